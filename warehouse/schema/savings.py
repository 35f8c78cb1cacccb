"""Tables of risk indicators and costs of savings products."""

from dataclasses import replace
from typing import NamedTuple

from warehouse.schema.columns import (
    FUND_ID,
    PRODUCT_ID,
    VOLATILITY_SOURCE,
    Column,
    Table,
    Unit,
    day,
    flag,
    integer,
    number,
    standard_error,
    text,
)

_PAIR = (PRODUCT_ID, FUND_ID)
_HOLDING = integer("holding_years", "Time until the client exits", Unit.YEARS)
_PAID = number("premiums_paid", "Gross premiums paid until then", Unit.EUROS)
_GUISE = number("guise", "The mean payout in the worst tenth of outcomes", Unit.EUROS)
_VEV = number("vev", "The VaR-equivalent volatility at the term; may be negative", Unit.VOLATILITY)
_VALUE = number("value", "The payout after costs", Unit.EUROS)
_RETURN = number("annual_return", "The annual effective return on the gross premiums", Unit.RATE).or_null(
    "on death"
)
MARKET_CLASS = integer(
    "market_risk_class", "The day's class of vev, 1 to 7; one higher in categories 2 and 3 for monthly prices"
)
CATEGORY = integer(
    "category",
    "The PRIIPs category: 2 past prices, 3 their bootstrap, 4 the model. Category 4 is modelled on the German and "
    "Austrian standard, not taken from it; no outside figure checks its bond funds, its cover fund or the bootstrap",
).added()
_SOURCE = replace(VOLATILITY_SOURCE, meaning=f"{VOLATILITY_SOURCE.meaning}; or prices, in categories 2 and 3")
_NO_RUN = "but for category 2's unfavourable, moderate and favourable scenarios"
_NO_SEARCH = "where no_worst_case says why"
_CHANCE_AND_RISK = tuple(
    number(
        name, f"The annual effective return at which the premiums grow to {payout}, at the term", Unit.RATE
    )
    .or_null("outside category 4")
    .added()
    for name, payout in (
        ("chance_return", "the mean payout"),
        ("risk_return", "the mean of the worst fifth of payouts"),
    )
)
_SUMMARY = integer("summary_risk_indicator", "Market and credit class combined, 1 to 7")
_REDUCTION = number("reduction_in_yield", "gross_return less the client's return, both continuous", Unit.RATE)
_IMPACT = number(
    "annual_cost_impact", "The same difference in annual effective rates, as a KID shows it", Unit.RATE
)
_TOTAL = number("total_costs", "The plain sum of all charges", Unit.EUROS)
_COSTS = (_REDUCTION, _IMPACT, _TOTAL)
_GROSS_RETURN = number(
    "gross_return", "The constant continuous return of every asset that gives that payout", Unit.RATE
)
_COMPOSITION = (
    number(
        "entry_cost_impact", "The part of annual_cost_impact from entry and acquisition charges", Unit.RATE
    ),
    number("exit_cost_impact", "The part from exit and surrender charges", Unit.RATE),
    number("transaction_cost_impact", "The part from the fund's transactions", Unit.RATE),
    number("performance_cost_impact", "The part from the fund's performance fee", Unit.RATE).added(),
    number(
        "management_cost_impact", "The rest, with fees, the risk premium and a cover fund's margin", Unit.RATE
    ),
)


def _with_errors(*figures: Column) -> tuple[Column, ...]:
    return (*figures, *map(standard_error, figures))


GUISE = Table(
    "guise",
    "The AFM's risk indicator, for every year of the term",
    key=(
        *_PAIR,
        integer("year", "Time until surrender or maturity", Unit.YEARS),
        text("method", "three_point, n_point or simulation (the tail mean itself, exact where it can be)"),
    ),
    values=(
        _GUISE,
        standard_error(_GUISE, "standard_error"),
        _PAID,
        *_with_errors(
            number(
                "pessimistic_return",
                "The annual effective return at which the premiums grow to guise",
                Unit.RATE,
            )
        ),
        integer("risk_class", "That year's class by the deciding method: 1 very low to 5 extremely high"),
        flag("decides_class", "Whether this is the deciding method"),
    ),
)

RISK_INDICATORS = Table(
    "risk_indicators",
    "The PRIIPs risk classes of each product with each fund",
    key=_PAIR,
    values=(
        _VEV,
        standard_error(_VEV),
        number("vev_low", "The lower end of vev's 95 % interval", Unit.VOLATILITY),
        number("vev_high", "The upper end of vev's 95 % interval", Unit.VOLATILITY),
        flag("straddles_boundary", "Whether that interval holds a class boundary"),
        MARKET_CLASS,
        integer("credit_risk_class", "The insurer's credit risk class, 1 to 6"),
        _SUMMARY,
        _SOURCE,
        CATEGORY,
        *_with_errors(*_CHANCE_AND_RISK),
    ),
)

PERFORMANCE_SCENARIOS = Table(
    "performance_scenarios",
    "The PRIIPs performance scenarios",
    key=(
        *_PAIR,
        _HOLDING,
        text(
            "scenario",
            "stress, unfavourable, moderate or favourable; and death, for a product with a death_benefit",
        ),
    ),
    values=(
        _VALUE,
        _RETURN,
        standard_error(_VALUE),
        standard_error(_RETURN),
        _PAID,
        number("minimum", "The guaranteed payout at that time; 0 if there is none", Unit.EUROS),
        _SOURCE,
        CATEGORY,
        day("period_start", "The month end at which the past run behind the scenario starts")
        .or_null(_NO_RUN)
        .added(),
        day("period_end", "The month end at which it ends").or_null(_NO_RUN).added(),
    ),
)

COSTS = Table(
    "costs",
    "The PRIIPs cost figures: at no net performance for one year, and otherwise at the moderate scenario",
    key=(*_PAIR, _HOLDING),
    values=(
        *_with_errors(*_COSTS, _GROSS_RETURN, *_COMPOSITION),
        _SOURCE,
        CATEGORY,
        number(
            "risk_premiums", "The part of total_costs that pays for the death benefit", Unit.EUROS
        ).added(),
    ),
)


class Range(NamedTuple):
    """The names of the columns that hold a figure's lowest and highest value over some funds."""

    figure: Column
    lowest: str
    highest: str

    def columns(self, over: str) -> tuple[Column, ...]:
        return tuple(
            replace(self.figure, name=name, meaning=f"The {end} {self.figure.name} over {over}")
            for name, end in ((self.lowest, "lowest"), (self.highest, "highest"))
        )


class WorstCase(NamedTuple):
    """The names of the columns that describe the fund for which a figure is highest."""

    figure: Column
    value: str
    charge: str
    volatility: str

    def columns(self) -> tuple[Column, ...]:
        value = replace(self.figure, name=self.value, meaning=f"{self.figure.name} of that worst-case fund")
        charge = number(self.charge, f"The fund charge that maximises {self.figure.name}", Unit.RATE)
        volatility = number(self.volatility, "The volatility of that fund", Unit.VOLATILITY)
        return charge, volatility, value, standard_error(value)


FUND_RANGES = (
    Range(_VEV, "min_vev", "max_vev"),
    Range(_SUMMARY, "min_summary_risk_indicator", "max_summary_risk_indicator"),
    Range(_REDUCTION, "min_reduction_in_yield", "max_reduction_in_yield"),
    Range(_IMPACT, "min_annual_cost_impact", "max_annual_cost_impact"),
    Range(_TOTAL, "min_total_costs", "max_total_costs"),
)
CORNER_RANGES = (
    Range(_VEV, "corner_min_vev", "corner_max_vev"),
    Range(_SUMMARY, "corner_min_summary_risk_indicator", "corner_max_summary_risk_indicator"),
    Range(_REDUCTION, "corner_min_reduction_in_yield", "corner_max_reduction_in_yield"),
    Range(_IMPACT, "corner_min_annual_cost_impact", "corner_max_annual_cost_impact"),
    Range(_TOTAL, "corner_min_total_costs", "corner_max_total_costs"),
)
WORST_CASES = (
    WorstCase(
        _REDUCTION,
        value="worst_reduction_in_yield",
        charge="worst_charge_for_reduction_in_yield",
        volatility="worst_volatility_for_reduction_in_yield",
    ),
    WorstCase(
        _TOTAL,
        value="worst_total_costs",
        charge="worst_charge_for_total_costs",
        volatility="worst_volatility_for_total_costs",
    ),
)

OPTION_RANGES = Table(
    "option_ranges",
    "Each product's ranges at its term: over its funds, over the usual corner funds, and in the worst case",
    key=(PRODUCT_ID,),
    values=(
        integer("fund_count", "The number of funds"),
        *(column for each in FUND_RANGES for column in each.columns("the product's funds")),
        *(
            column.or_null(_NO_SEARCH)
            for each in CORNER_RANGES
            for column in each.columns("the corner funds")
        ),
        text("costliest_fund_id", "The real fund with the highest reduction in yield"),
        number(
            "lowest_charge_searched", "The lower end of the search for the worst charge", Unit.RATE
        ).or_null(_NO_SEARCH),
        number("highest_charge_searched", "Its upper end", Unit.RATE).or_null(_NO_SEARCH),
        *(column.or_null(_NO_SEARCH) for each in WORST_CASES for column in each.columns()),
        _SOURCE,
        CATEGORY,
        text("no_worst_case", "Why made-up funds have no meaning for this product")
        .or_null("where they have one")
        .added(),
    ),
)

COST_MAP = Table(
    "cost_map",
    "Each product's costs at its term over a grid of synthetic equity funds, for charts: at most 1,000 paths",
    key=(
        PRODUCT_ID,
        number("volatility", "The fund's volatility", Unit.VOLATILITY),
        number("charge", "The fund's ongoing costs", Unit.RATE),
    ),
    values=(*_with_errors(*_COSTS, _GROSS_RETURN), VOLATILITY_SOURCE),
)
