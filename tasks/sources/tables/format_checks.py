"""Refuses the keys of a format that would have no effect on a kind of file."""

from typing import NoReturn, get_args

from pricing.phrases import some
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.tables.table_format import (
    ACROSS,
    OFFSETS,
    CurveFigures,
    InputKind,
    MortalityFigures,
    SwaptionFigures,
    TableFormat,
)

# The keys that only some readers use, with the kinds of file that they apply to.
_KINDS_OF_KEY: dict[str, tuple[InputKind, ...]] = {
    "salary_period": ("participants",),
    "active_statuses": ("participants",),
    "accept_moves": ("prices",),
    "month_starts": ("prices",),
    "figures": ("curve", "swaptions", "mortality"),
    "across": ("curve", "swaptions", "mortality", "funds"),
    **dict.fromkeys(("sheets", "table_sex", "years_are", "close_with"), ("mortality",)),
}
_KIND_NAMES: dict[InputKind, str] = {
    "curve": "curves",
    "swaptions": "swaption quotes",
    "participants": "member files",
    "cash-flows": "cash flows",
    "mortality": "mortality tables",
    "funds": "fund lists",
    "prices": "price histories",
    "rates": "monthly rates",
    "contracts": "sold guarantees",
    "contract-cash-flows": "the cash flows of sold guarantees",
    "trades": "swaps and swaptions",
    "fixings": "fixings",
}


_FIGURES = {"curve": CurveFigures, "mortality": MortalityFigures, "swaptions": SwaptionFigures}
_TIME_UNITS = ("years", "months", "weeks", "days")
_TERM_NAMES = ("maturity", "years", "year", "expiry", "tenor", "reference_term")
# The columns that are never in percent or in basis points.
_NOT_SCALED = (
    "date",
    "age",
    "sex",
    "id",
    "name",
    "price",
    "amount",
    "discount_factor",
    "duration",
)
# The only columns of these kinds of file that are.
_SCALED_COLUMNS = {
    "participants": ("part_time",),
    "contracts": ("floor", "cap", "loading", "spread", "premium_growth"),
    "contract-cash-flows": (),
    "trades": ("rate",),
}


def check_keys_apply(file: str, table_format: TableFormat, kind: InputKind) -> None:
    """Refuse a format, or one of its keys, that is for another `kind` of file."""

    def refuse(reason: str, remedy: str = "Remove that setting") -> NoReturn:
        raise InputError(Problem(Code.CONFLICT, file, "", reason, remedy))

    if table_format.kind and table_format.kind != kind:
        meant = _KIND_NAMES[table_format.kind]
        refuse(
            f"the format {table_format.declared_by} is for {meant}, not for {_KIND_NAMES[kind]}",
            "Give the format of this file",
        )
    for key, kinds in _KINDS_OF_KEY.items():
        if getattr(table_format, key) and kind not in kinds:
            refuse(Message(Setting(key), f" applies to {some([_KIND_NAMES[each] for each in kinds])} only"))
    if table_format.figures and table_format.figures not in (allowed := get_args(_FIGURES[kind])):
        reason = Message(Setting("figures", table_format.figures), f" does not apply to {_KIND_NAMES[kind]}")
        refuse(reason, f"Use one of: {', '.join(allowed)}")
    if table_format.sheets and (table_format.sheet or table_format.table_sex):
        refuse(
            Message(Setting("sheets"), " does not go with ", Setting("sheet"), " or ", Setting("table_sex")),
            "Keep only one of them",
        )
    names = [
        *dict(table_format.columns),
        *[ACROSS] * (kind in _KINDS_OF_KEY["across"]),
        *[OFFSETS] * (kind == "swaptions"),
    ]
    for name, unit in table_format.units:
        if name not in names:
            reason = Message(
                Setting("units"), f" gives a unit for {name}, which is not among the columns that are named"
            )
            refuse(reason, Message("Name that column in ", Setting("columns"), ", or remove its unit"))
        is_plain = name in _NOT_SCALED or kind in ("prices", "cash-flows")
        is_plain |= kind in _SCALED_COLUMNS and name not in _SCALED_COLUMNS[kind]
        if (unit in _TIME_UNITS) != (name in _TERM_NAMES) or (is_plain and name not in _TERM_NAMES):
            refuse(
                Message(Setting("units"), f" gives {name} the unit {unit}, which that column cannot have"),
                "Remove that unit",
            )
