"""Gets the yield curve and the swaption volatilities of a date from the sources that the settings name."""
