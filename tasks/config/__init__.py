"""The settings and the catalogue: their keys, their rules, and bundled examples."""
