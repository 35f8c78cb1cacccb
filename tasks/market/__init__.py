"""The curve and the volatilities as of a date, from whichever sources the settings name."""
