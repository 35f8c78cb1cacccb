"""A day's figures for people: the report, the workbook and the data dictionary."""
