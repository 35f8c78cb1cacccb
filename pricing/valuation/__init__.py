"""The market on which every product is valued, changes of that market, and plausibility checks of its models."""
