"""The keys of the settings file and their rules, the value types that the catalogue shares, and bundled examples."""
