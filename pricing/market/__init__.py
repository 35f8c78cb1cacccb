"""Curves, swaption quotes and fund prices."""
