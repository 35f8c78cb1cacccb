"""Presents the stored results: the daily report, the workbook, Prefect's artifacts and the data dictionary."""
