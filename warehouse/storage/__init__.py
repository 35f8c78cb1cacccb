"""The files of a warehouse: writing, publishing and compacting them."""
