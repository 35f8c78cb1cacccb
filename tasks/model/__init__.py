"""The interest rate models of a day as rows: their fits, their scenarios and the guards on them."""
