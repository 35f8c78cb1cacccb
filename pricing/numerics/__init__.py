"""Numerical building blocks with no financial meaning."""
