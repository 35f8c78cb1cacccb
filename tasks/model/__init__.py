"""The interest rate models of a day as rows: their calibrations, scenarios and plausibility checks."""
