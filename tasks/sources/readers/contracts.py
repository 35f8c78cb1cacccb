"""Reads the sold guarantees, and the file of their cash flows."""

import math
from collections import defaultdict
from datetime import date

from pricing.errors import PricingError
from pricing.guarantee.cash_flows import LAST_BENEFIT_YEAR, CashFlows
from pricing.guarantee.contract import FREQUENCIES
from pricing.phrases import count
from pricing.portfolio.positions import BOUND_LIMITS, LOADING_LIMITS, LONGEST_YEARS, Contract
from pricing.problems import Code
from tasks.sources.readers.position_columns import Placed, PositionColumns
from tasks.sources.tables.source import Reading, Source
from tasks.sources.tables.table_format import DETECT, TableFormat
from tasks.sources.vocabulary import word_lists

# By the contract's id, and by the date from which they are valid. That is None for the cash flows of the sale.
CashFlowsByContract = dict[str, dict[date | None, Placed[CashFlows]]]
# Real loadings reached 200 % at the lowest rates, but a figure this high is more often a percentage without its sign.
_DOUBTFUL_LOADING = 0.5


def read_contracts(source: Source, table_format: TableFormat = DETECT) -> Reading[list[Placed[Contract]]]:
    """The contracts in the file's order, as yet without their benefits."""
    file = PositionColumns(
        source, table_format, "contracts", word_lists("portfolio.contract_columns"), required=8
    )
    signed = file.dates("signed")
    ended, termination_payments = file.terminations(signed, "the date of signing")
    columns: dict[str, list] = {
        "id": file.ids("id"),
        "client": file.texts("client"),
        "signed": signed,
        "start": file.dates("start"),
        "years": file.whole_years("years", range(1, LONGEST_YEARS + 1)),
        "payments_per_year": file.whole_numbers("payments_per_year", FREQUENCIES, "1, 2, 4 or 12"),
        "floor": file.rates("floor", *BOUND_LIMITS, -math.inf),
        "cap": file.rates("cap", *BOUND_LIMITS, math.inf),
        "loading": file.rates("loading", *LOADING_LIMITS),
        "spread": file.rates("spread", -0.05, 0.05, 0.0),
        "premium_growth": file.rates("premium_growth", -0.2, 0.2, 0.0),
        "reference_term": file.years("reference_term", Contract.reference_term, required=False),
        "ended": ended,
        "termination_payment": termination_payments,
    }
    contracts = [
        Contract(benefits=(), **dict(zip(columns, row, strict=True)))
        for row in zip(*columns.values(), strict=True)
    ]
    file.flag(
        "cap",
        [each.cap < each.floor for each in contracts],
        "lies below the floor",
        "Correct the floor or the cap",
        Code.CONFLICT,
    )
    odd_terms = [not 1 <= each.reference_term <= LONGEST_YEARS for each in contracts]
    file.flag("reference_term", odd_terms, "is not possible here", f"Give years from 1 to {LONGEST_YEARS}")
    file.table.check()
    spent = [each.last_payment < each.signed for each in contracts]
    file.flag(
        "start",
        spent,
        "puts the last payment before the date of signing",
        "Correct one of the two dates",
        Code.CONFLICT,
    )
    cells = file.table.cells(file.columns["loading"])
    in_decimals = file.table.proposal.units.get(file.columns["loading"]) == "decimal"
    file.doubt(
        [
            in_decimals and each.loading > _DOUBTFUL_LOADING and "%" not in cell
            for each, cell in zip(contracts, cells, strict=True)
        ],
        f"read a loading of over {_DOUBTFUL_LOADING:.0%} in {{}}. For 1.5 %, write 0.015 or 1.5%",
    )
    file.doubt(
        [each.start < each.signed for each in contracts],
        "left out the bills before the date of signing of the contracts in {}",
    )
    file.table.note(count(len(contracts), "contract"))
    return file.table.reading(file.placed(contracts))


def read_contract_cash_flows(
    source: Source, table_format: TableFormat = DETECT
) -> Reading[CashFlowsByContract]:
    """The benefits in euros that one year's accrual buys. Each set of them has the place of its first row."""
    roles = word_lists("portfolio.cash_flow_columns")
    file = PositionColumns(source, table_format, "contract-cash-flows", roles, required=3)
    table, amounts = file.table, file.euros("amount")
    what = f"whole years after the purchase, from 0 to {LAST_BENEFIT_YEAR}, and not calendar years"
    years = file.whole_numbers("year", range(LAST_BENEFIT_YEAR + 1), what)
    file.flag(
        "amount", [amount < 0 for amount in amounts], "is negative", "Give benefits as positive amounts"
    )
    keys = list(zip(file.ids("contract_id", distinct=False), file.optional_dates("valid_from"), strict=True))
    table.check()
    rows_by_year: dict[tuple[str, date | None], dict[int, int]] = defaultdict(dict)
    for row, (key, year) in enumerate(zip(keys, years, strict=True)):
        if (first := rows_by_year[key].setdefault(year, row)) != row:
            reason = f"this year of the contract {key[0]!r} is also in row {table.lines[first]}"
            remedy = "Give one row for each year. Give the rows of a later update their date in the column valid_from"
            table.flag(Code.DUPLICATE, row, file.columns["year"], reason, remedy)
    found: CashFlowsByContract = defaultdict(dict)
    for (contract_id, valid_from), rows in rows_by_year.items():
        ordered, first = sorted(rows), min(rows.values())
        try:
            flows = CashFlows(tuple(ordered), tuple(amounts[rows[year]] for year in ordered))
            found[contract_id][valid_from] = Placed(flows, table.place(first))
        except PricingError as error:
            table.flag(
                Code.INVALID, first, file.columns["amount"], error.reason, "Check this contract's amounts"
            )
    table.note(f"cash flows of {count(len(found), 'contract')}")
    return table.reading(dict(found))
