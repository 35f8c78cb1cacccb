"""Converts a curve and a market to the rows that the warehouse stores, and back."""
