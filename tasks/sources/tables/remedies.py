"""The format settings that remedies suggest.

Each suggestion includes what the user has set so far, so that it can replace the present value. Where several columns
or sheets could be meant, a remedy lists them and suggests none.
"""

from collections.abc import Mapping, Sequence

from pricing.phrases import some
from pricing.problems import Message, Setting
from tasks.sources.tables.grid import Cells, column_letters, filled
from tasks.sources.tables.table_format import TableFormat

# What stands in a setting for the choice that the user must make.
LETTER, NAME, VALUE = "LETTER", "NAME", "VALUE"
_MOST_CANDIDATES = 12


def ignore_setting(table_format: TableFormat, *unwanted: int | str) -> Setting:
    """The setting that also ignores some columns, given by their index, or some words."""
    texts = (column_letters(each) if isinstance(each, int) else each for each in unwanted)
    return Setting("ignore", list(dict.fromkeys((*table_format.ignore, *texts))))


def columns_setting(table_format: TableFormat, columns: Mapping[str, int | None]) -> Setting:
    """The setting that also gives each of `columns`, by index, its name. None leaves that choice to the user."""
    letters = {name: LETTER if column is None else column_letters(column) for name, column in columns.items()}
    kept = {name: wanted for name, wanted in table_format.columns if wanted not in letters.values()}
    return Setting("columns", kept | letters)


def candidate(column: int, heading: str, cells: Cells) -> str:
    """A column as a remedy lists it: its letter, its heading, and the first, middle and last of its `cells`."""
    values = filled(cells)
    samples = [values[row][:20] for row in sorted({0, len(values) // 2, len(values) - 1})] if values else []
    name = f" {' '.join(heading.split())[:40]!r}" if heading else ""
    return column_letters(column) + name + (f" ({' | '.join(samples)})" if samples else "")


def naming_remedy(
    table_format: TableFormat, columns: Mapping[str, int | None], candidates: Sequence[str]
) -> Message:
    """The remedy, starting in lower case, that asks the user to name those of `columns` that are None."""
    setting, listed = columns_setting(table_format, columns), some(candidates, most=_MOST_CANDIDATES)
    if None in columns.values():
        return Message(
            "use ",
            setting,
            f", with the letter of the right column for {LETTER}. The candidates are {listed}",
        )
    return Message("use ", setting, f". No other column could be meant than {listed}")


def sheet_remedy(sheets: Sequence[str]) -> Message:
    """The remedy that asks the user to choose one of `sheets`, which the reason has listed."""
    if len(sheets) == 1:
        return Message("Use ", Setting("sheet", sheets[0]), " to read that sheet")
    return Message("Use ", Setting("sheet", NAME), f", with the name of the right sheet for {NAME}")
