"""Turns the stored rows of funds, prices and mortality into the objects that `pricing` takes."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from pricing.market.prices import PriceHistory
from pricing.savings.fund_history import FundHistory
from pricing.savings.kid import FundFacts
from pricing.savings.performance import StressedVolatilities
from pricing.savings.products import CoverFund, Fund, SavingsProduct
from pricing.savings.risk_class import FundRisk
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.funds import FundRecord
from tasks.sources.tables.dates import as_datetime64
from warehouse.schema import catalogue
from warehouse.schema.columns import Row, Table


@lru_cache(maxsize=512)
def _first_equal(product: SavingsProduct) -> SavingsProduct:
    """The first product that equalled this one. Its arrays are ready, and caches find it without comparing terms."""
    return product


class Holdings:
    """One date's savings products and funds. `rows` returns that date's rows of a table."""

    def __init__(self, rows: Callable[[Table], list[Row]]) -> None:
        self._rows = rows
        self._groups: dict[Table, dict[str, list[Row]]] = {}

    @cached_property
    def records(self) -> dict[str, FundRecord]:
        return {row["fund_id"]: FundRecord(**row) for row in self._rows(catalogue.FUNDS)}

    def product(self, entry: SavingsEntry) -> SavingsProduct:
        """The entry's contract, with its stored cover fund and death rates."""
        rows = self._of(catalogue.DEATH_RATES, entry.id) if entry.death_benefit else ()
        cover = self._cover_fund(entry.cover_fund) if entry.cover_fund else None
        return _first_equal(entry.product(cover, [row["death_rate"] for row in rows]))

    def fund(self, fund_id: str) -> Fund:
        record = self.records[fund_id]
        parts = self._of(catalogue.FUND_MIXES, fund_id) if record.kind == "mix" else ()
        return Fund(
            volatility=record.volatility,
            charge=record.charge,
            transaction_cost=record.transaction_cost,
            performance_fee=record.performance_fee,
            rebate=record.rebate,
            bond_share=0.0 if parts else record.bond_share,
            duration=0.0 if parts else record.duration,
            parts=tuple((row["weight"], self.fund(row["part_id"])) for row in parts),
        )

    def risks(self, fund_id: str) -> Row:
        """The fund's row of `fund_risks`, which is all None if it has none."""
        empty = dict.fromkeys(column.name for column in catalogue.FUND_RISKS.values)
        return next(iter(self._of(catalogue.FUND_RISKS, fund_id)), empty)

    def facts(self, fund_id: str) -> FundFacts:
        record, risks = self.records[fund_id], self.risks(fund_id)
        own = None
        if record.own_vev is not None and record.own_market_risk_class:
            own = FundRisk(record.own_vev, record.own_market_risk_class)
        elif risks["ept_vev"] is not None and risks["ept_market_risk_class"]:
            own = FundRisk(risks["ept_vev"], risks["ept_market_risk_class"])
        stressed = risks["stressed_volatility_one_year"], risks["stressed_volatility_later"]
        return FundFacts(
            own=own,
            credit_risk_class=risks["credit_risk_class"],
            summary_risk_indicator=risks["ept_summary_risk_indicator"],
            stressed=None if None in stressed else StressedVolatilities(*stressed),
        )

    def ept_scenarios(self, fund_id: str) -> list[Row]:
        """The manager's scenarios by holding period. Only a fund that joins category 2 by its EPT has any."""
        return self._of(catalogue.EPT_SCENARIOS, fund_id)

    def history(self, fund_id: str, finest_years: int) -> FundHistory:
        """The fund's month-end prices, and its last `finest_years` of prices at their highest frequency."""

        def series(name: str) -> PriceHistory:
            rows = [row for row in self._of(catalogue.FUND_PRICES, fund_id) if row["series"] == name]
            return PriceHistory(
                as_datetime64([row["price_date"] for row in rows]), np.array([row["value"] for row in rows])
            )

        return FundHistory(series(f"finest_{finest_years}"), series("month_ends"))

    def _cover_fund(self, fund_id: str) -> CoverFund:
        (row,) = self._of(catalogue.COVER_FUNDS, fund_id)
        return CoverFund(
            equity_share=row["equity_share"],
            equity_volatility=row["equity_volatility"],
            duration=row["duration"],
            margin=row["margin"],
            charge=self.records[fund_id].charge,
            transaction_cost=self.records[fund_id].transaction_cost,
            past_returns=(row["return_two_years_ago"], row["return_last_year"]),
            past_par_rates=tuple(
                past["par_rate"] for past in self._of(catalogue.COVER_FUND_PAR_RATES, fund_id)
            ),
        )

    def _of(self, table: Table, owner: str) -> list[Row]:
        """The rows of one fund or product, whose id is `owner`, in the order of the table's key."""
        if table not in self._groups:
            groups = defaultdict(list)
            for row in sorted(self._rows(table), key=table.key_of):
                groups[row[table.key[0].name]].append(row)
            self._groups[table] = groups
        return self._groups[table][owner]
