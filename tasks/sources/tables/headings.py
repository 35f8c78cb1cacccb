"""Column headings, compared without regard to case, spacing, accents or a stated unit."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

Roles = Mapping[str, frozenset[str]]


def names(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR_WORDS = names("y yr yrs year years j jr jaar jaren jahr jahre jahren an ans annee annees")
MONTH_WORDS = names("m mo mos mth mths month months mnd maand maanden monat monate monaten mois")
WEEK_WORDS = names("w wk wks week weeks weken woche wochen semaine semaines")
DAY_WORDS = names("d day days dag dagen tag tage tagen jour jours")
DATE_NAMES = names(
    "date datum day dag tag valuationdate asof asofdate tradedate quotedate curvedate referencedate "
    "businessdate observationdate pricedate navdate peildatum waarderingsdatum koersdatum stichtag "
    "bewertungsdatum handelstag datetime timestamp datedevaleur datedevalorisation"
)
DATE_OR_MONTH_NAMES = DATE_NAMES | names("timeperiod month monthend maand monat mois")
CURRENCY_NAMES = names("currency ccy valuta munt wahrung waehrung devise monnaie")
OTHER_CURRENCIES = names("usd gbp chf jpy sek nok dkk pln czk huf cad aud nzd cny")
SEX_NAMES = names("sex gender geslacht geschlecht sexe mv mf mw hf")
AGE_NAMES = names("age leeftijd alter lft")

# How many of each unit make 1.
PER_ONE = {"decimal": 1, "percent": 100, "permille": 1000, "bp": 10_000}
_UNITS = {
    "percent": names("percent percentage pct perc procent prozent pourcent"),
    "bp": names("bp bps basispoints basispunten basispunkte"),
    "decimal": names("decimal decimals fraction"),
    "permille": names("permille promille"),
}
_UNIT_WORDS = names("in en per pro par eur euro euros pa hour uur lbl label").union(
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
    """

    text: str
    key: str
    words: tuple[str, ...]
    written: str
    setting: Literal["columns", "ignore"] | None = None

    @property
    def is_named(self) -> bool:
        return self.setting == "columns"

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
