"""The format settings that remedies suggest.

Each suggestion includes what the user has set so far, so that it can replace the present value.
"""

from collections.abc import Mapping

from pricing.problems import Setting
from tasks.sources.tables.grid import column_letters
from tasks.sources.tables.source import TableFormat


def ignore_setting(table_format: TableFormat, unwanted: int | str) -> Setting:
    """The setting that also ignores a column, given by its index, or some words."""
    text = column_letters(unwanted) if isinstance(unwanted, int) else unwanted
    return Setting("ignore", list(dict.fromkeys((*table_format.ignore, text))))


def columns_setting(table_format: TableFormat, columns: Mapping[str, int]) -> Setting:
    """The setting that also gives each of `columns`, by index, its name."""
    letters = {name: column_letters(column) for name, column in columns.items()}
    kept = {name: wanted for name, wanted in table_format.columns if wanted not in letters.values()}
    return Setting("columns", kept | letters)
