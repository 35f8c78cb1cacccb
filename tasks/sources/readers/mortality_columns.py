"""Finds the columns of a mortality table that hold each sex's figures. Of two tables, the user must choose one."""

import re
from typing import Literal, NamedTuple, NoReturn

import numpy as np

from pricing.life.mortality import Sex
from pricing.numerics.arrays import FloatArray
from pricing.phrases import some
from pricing.problems import Code, Message
from tasks.sources.readers.sexes import SEX_WORDS, sex_named
from tasks.sources.tables.grid import column_letters
from tasks.sources.tables.headings import SEX_NAMES, Heading, heading
from tasks.sources.tables.notation import parse_number
from tasks.sources.tables.remarks import Mention, find_in_titles, plain_words
from tasks.sources.tables.remedies import ignore_setting
from tasks.sources.tables.table import InputTable
from tasks.sources.vocabulary import pattern, word_list

LifeTableFunction = Literal["lx", "qx"]

_ANY_SEX = "|".join(sorted(frozenset().union(*SEX_WORDS.values()), key=len, reverse=True))
_MEASURE = (
    f"(?P<lx>{pattern('mortality.phrases.survivors')})|(?P<qx>{pattern('mortality.phrases.death_rates')})"
)
_COLUMN = re.compile(rf"(?P<before>{_ANY_SEX})??(?:(?:{_MEASURE})(?:\d{{4}})?)?(?P<after>{_ANY_SEX}|unisex)?")
_PERSON_YEARS = re.compile(r"L[_ (]?x\b")
# What a full life table prints beside lx and qx.
_OTHER_FUNCTIONS = word_list("mortality.other_functions")
# Printed lx and qx of one table give survival chances this close; a loading of 5 % moves them further.
_SAME_TABLE = 0.005
_WHOM = {"male": "men", "female": "women", None: "both sexes"}
BY_SEX = (
    "Name a column qx if it holds death rates, and lx if it holds survivors. If each sex has its own, add "
    "_male and _female"
)


class FigureColumns(NamedTuple):
    """The columns with one sex's figures: a single column, or one for each year.

    A `sex` of None means unisex. A `measure` of None means that the figures must show whether they are lx or qx.
    """

    columns: list[int]
    sex: Sex | None
    measure: LifeTableFunction | None


def heads_figures(cell: Heading) -> re.Match[str] | None:
    """The match if the heading `cell` names lx, qx or a sex."""
    key = cell.key + "x" if cell.key == "l" and "x" in cell.words else cell.key
    return _COLUMN.fullmatch(key) if key and key not in SEX_NAMES else None


def sex_in_titles(table: InputTable) -> Sex | None:
    """The sex that the format states, or else the one that the sheet's name, or the titles and footers, name alone."""
    if table.format.table_sex or table.format.is_declared:
        return None if table.format.table_sex == "unisex" else table.format.table_sex
    if in_name := sex_named(plain_words(table, table.grid.sheet or "").split()):
        return in_name
    spellings = {sex: "|".join(word for word in words if len(word) > 1) for sex, words in SEX_WORDS.items()}
    named = [sex for sex, words in spellings.items() if find_in_titles(table, words)]
    return (
        named[0]
        if len(named) == 1 and not find_in_titles(table, pattern("mortality.phrases.both_sexes"))
        else None
    )


def sex_mention(table: InputTable, sex: Sex) -> Mention | None:
    """The word by which the sheet's name or a title names `sex`. Whole words come before single letters."""
    words = "|".join(word for word in SEX_WORDS[sex] if len(word) > 1)
    return find_in_titles(table, words) or find_in_titles(table, "|".join(SEX_WORDS[sex]))


def figure_columns(table: InputTable, one_table: list[int], *, by_year: bool) -> list[FigureColumns]:
    """The figures of each sex. lx is preferred to qx, unless the rows are `by_year`, where lx is ambiguous.

    Rival columns are compared on the rows of `one_table`, which are in order of age.
    """
    matches = {column: match for column, cell in enumerate(table.headings) if (match := heads_figures(cell))}
    matches = {column: matches[column] for column in table.preferring_named(list(matches))}
    if len(matches) > 1:
        matches = {
            column: match for column, match in matches.items() if not _is_person_years(table, column)
        } or matches
    # Actuaries write x for a man's age and y for a woman's.
    letters = {column: (match["lx"] or match["qx"] or "")[1:] for column, match in matches.items()}
    by_letter: dict[str, Sex] = {"x": "male", "y": "female"} if "y" in letters.values() else {}
    written = [column for column, cell in enumerate(table.headings) if heads_figures(heading(cell.written))]
    above = (
        {}
        if table.format.is_declared or table.format.table_sex
        else _sexes_above(table, sorted({*matches, *written}))
    )
    by_sex: dict[Sex | None, list[FigureColumns]] = {}
    for column, match in matches.items():
        sex = sex_named([match["before"], match["after"]]) or sex_named(table.headings[column].words)
        sex = sex or by_letter.get(letters[column]) or above.get(column)
        measure: LifeTableFunction | None = "lx" if match["lx"] else "qx" if match["qx"] else None
        by_sex.setdefault(sex, []).append(FigureColumns([column], sex, measure))
    # Survivors also show a rise or a missing age.
    preferred = "qx" if by_year else "lx"
    chosen = [min(rivals, key=lambda each: each.measure != preferred) for rivals in by_sex.values()]
    for rivals, taken in zip(by_sex.values(), chosen, strict=True):
        for other in rivals:
            if other != taken and (
                other.measure == taken.measure or table.headings[other.columns[0]].is_named
            ):
                _refuse_rival_table(table, chosen, other.columns[0])
    _look_for_other_tables(table.with_rows(one_table), chosen)
    return chosen


def _is_person_years(table: InputTable, column: int) -> bool:
    starts_round = re.fullmatch(r"1[0., ']*", table.rows[0][column])
    return bool(_PERSON_YEARS.match(table.headings[column].written)) and not starts_round


def _sexes_above(table: InputTable, columns: list[int]) -> dict[int, Sex | None]:
    """The sex of each column, if a row above the header names each sex over its own columns."""
    for index in (index for index in reversed(table.skipped) if table.grid.lines[index] < table.header_line):
        row = table.grid.rows[index]
        nearest = {
            column: max((c for c, cell in enumerate(row[: column + 1]) if cell), default=0)
            for column in columns
        }
        found = {column: sex_named(plain_words(table, row[c]).split()) for column, c in nearest.items()}
        if set(found.values()) >= set(SEX_WORDS):
            line = table.grid.lines[index]
            table.proposal.cells |= {
                f"{column_letters(c)}{line}": " ".join(row[c].split()) for c in nearest.values()
            }
            return found
    return {}


def _look_for_other_tables(table: InputTable, chosen: list[FigureColumns]) -> None:
    """Refuse a table beside the `chosen` ones that differs from them, or warn of it if the user has named those."""
    read = {each.columns[0]: _survival(table, each.columns[0]) for each in chosen}
    rivals = []
    for column in table.spare_columns(read):
        written = heading(table.headings[column].written)
        is_known = heads_figures(written) and not _is_person_years(table, column)
        if (written.key in _OTHER_FUNCTIONS and not is_known) or (other := _survival(table, column)) is None:
            continue
        gaps = [np.nanmax(np.abs(other - ours), initial=0) for ours in read.values() if ours is not None]
        if min(gaps, default=np.inf) > _SAME_TABLE:
            rivals.append(column)
    if rivals and not any(table.headings[column].is_named for column in read):
        _refuse_rival_table(table, chosen, *rivals)
    if rivals:
        ours = " and ".join(f"{table.candidate(each.columns[0])} for {_WHOM[each.sex]}" for each in chosen)
        table.warn(
            Message(
                f"read column {ours}, but the file also has a different table in "
                f"{some(list(map(table.candidate, rivals)))}. "
                "If the right one was read, use ",
                ignore_setting(table.format, *rivals),
            )
        )


def _survival(table: InputTable, column: int) -> FloatArray | None:
    """The chance of reaching each row, if the column looks like lx or qx."""
    written = np.array([parse_number(cell)[:2] for cell in table.cells(column)])
    for values in written.T:
        known = values[~np.isnan(values)]
        if len(known) < max(2, len(values) / 2) or known.min() < 0:
            continue
        if known[0] >= 1000 and 2 * known.min() < known[0] == known.max() and np.log10(known[0]) % 1 == 0:
            return values / known[0]
        per_one = {"percent": 100, "permille": 1000}.get(
            table.headings[column].unit or heading(table.headings[column].written).unit or "", 1
        )
        if known.max() <= per_one and known[-1] > 2 * known[: len(known) // 2].mean() and len(set(known)) > 2:
            return np.append(1, np.cumprod(1 - np.nan_to_num(values[:-1]) / per_one))
    return None


def _refuse_rival_table(table: InputTable, chosen: list[FigureColumns], *others: int) -> NoReturn:
    columns = [each.columns[0] for each in chosen]
    ours = " and ".join(map(table.column_name, columns))
    reason = f"this column holds a different mortality table from {ours}, and either could be meant"
    remedy = choice_of_figures(table, [*columns, *others], chosen[0].measure or "qx")
    table.refuse(Code.AMBIGUOUS, reason, remedy, column=others[0])


def choice_of_figures(table: InputTable, columns: list[int], measure: LifeTableFunction) -> Message:
    """The remedy that asks which of `columns` hold the table to read."""
    return Message(
        "To name the table to read, ", table.choice_of(measure, sorted(set(columns))), ". ", BY_SEX
    )
