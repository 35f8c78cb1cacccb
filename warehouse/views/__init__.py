"""The SQL of the views, and reading through them."""
