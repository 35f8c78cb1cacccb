"""What a heading or a series key says: which parameter or maturity it is, and who published it."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from tasks.sources.publishers import publishers
from tasks.sources.tables.headings import heading
from tasks.sources.tables.table_format import FigureKind
from tasks.sources.tables.terms import parse_term

Publisher = Literal["ECB", "Bundesbank", "EIOPA"]
# A parameter's name, or a maturity in years.
Quantity = str | float

PARAMETERS = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")

_PARAMETER_NAMES = {spelling: name for name in PARAMETERS for spelling in (name, name[0] + name[-1])}
_ECB = re.compile(r"\bYC\.\w\.U2\.EUR\.4F\.(\w+)\.\w+\.(\w+)", re.IGNORECASE)
_BUNDESBANK = re.compile(r"\bBBSIS\.\w\.I\.(\w+)\.(\w+)\.EUR\.(\w+\.\w+\.\w+)\.(\w+)[\w.]*", re.IGNORECASE)
# Bloomberg's and LSEG's names of the euro swaps against six-month Euribor.
SWAP_TICKER = re.compile(r"EUSA(\d+)\b|EURAB6E(\d+)Y\b", re.IGNORECASE)
_SPOT_PREFIX = re.compile(
    r"^(sr|spot|zero|zc|rate|r|y)([ _]?rate)?[ _]*(?=\d)|^[a-z_]+_(?=\d+[my]$)", re.IGNORECASE
)
_AAA_BONDS, _FEDERAL_BONDS = "G_N_A", "S1311.B.A604"


@dataclass(frozen=True)
class CurveSeries:
    """One series of a curve file: a parameter or a maturity, with its publisher if the series key names one.

    `quantity` is None for a publisher's series that floorline does not use, and `other` then describes that series.
    """

    quantity: Quantity | None
    publisher: Publisher | None = None
    other: str = ""


@lru_cache(maxsize=4096)
def series_of(text: str) -> CurveSeries | None:
    """The series that a heading or a series key names, if any."""
    if match := _ECB.search(text):
        return _ecb_series(match[1].upper(), match[2].upper())
    if match := _BUNDESBANK.search(text):
        return _bundesbank_series(*(match[group].upper() for group in range(5)))
    if match := SWAP_TICKER.match(text):
        return CurveSeries(float(match[1] or match[2]))
    if name := _PARAMETER_NAMES.get(heading(text).key):
        return CurveSeries(name)
    term = parse_term(_SPOT_PREFIX.sub("", re.sub(r" ?(\(%\)|%)$", "", text)))
    return None if term is None else CurveSeries(term)


def published_conventions(publisher: Publisher) -> tuple[FigureKind, str]:
    """The kind of a publisher's figures and their unit, from its named format."""
    keys = publishers()[publisher.lower()]
    return keys["figures"], next(iter(keys["units"].values()))


def _ecb_series(bonds: str, item: str) -> CurveSeries:
    if bonds != _AAA_BONDS:
        return CurveSeries(None, "ECB", f"for {bonds}, which is not the AAA curve ({_AAA_BONDS})")
    quantity = parse_term(item[3:]) if item.startswith("SR_") else _PARAMETER_NAMES.get(item.lower())
    return CurveSeries(
        quantity, "ECB", "neither parameters nor spot rates, such as forward rates or par yields"
    )


def _bundesbank_series(key: str, kind: str, item: str, bonds: str, maturity: str) -> CurveSeries:
    quantity: Quantity | None = None
    if kind == "ZST" and bonds == _FEDERAL_BONDS and not key.endswith("_FLAGS"):
        quantity = _PARAMETER_NAMES.get(item.lower())
        if item == "ZI" and (years := re.fullmatch(r"R(\d\d)([\dX])X", maturity)):
            quantity = float(f"{years[1]}.{years[2].replace('X', '0')}")
    return CurveSeries(quantity, "Bundesbank", "status flags, or not part of the zero curve of federal bonds")
