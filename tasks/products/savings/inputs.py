"""The inputs of the savings products on a valuation date, as rows. A run can be repeated from these rows alone."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import partial

import numpy as np

from pricing.errors import PricingError
from pricing.life.mortality import MAKEHAM
from pricing.market.prices import PriceHistory
from pricing.problems import Code, Message, Problem, Setting
from pricing.savings.fund_history import mixed, window
from pricing.savings.past_performance import window_years
from pricing.savings.products import CoverFund
from pricing.savings.risk_class import HISTORY_YEARS, recent_sample
from tasks.config.file_formats import InputFile
from tasks.errors import InputError, collecting, refuse
from tasks.products.files import InputFiles
from tasks.products.fund_entry import CoverFundEntry, FundEntry
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.fund_facts import ept_problem, fact_rows
from tasks.products.savings.funds import FundRecord, fund_on, mix_of, prices_on
from tasks.products.savings.keys import STAND_IN_BOOTSTRAP_YEARS, USUAL_PRICE_AGE_DAYS
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.rate_history import read_monthly_rates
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
# The funds behind one investment option, each with its weight. A plain fund is its own only part.
_Parts = list[tuple[float, FundEntry]]
_read_term_mortality = partial(read_mortality, whole_life=False)


def input_rows(entry: SavingsEntry, files: InputFiles, day: date) -> InputRows:
    """The death rates of a product with a death benefit. Raises `InputError` if the product cannot be priced."""
    catalogue = files.catalogue
    if entry.kind == "cppi" and entry.rebalancing == "continuous":
        for fund in catalogue.funds:
            if fund.id in entry.fund_ids and (fund.bond_share or fund.mix):
                reason = (
                    "continuous rebalancing needs a plain equity fund, "
                    f'but the fund "{fund.id}" {"is a mix" if fund.mix else "holds bonds"}'
                )
                remedy = Message("Set ", Setting("rebalancing", "monthly"))
                raise InputError(
                    catalogue.placed(entry, Problem.of_field(Code.UNSUPPORTED, "rebalancing", reason, remedy))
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
    """The rows of every fund, mix and cover fund, and the prices that products in categories 2 and 3 need."""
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
                    fund_id=cover.id,
                    name=name,
                    kind="cover_fund",
                    volatility=volatility,
                    charge=cover.charge,
                    transaction_cost=cover.transaction_cost,
                )
                for table, row in _cover_rows(cover, files, day):
                    tables[table].append({"fund_id": cover.id} | row)
    tables[FUNDS] = [vars(record) for record in records.values()]
    if not (problems or catalogue.problems):
        tables[FUND_PRICES] = _price_rows(files, day)
        tables |= fact_rows(files, records, day)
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
            reason = (
                f"the book yield needs a par rate for each month from {needed[0]:%Y-%m} to {needed[-1]:%Y-%m}, but "
                f"in {entry.past_par_rate.path} {len(missing)} {'is' if len(missing) == 1 else 'are'} missing, "
                f"from {missing[0]:%Y-%m} to {missing[-1]:%Y-%m}"
            )
            remedy = Message(
                "Add those months to the file, or replace the file with the mean rate, such as ",
                Setting("past_par_rate", 0.03),
            )
            raise InputError(
                files.catalogue.placed(entry, Problem.of_field(Code.MISSING, "past_par_rate", reason, remedy))
            )
        rates = [known[month] for month in needed]
    for month, rate in zip(months, rates, strict=True):
        yield COVER_FUND_PAR_RATES, {"month": month, "par_rate": rate}


def _price_rows(files: InputFiles, day: date) -> list[Row]:
    """Each fund's price series, as far back as any product in category 2 or 3 needs them."""
    funds = {fund.id: fund for fund in files.catalogue.funds}
    longest: dict[tuple[str, str], PriceHistory] = {}
    own_from: dict[str, date] = {}
    problems: list[Problem] = []
    for entry in files.catalogue.products_of(SavingsEntry):
        if entry.category == 4:
            continue
        options = {
            fund_id: [
                (weight, funds[part]) for part, weight in (funds[fund_id].mix or {fund_id: 1.0}).items()
            ]
            for fund_id in entry.fund_ids
        }
        for fund_id, parts in options.items():
            if entry.category == 2 and (ept := funds[fund_id].ept):
                problems += [
                    files.catalogue.placed(entry, each) for each in filter(None, [ept_problem(fund_id, ept)])
                ]
                continue
            if unpriced := [fund.id for _, fund in parts if not fund.has_prices]:
                problems.append(files.catalogue.placed(entry, _no_prices(entry, fund_id, unpriced[0])))
                continue
            try:
                histories = _histories(entry, parts, files, day)
            except PricingError as error:
                reason = Message(
                    f'the prices of the fund "{fund_id}" are not enough for category {entry.category}: ',
                    error.reason,
                )
                remedy = _remedy_for_short_prices(entry, list(options.values()), files, day)
                problems.append(
                    files.catalogue.placed(entry, Problem.of_field(Code.MISSING, "funds", reason, remedy))
                )
                continue
            _warn_of_old_prices(entry, parts, files, day)
            for series, history in histories.items():
                so_far = longest.get((fund_id, series), history)
                longest[fund_id, series] = max(so_far, history, key=lambda each: each.years)
            own_prices = (prices_on(fund, files, day).own for _, fund in parts)
            own_from[fund_id] = max(
                own.dates[0].item().replace(day=1) if own else date.max for own in own_prices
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


def _histories(entry: SavingsEntry, parts: _Parts, files: InputFiles, day: date) -> dict[str, PriceHistory]:
    """The price series that the product needs of one option, by name. Raises `PricingError` if one is too short."""

    def together(histories: list[PriceHistory]) -> PriceHistory:
        weights = [weight for weight, _ in parts]
        return histories[0] if len(parts) == 1 else mixed(list(zip(weights, histories, strict=True)))

    prices, series = [prices_on(fund, files, day) for _, fund in parts], {}
    if entry.category == 2:
        month_ends = together([each.all_month_ends() for each in prices])
        series["month_ends"] = window(month_ends, window_years(entry.term))
    finest = together([each.finest(entry.bootstrap_years) for each in prices])
    recent_sample(finest, entry.bootstrap_years)
    return series | {f"finest_{entry.bootstrap_years}": finest}


def _warn_of_old_prices(entry: SavingsEntry, parts: _Parts, files: InputFiles, day: date) -> None:
    for _, fund in parts:
        last = prices_on(fund, files, day).finest(entry.bootstrap_years).dates[-1]
        if last < np.datetime64(day) - USUAL_PRICE_AGE_DAYS and (file := fund.prices or fund.benchmark):
            warning = (
                f"the prices end on {last}, more than {USUAL_PRICE_AGE_DAYS} days before the valuation date. "
                "A KID's scenarios must be renewed each month, so add the newer prices"
            )
            files.warn_on(day, file, warning)


def _no_prices(entry: SavingsEntry, option_id: str, fund_id: str) -> Problem:
    """Categories 2 and 3 both need prices, so the only other category to suggest is 4."""
    in_mix = f' in the mix "{option_id}"' if option_id != fund_id else ""
    reason = (
        f'category {entry.category} is calculated from past prices, but the fund "{fund_id}"{in_mix} has none'
    )
    remedy = Message(
        "Name a price file in that fund's key prices or benchmark. Or, to simulate the fund from its "
        "volatility, set ",
        Setting("category", 4),
        " and remove bootstrap_years" if entry.bootstrap_years != HISTORY_YEARS else "",
    )
    return Problem.of_field(Code.MISSING, "funds", reason, remedy)


def _remedy_for_short_prices(entry: SavingsEntry, options: list[_Parts], files: InputFiles, day: date) -> str:
    """More prices; or else a bootstrap, but only one that the prices of all the product's funds allow."""

    def can_bootstrap(years: int) -> bool:
        trial = entry.model_copy(update={"category": 3, "bootstrap_years": years})
        try:
            for parts in options:
                _histories(trial, parts, files, day)
        except PricingError:
            return False
        return True

    more_prices = (
        "Complete the fund's price history, with its own prices or with a benchmark for the earlier years"
    )
    most_years = STAND_IN_BOOTSTRAP_YEARS if entry.category == 2 else entry.bootstrap_years - 1
    all_have_prices = all(fund.has_prices for parts in options for _, fund in parts)
    years = (
        next(filter(can_bootstrap, range(most_years, HISTORY_YEARS - 1, -1)), None)
        if all_have_prices
        else None
    )
    if years is None:
        return more_prices
    category = (Setting("category", 3), " and ") if entry.category == 2 else ()
    return Message(
        more_prices,
        ". Or bootstrap the available returns, with ",
        *category,
        Setting("bootstrap_years", years),
    )
