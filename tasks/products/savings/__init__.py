"""Savings products and their funds: unit-linked, OBPI, CPPI and click."""
