"""G2++: bond and swaption prices, calibration, scenarios and their checks."""
