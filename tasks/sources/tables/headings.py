"""Column headings, compared without regard to case, spacing, accents or a stated unit."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from tasks.sources.vocabulary import word_list, word_lists

Roles = Mapping[str, frozenset[str]]


def names(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR_WORDS = word_list("common.years")
MONTH_WORDS = word_list("common.months")
WEEK_WORDS = word_list("common.weeks")
DAY_WORDS = word_list("common.days")
DATE_NAMES = word_list("common.date")
DATE_OR_MONTH_NAMES = DATE_NAMES | word_list("common.month")
CURRENCY_NAMES = word_list("common.currency")
OTHER_CURRENCIES = word_list("common.other_currencies")
SEX_NAMES = word_list("common.sex")
AGE_NAMES = word_list("common.age")

# How many of each unit make 1.
PER_ONE = {"decimal": 1, "percent": 100, "permille": 1000, "bp": 10_000}
_UNITS = word_lists("common.units")
_UNIT_WORDS = word_list("common.after_a_name").union(
    OTHER_CURRENCIES,
    *_UNITS.values(),
    (word for word in YEAR_WORDS | MONTH_WORDS | DAY_WORDS if len(word) > 2),
)
_SYMBOLS = str.maketrans(
    {"β": "beta", "τ": "tau", "%": " percent ", "‰": " permille ", "$": " usd ", "£": " gbp "}
)
_JOINED_SUFFIX = re.compile(r"(?<=[a-z])(?=(Lbl|Label|BP|Bps?|Pct)$)")


@dataclass(frozen=True)
class Heading:
    """A column's heading, in the forms by which it is compared.

    `key` is the bare name: "Zero rate (%)" and "zero_rate_percent" both give "zerorate". `words` keeps the unit too.
    If the user names or ignores the column, `setting` says which, `text` is the new name, and `written` is the file's.
    A column that a declared format does not mention is "unread".
    """

    text: str
    key: str
    words: tuple[str, ...]
    written: str
    setting: Literal["columns", "ignore", "unread"] | None = None

    @property
    def is_named(self) -> bool:
        return self.setting == "columns"

    @property
    def is_left_out(self) -> bool:
        return self.setting in ("ignore", "unread")

    @property
    def may_be_data(self) -> bool:
        """Whether the heading has a digit, as every maturity, date, year, strike offset and series key does."""
        return any(map(str.isdigit, self.written))

    @property
    def unit(self) -> str | None:
        return next((unit for unit, words in _UNITS.items() if self.mentions(words)), None)

    def mentions(self, words: frozenset[str]) -> bool:
        return not words.isdisjoint(self.words)


def words_of(text: str) -> list[str]:
    """The words of `text` in lower case and without accents. Symbols such as % become words."""
    plain = unicodedata.normalize("NFKD", text.casefold()).translate(_SYMBOLS)
    return re.findall(r"[a-z0-9]+", re.sub("[\u0300-\u036f]", "", plain))


def heading(text: str) -> Heading:
    spaced = _JOINED_SUFFIX.sub(" ", text[:300])
    name = words_of(re.sub(r"\(.*?\)|\[.*?\]", " ", spaced))
    while len(name) > 1 and name[-1] in _UNIT_WORDS:
        name.pop()
    return Heading(text, "".join(name), tuple(words_of(spaced)), text)


def roles_among(headings: Iterable[Heading], roles: Roles) -> set[str]:
    """The roles for which one of `headings` is a known name."""
    keys = {heading.key for heading in headings}
    return {role for role, aliases in roles.items() if not keys.isdisjoint(aliases)}
