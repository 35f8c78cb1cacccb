"""The guarantees that were sold and the trades that hedge them: their values, risks, result and capital."""
