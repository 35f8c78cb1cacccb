"""The scenarios under which every portfolio is valued. Their sizes are our own."""

from pricing.valuation.changes import BASIS_POINT, Scenario

BUILT_IN_SCENARIOS = {
    **{
        f"{'up' if size > 0 else 'down'}_{abs(size)}": Scenario(((1.0, size * BASIS_POINT),))
        for size in (-200, -100, -50, 50, 100, 200)
    },
    "steeper": Scenario(((2.0, -25 * BASIS_POINT), (30.0, 25 * BASIS_POINT))),
    "flatter": Scenario(((2.0, 25 * BASIS_POINT), (30.0, -25 * BASIS_POINT))),
    "volatility_down": Scenario(volatility_factor=0.9),
    "volatility_up": Scenario(volatility_factor=1.1),
}
# The ids of the Solvency II shocks start with this.
SOLVENCY_PREFIX = "solvency_"
