class PricingError(ValueError):
    """These inputs have no meaningful price. The message says why."""
