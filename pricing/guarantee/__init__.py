"""The pension premium guarantee."""
