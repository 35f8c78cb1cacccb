"""Turns a file, however it was saved, into a table of text, numbers, dates and terms."""
