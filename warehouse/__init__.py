"""Immutable Parquet behind a read-only DuckDB catalogue of views."""
