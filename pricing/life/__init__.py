"""Mortality, pension accrual and profit-sharing endowments."""
