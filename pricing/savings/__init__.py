"""Savings products and their disclosure figures: GUISE and PRIIPs."""
