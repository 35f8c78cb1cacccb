"""The work of `floorline inspect`: a file as it was understood, as CSV that reads back to the same values."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, replace
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any, get_args

import numpy as np

from pricing.market.curve import Svensson
from pricing.market.outliers import outlying_rates
from pricing.market.par_rates import ParRates
from pricing.market.swaptions import QuoteType, QuoteUnit, Surface, SwaptionQuotes, Wings
from pricing.market.volatility_outliers import outlying_volatilities
from pricing.phrases import some, term_name
from pricing.portfolio.positions import Contract, Trade
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.readers.cash_flows import read_cash_flows
from tasks.sources.readers.contracts import read_contract_cash_flows, read_contracts
from tasks.sources.readers.curve_days import read_history
from tasks.sources.readers.curve_remarks import CurveQuotes
from tasks.sources.readers.curve_series import PARAMETERS
from tasks.sources.readers.curves import curves_of, no_values
from tasks.sources.readers.funds import read_funds
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.participants import inactive_note, read_participants
from tasks.sources.readers.position_columns import Placed
from tasks.sources.readers.prices import read_prices
from tasks.sources.readers.rate_history import read_fixings, read_monthly_rates
from tasks.sources.readers.swaption_cube import STRIKE_ROLES
from tasks.sources.readers.swaption_terms import FIGURES_OF_TYPE, volatility_setting
from tasks.sources.readers.swaptions import read_swaptions
from tasks.sources.readers.trades import read_trades
from tasks.sources.tables.limits import MAX_PROBLEMS_SHOWN
from tasks.sources.tables.source import Reading, WarningNote
from tasks.sources.tables.table import refuse_some
from tasks.sources.tables.table_format import DETECT, OFFSETS, InputKind, TableFormat
from warehouse.presentation.query_results import as_text

KINDS = get_args(InputKind)

_KINDS_OF_OPTION = {"unit": ("curve", "swaptions"), "date": ("participants", "curve"), "quotes": ("curve",)}
_ZERO_RATE_HEADER = ("maturity_years", "zero_rate_decimal")


def inspect_file(
    kind: str,
    paths: Sequence[Path],
    table_format: TableFormat = DETECT,
    *,
    quote_type: QuoteType | None = None,
    unit: QuoteUnit | None = None,
    day: date | None = None,
    quotes: CurveQuotes | None = None,
    **quote_terms: Any,
) -> Reading[str]:
    """The CSV text for a file of this `kind`, with the reader's notes.

    Only a curve may come in several files. Of a member file, it shows those who count on `day`, by default today.
    """
    if kind not in KINDS:
        reason, remedy = f"{kind!r} is not a kind of input file", f"Choose from {', '.join(KINDS)}"
        raise InputError(Problem(Code.UNKNOWN, "", "", reason, remedy, "kind"))
    if not paths or (len(paths) > 1 and kind != "curve"):
        reason, remedy = f"{len(paths)} files were given", "Give one file. Only a curve may come in several"
        raise InputError(Problem(Code.INVALID, "", kind, reason, remedy, "files"))
    idle = [
        Message(Setting(option), f" has no effect on a file of the kind {kind}")
        for option, value in {
            "type": quote_type,
            "unit": unit,
            "date": day,
            "quotes": quotes,
            **quote_terms,
        }.items()
        if value and kind not in _KINDS_OF_OPTION.get(option, ("swaptions",))
    ]
    if kind == "swaptions":
        quote_type, unit = quote_type or _declared_type(table_format), unit or _declared_unit(table_format)
    if kind == "curve":
        shown = _curves(paths, table_format, unit, quotes, day)
    elif kind == "participants":
        shown = _participants(paths[0], table_format, day or date.today())
    elif kind != "swaptions":
        shown = _PLAIN_KINDS[kind](paths[0], table_format)
    elif quote_type is None or unit is None:
        reason = (
            "the type and the unit of swaption quotes must be stated, because floorline never guesses them"
        )
        remedy = Message(
            "Give ",
            volatility_setting("type"),
            " and ",
            volatility_setting("unit"),
            ". For example, use ",
            volatility_setting("type", "normal"),
            " and ",
            volatility_setting("unit", "bp"),
            " for normal volatilities in basis points",
        )
        field = "unit" if quote_type else "type"
        raise InputError(Problem(Code.MISSING, str(paths[0]), "", reason, remedy, field))
    else:
        shown = _swaptions(
            read_swaptions(paths[0], table_format, quote_type=quote_type, unit=unit, **quote_terms)
        )
    return replace(shown, notes=(*shown.notes, *idle))


def _declared_type(table_format: TableFormat) -> QuoteType | None:
    return next((name for name, figures in FIGURES_OF_TYPE.items() if figures == table_format.figures), None)


def _declared_unit(table_format: TableFormat) -> QuoteUnit | None:
    units = {unit for name, unit in table_format.units if name not in (OFFSETS, "shift", *STRIKE_ROLES)}
    return next((unit for unit in get_args(QuoteUnit) if {unit} == units), None)


def _swaptions(reading: Reading[dict[date | None, SwaptionQuotes]]) -> Reading[str]:
    rows: list[tuple[Any, ...]] = []
    has_strikes = any(quotes.wings for quotes in reading.value.values())
    for day, quotes in reading.value.items():
        name = "premium" if quotes.type == "premium" else f"{quotes.type}_vol"
        at_the_money = Wings(
            quotes.expiries, quotes.tenors, np.zeros(len(quotes.values)), quotes.values, quotes.shift
        )
        cells: list[tuple[Any, ...]] = []
        for part in filter(None, (at_the_money, quotes.wings)):
            columns = {"expiry_years": part.expiries, "tenor_years": part.tenors}
            if has_strikes:
                columns["strike_offset_decimal"] = part.offsets
            columns[f"{name}_decimal{' (paid at expiry)' * quotes.paid_at_expiry}"] = part.values
            if isinstance(quotes.shift, np.ndarray) or isinstance(
                quotes.wings and quotes.wings.shift, np.ndarray
            ):
                columns["shift"] = np.broadcast_to(part.shift, part.values.shape)
            cells += zip(*(each.tolist() for each in columns.values()), strict=True)
        rows += [(day, *cell) for cell in sorted(cells) if not math.isnan(cell[2 + has_strikes])]
        if quotes.type == "normal":
            found = outlying_volatilities(quotes, Surface(quotes.expiries, quotes.tenors, quotes.values))
            reading = replace(reading, notes=(*reading.notes, *(_on(day, each.finding) for each in found)))
    return _dated(reading, list(columns), rows)


def _on(day: date | None, finding: str) -> WarningNote:
    return WarningNote(f"on {day}, {finding}" if day else finding)


def _curves(
    paths: Sequence[Path],
    table_format: TableFormat,
    unit: QuoteUnit | None,
    quotes: CurveQuotes | None,
    day: date | None,
) -> Reading[str]:
    if unit == "bp":
        reason = Message(Setting("unit", unit, "curve"), " is not available for a curve")
        remedy = (
            "Give percent or decimal. For rates in basis points, "
            "leave the unit out and add (bp) to their heading"
        )
        raise InputError(Problem(Code.INVALID, str(paths[0]), "", reason, remedy, "unit"))
    history = read_history(paths, table_format, unit, quotes or "stated", day)
    days = history.value.days
    if not days:
        raise no_values(str(paths[0]))
    if day and not any(each.origin.has_maturity_dates for each in days.values()):
        idle = Message(
            Setting("date", section="curve"), " has no effect, because the maturities are not dates"
        )
        history = replace(history, notes=(*history.notes, idle))
    quantities = {quantity for each in days.values() for quantity in each.figures}
    if len(quantities) == 1 and history.value.publisher:
        refuse_some([problem for each in days.values() for problem in each.problems])
        (only,) = quantities
        note = (
            f"this is a single series of the {history.value.publisher} curve, "
            "and a run needs the other series too"
        )
        history = replace(history, notes=(*history.notes, note))
        if isinstance(only, str):
            return _dated(history, (only,), [(when, each.figures[only]) for when, each in days.items()])
        return _dated(
            history, _ZERO_RATE_HEADER, [(when, only, each.figures[only]) for when, each in days.items()]
        )
    # A vendor's history has days with too few quotes, which a backfill skips too.
    reading = curves_of(history, keep_going=history.value.quotes == "swap" and len(days) > 1)
    if not reading.value.curves:
        refuse_some(list(reading.value.incomplete.values()))
    reading = replace(
        reading,
        notes=(
            *reading.notes,
            *(Message("left out: ", each.message) for each in reading.value.incomplete.values()),
            *(
                _on(when, each.finding)
                for when, shape in reading.value.curves.items()
                for each in outlying_rates(shape)
            ),
            *(
                _on(when, f"there is no quote at {some(list(map(term_name, empty)))}")
                for when, empty in islice(reading.value.empty_maturities.items(), MAX_PROBLEMS_SHOWN)
            ),
        ),
    )
    header: Sequence[str] = _ZERO_RATE_HEADER
    rows: list[tuple[Any, ...]] = []
    for when, curve in reading.value.curves.items():
        if isinstance(curve, Svensson):
            header = PARAMETERS
            rows.append((when, *(getattr(curve, name) for name in PARAMETERS)))
        elif isinstance(curve, ParRates):
            header = ("tenor_years", "par_rate_decimal")
            rows += [(when, *quote) for quote in zip(curve.tenors, curve.rates, strict=True)]
        elif reading.value.quotes == "discount":
            header = ("maturity_years", "discount_factor")
            rows += [
                (when, time, math.exp(-rate * time))
                for time, rate in zip(curve.maturities, curve.rates, strict=True)
            ]
        else:
            rows += [(when, *point) for point in zip(curve.maturities, curve.rates, strict=True)]
    return _dated(reading, header, rows)


def _participants(path: Path, table_format: TableFormat, day: date) -> Reading[str]:
    reading = read_participants(path, table_format)
    if note := inactive_note(reading.value, day):
        reading = replace(reading, notes=(*reading.notes, note))
    members = reading.value.active_on(day)
    columns = {
        "birth_date" if members.ages.dtype.kind == "M" else "age": members.ages,
        "sex": np.where(members.is_male, "M", "F"),
        "salary": members.salaries,
        "part_time": members.part_time,
        "count": members.counts,
    }
    present = {name: column.tolist() for name, column in columns.items() if column is not None}
    return _as_csv(reading, list(present), zip(*present.values(), strict=True))


def _cash_flows(path: Path, table_format: TableFormat) -> Reading[str]:
    reading = read_cash_flows(path, table_format)
    return _as_csv(reading, ("year", "amount"), zip(reading.value.years, reading.value.amounts, strict=True))


def _mortality(path: Path, table_format: TableFormat) -> Reading[str]:
    # A short table serves an endowment, so it is shown; the step that needs whole lives refuses it.
    reading = read_mortality(path, table_format, whole_life=False)
    table = reading.value
    rows = [
        (sex, table.first_age + age, *([table.first_year + year] if table.first_year else []), rate)
        for sex in sorted(table.death_rates, reverse=True)
        for age, rates in enumerate(table.death_rates[sex].tolist())
        for year, rate in enumerate(rates)
        if not math.isnan(rate)
    ]
    years = "birth_year" if table.by_birth_year else "year"
    return _as_csv(reading, ("sex", "age", *([years] if table.first_year else []), "qx"), rows)


def _funds(path: Path, table_format: TableFormat) -> Reading[str]:
    reading = read_funds(path, table_format)
    header: tuple[str, ...] = (
        "id",
        "name",
        "volatility",
        "charge",
        "transaction_cost",
        "afm_class",
        "currency_risk",
    )
    optional = ("performance_fee", "credit_risk_class")
    header += tuple(name for name in optional if any(getattr(fund, name) for fund in reading.value))
    return _as_csv(reading, header, ([getattr(fund, name) for name in header] for fund in reading.value))


def _prices(path: Path, table_format: TableFormat) -> Reading[str]:
    reading = read_prices(path, table_format)
    rows = zip(reading.value.dates.tolist(), reading.value.prices.tolist(), strict=True)
    return _as_csv(reading, ("date", "price"), rows)


def _rates(path: Path, table_format: TableFormat) -> Reading[str]:
    reading = read_monthly_rates(path, table_format)
    return _as_csv(
        reading, ("month", "rate"), ((f"{month:%Y-%m}", rate) for month, rate in reading.value.items())
    )


def _contracts(path: Path, table_format: TableFormat) -> Reading[str]:
    reading = read_contracts(path, table_format)
    return _positions(reading, [each.name for each in fields(Contract) if each.name != "benefits"])


def _trades(path: Path, table_format: TableFormat) -> Reading[str]:
    return _positions(read_trades(path, table_format), [each.name for each in fields(Trade)])


def _positions(reading: Reading[Sequence[Placed[Any]]], header: Sequence[str]) -> Reading[str]:
    rows = ([getattr(each.value, name) for name in header] for each in reading.value)
    return _as_csv(
        reading, header, ([None if cell in (math.inf, -math.inf) else cell for cell in row] for row in rows)
    )


def _contract_cash_flows(path: Path, table_format: TableFormat) -> Reading[str]:
    reading = read_contract_cash_flows(path, table_format)
    rows = (
        (contract_id, year, amount, valid_from)
        for contract_id, by_date in reading.value.items()
        for valid_from, (flows, _) in by_date.items()
        for year, amount in zip(flows.years, flows.amounts, strict=True)
    )
    return _as_csv(reading, ("contract_id", "year", "amount", "valid_from"), rows)


def _fixings(path: Path, table_format: TableFormat) -> Reading[str]:
    reading = read_fixings(path, table_format)
    return _as_csv(reading, ("date", "rate"), reading.value.items())


_PLAIN_KINDS: dict[str, Callable[[Path, TableFormat], Reading[str]]] = {
    "cash-flows": _cash_flows,
    "mortality": _mortality,
    "funds": _funds,
    "prices": _prices,
    "rates": _rates,
    "contracts": _contracts,
    "contract-cash-flows": _contract_cash_flows,
    "trades": _trades,
    "fixings": _fixings,
}


def _dated(reading: Reading[object], header: Sequence[str], rows: Sequence[tuple[Any, ...]]) -> Reading[str]:
    """Each row starts with its date, and that column is left out if the file has none."""
    if isinstance(rows[0][0], date):
        return _as_csv(reading, ("date", *header), rows)
    return _as_csv(reading, header, (row[1:] for row in rows))


def _as_csv(
    reading: Reading[object], header: Sequence[str], rows: Iterable[Sequence[object]]
) -> Reading[str]:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_shown, row) for row in rows)
    return Reading(text.getvalue(), reading.notes, reading.sha256, reading.proposal)


def _shown(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        # Fifteen digits hide the last bit that a division by 100 leaves.
        return f"{value:.15g}"
    return as_text(value) if isinstance(value, str) else value
