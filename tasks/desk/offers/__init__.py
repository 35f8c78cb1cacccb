"""Offers: pricing them, keeping them, showing them, and turning them into contracts."""
