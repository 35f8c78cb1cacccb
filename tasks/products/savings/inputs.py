"""What the savings products' funds and files come to on a date, as rows from which a run can repeat."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import partial

import numpy as np

from pricing.errors import PricingError
from pricing.life.mortality import MAKEHAM
from pricing.market.prices import PriceHistory
from pricing.problems import Code, Problem
from pricing.savings.fund_history import mixed, window
from pricing.savings.past_performance import window_years
from pricing.savings.products import CoverFund
from pricing.savings.risk_class import recent_sample
from tasks.config.fields import InputFile
from tasks.errors import InputError, collecting, refuse
from tasks.products.files import InputFiles
from tasks.products.fund_entry import CoverFundEntry, FundEntry
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.funds import FundRecord, fund_on, mix_of, prices_on
from tasks.sources.readers.monthly_rates import read_monthly_rates
from tasks.sources.readers.mortality import read_mortality
from warehouse.schema.catalogue import (
    COVER_FUND_PAR_RATES,
    COVER_FUNDS,
    DEATH_RATES,
    FUND_MIXES,
    FUND_PRICES,
    FUNDS,
)
from warehouse.schema.columns import Row, Table

InputRows = dict[Table, list[Row]]
# Scenarios from past prices are to be renewed each month.
_USUAL_PRICE_AGE_DAYS = 62
_WAYS_OUT = {
    2: "Give the fund longer prices or a benchmark; or set category = 3, with bootstrap_years = 15 if it has them",
    3: "Give the fund longer prices or a benchmark, or lower bootstrap_years",
}
_read_term_mortality = partial(read_mortality, whole_life=False)


def input_rows(entry: SavingsEntry, files: InputFiles, day: date) -> InputRows:
    """The death rates behind a death benefit. Raises what is wrong between the product and its funds."""
    catalogue = files.catalogue
    if entry.kind == "cppi" and entry.rebalancing == "continuous":
        for fund in catalogue.funds:
            if fund.id in entry.fund_ids and (fund.bond_share or fund.mix):
                fault = f'continuous CPPI needs a plain equity fund, and "{fund.id}" holds bonds or is a mix'
                raise InputError(
                    catalogue.placed(
                        entry, Problem.of_field(Code.INVALID, "rebalancing", fault, 'Set it to "monthly"')
                    )
                )
    if not entry.death_benefit or entry.age is None or any(entry.problems()):
        return {}
    table = files.read("mortality", entry.mortality, _read_term_mortality) if entry.mortality else MAKEHAM
    with files.blaming(entry, "mortality"):
        rates = table.cohort_death_rates(
            sex=entry.sex, age=entry.age, year=day.year, years=entry.term
        ).tolist()
    refuse(
        catalogue.placed(entry, problem)
        for problem in entry.funding_problems(entry.product(death_rates=rates))
    )
    return {
        DEATH_RATES: [
            {"age": entry.age, "year": year, "death_rate": rate} for year, rate in enumerate(rates, 1)
        ]
    }


def fund_rows(files: InputFiles, day: date) -> InputRows:
    """Every fund, mix and cover fund, and the prices that products in categories 2 and 3 need."""
    catalogue, records = files.catalogue, {}
    problems: list[Problem] = []
    tables: InputRows = defaultdict(list)
    for fund in sorted(catalogue.funds, key=lambda fund: fund.mix is not None):
        with collecting(problems):
            if fund.mix is None:
                records[fund.id] = fund_on(fund, files, day)
            elif fund.mix and fund.mix.keys() <= records.keys():
                records[fund.id] = mix_of(fund, records)
                tables[FUND_MIXES] += [
                    {"fund_id": fund.id, "part_id": part, "weight": weight}
                    for part, weight in fund.mix.items()
                ]
    for cover in catalogue.cover_funds:
        with collecting(problems):
            if not any(cover.problems()):
                volatility = cover.equity_share * cover.equity_volatility
                name = cover.name or cover.id
                records[cover.id] = FundRecord(
                    fund_id=cover.id, name=name, kind="cover_fund", volatility=volatility
                )
                for table, row in _cover_rows(cover, files, day):
                    tables[table].append({"fund_id": cover.id} | row)
    tables[FUNDS] = [vars(record) for record in records.values()]
    if not (problems or catalogue.problems):
        tables[FUND_PRICES] = _price_rows(files, day)
    refuse(problems)
    return tables


def _cover_rows(entry: CoverFundEntry, files: InputFiles, day: date) -> Iterator[tuple[Table, Row]]:
    earlier, last = entry.past_returns or []
    terms = entry.model_dump(include={"equity_share", "equity_volatility", "duration", "margin"})
    yield COVER_FUNDS, terms | {"return_two_years_ago": earlier, "return_last_year": last}
    months = range(-CoverFund.past_months(entry.duration), 0)
    rates = [entry.past_par_rate] * len(months)
    if isinstance(entry.past_par_rate, InputFile):
        known = files.read("past_par_rate", entry.past_par_rate, read_monthly_rates)
        needed = (np.datetime64(day, "M") + np.array(months, dtype=int)).tolist()
        if missing := [month for month in needed if month not in known]:
            fault = (
                f"the book yield needs a rate for each month from {needed[0]:%Y-%m} to {needed[-1]:%Y-%m}, and "
                f"{len(missing)} are missing, from {missing[0]:%Y-%m} to {missing[-1]:%Y-%m}"
            )
            remedy = "Add them, or give one mean rate in place of the file"
            raise InputError(
                files.catalogue.placed(entry, Problem.of_field(Code.INVALID, "past_par_rate", fault, remedy))
            )
        rates = [known[month] for month in needed]
    for month, rate in zip(months, rates, strict=True):
        yield COVER_FUND_PAR_RATES, {"month": month, "par_rate": rate}


def _price_rows(files: InputFiles, day: date) -> list[Row]:
    """For each fund and series, as much as its most demanding product needs."""
    funds = {fund.id: fund for fund in files.catalogue.funds}
    longest: dict[tuple[str, str], PriceHistory] = {}
    own_from: dict[str, date] = {}
    problems: list[Problem] = []
    for entry in files.catalogue.products_of(SavingsEntry):
        for fund_id in entry.fund_ids if entry.category != 4 else ():
            with collecting(problems), files.blaming(entry, f'fund "{fund_id}"', _WAYS_OUT[entry.category]):
                parts = [
                    (weight, funds[part]) for part, weight in (funds[fund_id].mix or {fund_id: 1.0}).items()
                ]
                for series, history in _histories(entry, parts, files, day):
                    kept = longest.get((fund_id, series), history)
                    longest[fund_id, series] = max(kept, history, key=lambda each: each.years)
                owns = (prices_on(fund, files, day).own for _, fund in parts)
                own_from[fund_id] = max(
                    own.dates[0].item().replace(day=1) if own else date.max for own in owns
                )
    refuse(problems)
    return [
        {
            "fund_id": fund_id,
            "series": series,
            "price_date": when,
            "value": value,
            "is_benchmark": when < own_from[fund_id],
        }
        for (fund_id, series), history in longest.items()
        for when, value in zip(history.dates.tolist(), history.prices.tolist(), strict=True)
    ]


def _histories(
    entry: SavingsEntry, parts: list[tuple[float, FundEntry]], files: InputFiles, day: date
) -> Iterator[tuple[str, PriceHistory]]:
    def together(histories: list[PriceHistory]) -> PriceHistory:
        weights = [weight for weight, _ in parts]
        return histories[0] if len(parts) == 1 else mixed(list(zip(weights, histories, strict=True)))

    if lacking := [fund.id for _, fund in parts if not fund.has_prices]:
        raise PricingError(f'category {entry.category} rests on past prices, and "{lacking[0]}" has none')
    prices = [prices_on(fund, files, day) for _, fund in parts]
    if entry.category == 2:
        yield (
            "month_ends",
            window(together([each.all_month_ends() for each in prices]), window_years(entry.term)),
        )
    finest = [each.finest(entry.bootstrap_years) for each in prices]
    recent_sample(history := together(finest), entry.bootstrap_years)
    yield f"finest_{entry.bootstrap_years}", history
    for (_, fund), own in zip(parts, finest, strict=True):
        if own.dates[-1] < np.datetime64(day) - _USUAL_PRICE_AGE_DAYS and (
            file := fund.prices or fund.benchmark
        ):
            files.warn_on(
                day, file, f"the prices end on {own.dates[-1]}, but a KID's scenarios are renewed each month"
            )
