"""The ways in which files name a sex."""

from collections.abc import Iterable

from pricing.life.mortality import Sex
from pricing.problems import Code
from tasks.sources.tables.headings import words_of
from tasks.sources.tables.table import InputTable
from tasks.sources.vocabulary import word_list

SEX_WORDS: dict[Sex, frozenset[str]] = {
    "male": word_list("common.sexes.male"),
    "female": word_list("common.sexes.female"),
}


def sex_named(words: Iterable[str]) -> Sex | None:
    """The sex that `words` name, if they name exactly one."""
    given = set(words)
    named = [sex for sex, spellings in SEX_WORDS.items() if given & spellings]
    return named[0] if len(named) == 1 else None


def read_sexes(table: InputTable, column: int) -> list[Sex | None]:
    """Each row's sex, or None where flagged. Codes such as 0 and 1 are refused, since systems differ on them."""
    cells = table.cells(column)
    sexes = {cell: sex_named([" ".join(words_of(cell))]) for cell in set(cells)}
    unknown = (row for row, cell in enumerate(cells) if sexes[cell] is None)
    table.flag_cells(
        Code.UNKNOWN, unknown, column, "is not a known sex", "Write M for a man, and F, V or W for a woman"
    )
    return [sexes[cell] for cell in cells]
