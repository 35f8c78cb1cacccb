"""Records how a table was understood while it is read, so that the same reading can be declared as a format."""

from dataclasses import dataclass, field, replace
from typing import Any

from tasks.sources.tables.grid import column_letters
from tasks.sources.tables.headings import Heading
from tasks.sources.tables.table_format import ACROSS, TableFormat


@dataclass
class Proposal:
    """The choices that a reader has made so far. Columns are given by their index.

    Attributes:
        names: The name of each column that is read.
        across: The columns whose headings are data, such as maturities or dates.
        units: The unit of a column, where the reader has settled one.
        kept: The values of a column whose rows are read.
        cells: The text of other cells on which the reading rests, by an address such as B7.
        keys: The values that were found for other keys of the format. A key with several values is left unset.
    """

    names: dict[int, str] = field(default_factory=dict)
    across: list[int] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    kept: dict[int, tuple[str, ...]] = field(default_factory=dict)
    cells: dict[str, str] = field(default_factory=dict)
    keys: dict[str, set[Any]] = field(default_factory=dict)

    def found(self, key: str, value: Any) -> None:
        self.keys.setdefault(key, set()).add(value)

    def keep_only(self, columns: set[int]) -> None:
        """Forget the names of the columns that were recognised, but are not among the `columns` that are read."""
        self.names = {column: name for column, name in self.names.items() if column in columns}

    def as_format(self, given: TableFormat, headings: list[Heading]) -> TableFormat:
        """The `given` format, completed with these choices. Columns are given by letter, with their headings."""
        names = {
            column: headings[column].text if headings[column].is_named else name
            for column, name in sorted(self.names.items())
            if headings[column].is_named or column not in self.across
        }
        # Where headings are data, a column with a digit in its heading is read unless it is ignored.
        ignored = [
            column
            for column, heading in enumerate(headings)
            if heading.setting == "ignore"
            or (self.across and heading.may_be_data and column not in (*names, *self.across))
        ]
        letters = {column: column_letters(column) for column in sorted({*names, *ignored, *self.kept})}
        written = {letters[column]: " ".join(headings[column].written.split()) for column in letters}
        units = {names[column]: unit for column, unit in sorted(self.units.items()) if column in names}
        if len(across := {unit for column, unit in self.units.items() if column not in names}) == 1:
            units[ACROSS] = across.pop()
        keys = {key: next(iter(values)) for key, values in self.keys.items() if len(values) == 1}
        return replace(
            given,
            columns=tuple((name, letters[column]) for column, name in names.items()),
            headings=tuple((written | self.cells).items()),
            across=bool(self.across),
            ignore=tuple(letters[column] for column in ignored),
            keep_rows=tuple((letters[column], values) for column, values in self.kept.items()),
            units=tuple((dict(given.units) | units).items()),
            alternatives=(),
            **{key: value for key, value in keys.items() if getattr(given, key) is None},
        )
