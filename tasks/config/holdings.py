"""A catalogue with the files that it names, and what they come to on a date."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from pricing.errors import PricingError
from pricing.guarantee.cash_flows import CashFlows
from pricing.life.members import YOUNGEST_AGE, Members
from pricing.life.mortality import MAKEHAM, MortalityTable
from pricing.life.pension import accrued_cash_flows, rows_outside_working_age
from pricing.numerics.arrays import FloatArray
from pricing.savings.afm import own_returns, prescribed_returns
from pricing.savings.risk_class import fund_risk
from tasks.config.catalogue import Catalogue, read_catalogue
from tasks.config.endowment_entry import EndowmentEntry
from tasks.config.entry import Entry
from tasks.config.examples import STARTER_CATALOGUE
from tasks.config.fields import InputFile
from tasks.config.guarantee_entry import GuaranteeEntry
from tasks.config.savings_entry import FundEntry
from tasks.config.settings import Settings
from tasks.errors import InputError, Problem, refuse
from tasks.sources.provenance import SourceRecord
from tasks.sources.readers.cash_flows import read_cash_flows
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.participants import read_participants
from tasks.sources.readers.prices import read_prices
from tasks.sources.tables.source import Reading, TableFormat
from warehouse.schema.columns import Row

Value = TypeVar("Value")
# Beyond this, a fund's last price says too little about the valuation date.
_OLDEST_LAST_PRICE_DAYS = 366
_ROWS_LISTED = 20
_DOUBTFUL = re.compile("^skipped (?!.*blank)|^ignored|^took|check that")
_read_term_mortality = partial(read_mortality, whole_life=False)


class Holdings:
    """Reads each file once. `doubts` says what the readers left out or had to assume."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.doubts: list[str] = []
        self._cash_flows: dict[tuple[str, int, bytes], CashFlows] = {}
        self._values: dict[tuple[object, InputFile], Any] = {}

    @classmethod
    def of(cls, settings: Settings) -> "Holdings":
        return cls(read_catalogue(Path(settings.catalogue) if settings.catalogue else STARTER_CATALOGUE))

    def check(self, day: date) -> None:
        """Raise every problem that pricing `day` would meet."""
        problems = list(self.catalogue.problems)
        for entry in (*self.catalogue.funds, *self.catalogue.products):
            try:
                if isinstance(entry, FundEntry):
                    self.fund(entry, day)
                elif isinstance(entry, GuaranteeEntry) and (entry.cash_flows or entry.participants):
                    self.cash_flows(entry, day)
                elif isinstance(entry, EndowmentEntry):
                    self.death_rates(entry, day)
            except InputError as error:
                problems += error.problems
        refuse(problems)

    def cash_flows(self, entry: GuaranteeEntry, day: date) -> CashFlows:
        if entry.cash_flows:
            return self._read("cash_flows", entry.cash_flows, read_cash_flows)
        assert entry.participants, "the entry's own rules ask for one of the two"
        members = self.members(entry.participants)
        mortality = self._read("mortality", entry.mortality, read_mortality) if entry.mortality else MAKEHAM
        refuse(_age_problems(entry.participants.path, members, entry, day))
        # Most days of a backfill see no birthday.
        group = entry.id, day.year, members.ages_on(day).tobytes()
        if group not in self._cash_flows:
            with self._blaming(entry, "participants"):
                self._cash_flows[group] = accrued_cash_flows(members, entry.scheme(), mortality, day)
        return self._cash_flows[group]

    def members(self, file: InputFile) -> Members:
        return self._read("participants", file, read_participants)

    def death_rates(self, entry: EndowmentEntry, day: date) -> dict[int, FloatArray]:
        """For each age at entry, over the longest term."""
        table: MortalityTable = MAKEHAM
        if entry.mortality:
            table = self._read("mortality", entry.mortality, _read_term_mortality)
        with self._blaming(entry, "mortality"):
            years = max(entry.terms)
            return {
                age: table.cohort_death_rates(sex=entry.sex, age=age, year=day.year, years=years)
                for age in entry.ages
            }

    def fund(self, entry: FundEntry, day: date) -> Row:
        """A row of `funds`. Prices after `day` play no part."""
        returns = (
            prescribed_returns(entry.afm_class, currency_risk=entry.currency_risk)
            if entry.afm_class
            else None
        )
        own = risk = None
        if entry.prices:
            history = self._read("prices", entry.prices, read_prices).up_to(day)
            with self._blaming(
                entry, "prices", f"Give prices for the five years up to {day}, or remove this key"
            ):
                risk = fund_risk(history, holding_years=entry.holding_years)
                if history.dates[-1] < np.datetime64(day) - _OLDEST_LAST_PRICE_DAYS:
                    raise PricingError(f"the last price is of {history.dates[-1]}, over a year before {day}")
                own = own_returns(history, returns) if returns else None
        returns = own or returns
        return {
            "fund_id": entry.id,
            "name": entry.name or entry.id,
            "volatility": risk.vev if risk and entry.volatility is None else entry.volatility,
            "charge": entry.charge,
            "transaction_cost": entry.transaction_cost,
            "afm_class": entry.afm_class,
            "guise_mean": returns and returns.mean,
            "guise_volatility": returns and returns.volatility,
            "guise_parameters": returns and ("own" if own else "prescribed"),
            "own_vev": risk and risk.vev,
            "own_market_risk_class": risk and risk.market_risk_class,
        }

    def _read(
        self, kind: str, file: InputFile, reader: Callable[[Path, TableFormat], Reading[Value]]
    ) -> Value:
        if (reader, file) not in self._values:
            reading = reader(file.location, file.table_format)
            self._values[reader, file] = reading.value
            self.doubts += (f"{file.path}: {note}." for note in reading.notes if _DOUBTFUL.search(note))
            self.catalogue.sources.append(SourceRecord(kind, file.path, reading.sha256))
        return self._values[reader, file]

    @contextmanager
    def _blaming(
        self, entry: Entry, key: str, mend: str = "Correct the entry or its files"
    ) -> Iterator[None]:
        try:
            yield
        except PricingError as error:
            raise InputError(self.catalogue.problem(entry, key, str(error), mend)) from None


def _age_problems(file: str, members: Members, entry: GuaranteeEntry, day: date) -> Iterator[Problem]:
    faults = (
        (f"the member is under {YOUNGEST_AGE} on {day}", "Correct the age or the birth date"),
        (
            f"the member is past the retirement age of {entry.retirement_age} on {day}",
            "Remove members who no longer accrue, or raise the retirement age",
        ),
    )
    for rows, (fault, mend) in zip(
        rows_outside_working_age(members, entry.scheme(), day), faults, strict=True
    ):
        for row in rows[:_ROWS_LISTED].tolist():
            yield Problem(file, f"row {row}", fault, mend)
        if len(rows) > _ROWS_LISTED:
            yield Problem(file, f"{len(rows) - _ROWS_LISTED} more rows", fault, mend)
