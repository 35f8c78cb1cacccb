"""The endowment that shares in profits."""
