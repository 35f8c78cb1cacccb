"""The portfolio's files, read once and checked against each other."""

import bisect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import TypeVar

from pricing.portfolio.positions import Benefits, Contract, FloatingPeriod, Portfolio, Position, Trade
from pricing.problems import Code, Message, Problem, Setting
from tasks.config.file_formats import InputFile
from tasks.config.portfolio_settings import PortfolioSettings
from tasks.errors import InputError, collecting, in_field
from tasks.sources.calendar import target_days_later
from tasks.sources.provenance import SourceRecord
from tasks.sources.readers.contracts import CashFlowsByContract, read_contract_cash_flows, read_contracts
from tasks.sources.readers.rate_history import read_fixings
from tasks.sources.readers.trades import read_trades
from tasks.sources.tables.source import Reading, Source
from tasks.sources.tables.table import refuse_some
from tasks.sources.tables.table_format import TableFormat

Value = TypeVar("Value")
_FIXING_LAG, _OLDEST_FIXING = 2, timedelta(days=7)
_ROUNDED_RATE = 1e-4


def fixing_date(period: FloatingPeriod) -> date:
    return target_days_later(period.start, -_FIXING_LAG)


@dataclass
class PortfolioFiles:
    """All positions that were ever opened, with the `fixings` by date if the settings name a file of them.

    `places` has each position's file and row, by its id. `sources` records the files, and `doubts` their warnings.
    """

    settings: PortfolioSettings
    portfolio: Portfolio = field(default_factory=Portfolio)
    fixings: dict[date, float] | None = None
    places: dict[str, tuple[str, str]] = field(default_factory=dict)
    sources: list[SourceRecord] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def problem(self, position: Position, code: Code, reason: str, remedy: str) -> Problem:
        """A problem with one position, placed in its row."""
        key = "contracts" if isinstance(position, Contract) else "trades"
        return Problem(code, *self.places[position.id], reason, remedy, f"portfolio.{key}")

    def fixing(self, trade: Trade, period: FloatingPeriod) -> tuple[date, float]:
        """The date and the rate of the file's newest fixing for a `period` of the `trade`. Raises if it is too old."""
        assert self.fixings is not None and self.settings.fixings, "the caller has looked"
        due = fixing_date(period)
        earlier = bisect.bisect_right(self._fixing_dates, due)
        if earlier and due - (found := self._fixing_dates[earlier - 1]) <= _OLDEST_FIXING:
            return found, self.fixings[found]
        reason = (
            f'the trade "{trade.id}" needs the fixing of {due}, for its floating period from {period.start}'
        )
        remedy = f"Add that day's six-month Euribor to {self.settings.fixings.path}"
        raise InputError(self.problem(trade, Code.MISSING, reason, remedy))

    @cached_property
    def _fixing_dates(self) -> list[date]:
        return sorted(self.fixings or ())


def read_portfolio_files(settings: PortfolioSettings, accepted: Sequence[Contract] = ()) -> PortfolioFiles:
    """The positions in the files, and the contracts of `accepted` offers. Raises the problems of all files at once."""
    files, problems = PortfolioFiles(settings), list[Problem]()

    def read(key: str, kind: str, reader: Callable[[Source, TableFormat], Reading[Value]]) -> Value | None:
        file: InputFile | None = getattr(settings, key)
        try:
            with in_field(f"portfolio.{key}"):
                reading = file and reader(file.source, file.table_format)
        except InputError as error:
            problems.extend(error.problems)
            return None
        if not (file and reading):
            return None
        files.sources += filter(None, (SourceRecord(kind, file.path, reading.sha256), file.format_file))
        files.doubts += reading.doubts(file.path)
        return reading.value

    contracts = read("contracts", "contracts", read_contracts) or []
    cash_flows = read("cash_flows", "contract_cash_flows", read_contract_cash_flows) or {}
    trades = read("trades", "trades", read_trades) or []
    files.fixings = read("fixings", "fixings", read_fixings)
    if problems:
        raise InputError(*problems)
    for file, rows in ((settings.contracts, contracts), (settings.trades, trades)):
        for position, place in rows if file else ():
            if position.id in files.places:
                reason = f"the id {position.id!r} is also that of {', '.join(files.places[position.id])}"
                problems.append(
                    Problem(
                        Code.DUPLICATE,
                        file.path if file else "",
                        place,
                        reason,
                        "Give each position its own id",
                    )
                )
            files.places.setdefault(position.id, (file.path if file else "", place))
    by_id = {each.id: each for each in accepted}
    problems += (
        files.problem(
            trade, Code.DUPLICATE, f"the id {trade.id!r} is an accepted offer's", "Give the trade its own id"
        )
        for trade, _ in trades
        if trade.id in by_id
    )
    for contract, _ in contracts:
        with collecting(problems):
            offered = by_id.get(contract.id)
            by_id[contract.id] = _terminated(files, offered, contract) if offered else contract
    sold = list(by_id.values())
    refuse_some([*problems, *_cash_flow_problems(files, sold, cash_flows)])
    files.portfolio = Portfolio(
        tuple(_with_benefits(each, cash_flows) for each in sold), tuple(each.value for each in trades)
    )
    return files


def _terminated(files: PortfolioFiles, accepted: Contract, row: Contract) -> Contract:
    """The contract of an accepted offer, with the termination from its `row` in the file of contracts."""
    # A file may lack these three columns.
    optional = (
        name
        for name in ("spread", "premium_growth", "reference_term")
        if getattr(row, name) != getattr(Contract, name)
    )
    for name in ("signed", "start", "years", "payments_per_year", "floor", "cap", "loading", *optional):
        agreed, given = getattr(accepted, name), getattr(row, name)
        if agreed != given and not (isinstance(agreed, float) and abs(agreed - given) <= _ROUNDED_RATE):
            reason = f"this row changes {name} of the accepted offer {row.id} from {agreed} to {given}"
            remedy = "Copy the terms from the view `offers`, since a row can only end such a contract"
            raise InputError(files.problem(row, Code.CONFLICT, reason, remedy))
    return replace(accepted, ended=row.ended, termination_payment=row.termination_payment)


def _cash_flow_problems(
    files: PortfolioFiles, contracts: Sequence[Contract], cash_flows: CashFlowsByContract
) -> Iterator[Problem]:
    path, by_id = (
        files.settings.cash_flows.path if files.settings.cash_flows else "",
        {each.id: each for each in contracts},
    )

    def problem(code: Code, place: str, reason: str, remedy: str) -> Problem:
        return Problem(code, path, place, reason, remedy, "portfolio.cash_flows")

    for contract in contracts:
        dated = cash_flows.get(contract.id, {})
        of_the_sale = [each for day, each in dated.items() if day is None or day <= contract.signed]
        if not (of_the_sale or contract.benefits):
            when = f" that are valid on {contract.signed}, its date of signing" if dated else ""
            remedy = f"Add its rows to {path}" + (", with an empty valid_from" if dated else "")
            yield files.problem(
                contract, Code.MISSING, f'the contract "{contract.id}" has no cash flows{when}', remedy
            )
        elif len(of_the_sale) + len(contract.benefits) > 1:
            reason = (
                f'the contract "{contract.id}" has other cash flows that are valid on its date of signing too'
            )
            yield problem(
                Code.DUPLICATE,
                of_the_sale[-1].place,
                reason,
                f"Give an update a valid_from after {contract.signed}",
            )
    for contract_id, dated in cash_flows.items():
        if contract_id not in by_id:
            remedy = Message(
                "Correct the id, or add that contract to the file of ",
                Setting("contracts", section="portfolio"),
            )
            yield problem(
                Code.UNKNOWN,
                next(iter(dated.values())).place,
                f"there is no contract {contract_id!r}",
                remedy,
            )


def _with_benefits(contract: Contract, cash_flows: CashFlowsByContract) -> Contract:
    dated = (
        Benefits(max(day or contract.signed, contract.signed), each.value)
        for day, each in cash_flows.get(contract.id, {}).items()
    )
    return replace(
        contract, benefits=tuple(sorted((*contract.benefits, *dated), key=lambda each: each.valid_from))
    )
