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

_PAIR = (
    PRODUCT_ID,
    replace(FUND_ID, meaning=f"{FUND_ID.meaning}. For a with-profit product, the id of its cover fund"),
)
_HOLDING = integer("holding_years", "The holding period, after which the policyholder exits", Unit.YEARS)
_PAID = number("premiums_paid", "The sum of the gross premiums paid up to the exit", Unit.EUROS)
_GUISE = number("guise", "The mean payout in the worst 10 % of outcomes", Unit.EUROS)
_VEV = number(
    "vev",
    "The VaR-equivalent volatility (VEV) over the recommended holding period. It can be negative",
    Unit.VOLATILITY,
)
_VALUE = number("value", "The payout in this scenario, after costs", Unit.EUROS)
_RETURN = number(
    "annual_return",
    "The average return each year: the annual effective rate at which the gross premiums grow to the payout",
    Unit.RATE,
).or_null("for the death scenario")
MARKET_CLASS = integer(
    "market_risk_class",
    "The market risk class, from 1 to 7, that follows from the valuation date's VEV. In categories 2 and 3, "
    "monthly prices raise the class by one",
)
CATEGORY = integer(
    "category",
    "The PRIIPs category, which sets the method: 2 (the fund's past prices), 3 (a bootstrap of its past "
    "returns) or 4 (a stochastic model). Category 4 is modelled on the German and Austrian standard, but "
    "not taken from its text. No external figure validates the bond funds, the cover fund or the bootstrap",
).added()
_SOURCE = replace(
    VOLATILITY_SOURCE,
    meaning=f"{VOLATILITY_SOURCE.meaning}. In categories 2 and 3 the value is prices, because those figures "
    "use the fund's past prices instead",
)
_NO_PERIOD = "except for the unfavourable, moderate and favourable scenarios of category 2"
_NO_SEARCH = "if the product has no worst-case search (see no_worst_case)"
_CHANCE_AND_RISK = tuple(
    number(
        name,
        f"The {measure} measure of the German classification of pension products: the annual effective "
        f"return at which the premiums grow to {payout} at the end of the term",
        Unit.RATE,
    )
    .or_null("outside category 4")
    .added()
    for name, measure, payout in (
        ("chance_return", "chance", "the mean payout"),
        ("risk_return", "risk", "the mean of the worst 20 % of payouts"),
    )
)
_SUMMARY = integer(
    "summary_risk_indicator",
    "The summary risk indicator (SRI), from 1 to 7, which combines the market and credit risk classes. The "
    "class that a KID shows is in `risk_classes_to_show`",
)
MINIMUM_RISK_CLASS = integer(
    "minimum_risk_class",
    "The lowest summary risk indicator that may be shown: the product's minimum_risk_class, or the indicator in the "
    "EPT of a fund whose own risk the product takes over, or else 1",
).added()
_REDUCTION = number(
    "reduction_in_yield",
    "The reduction in yield: gross_return less the policyholder's return after costs, both compounded "
    "continuously",
    Unit.RATE,
)
_IMPACT = number(
    "annual_cost_impact",
    "The annual cost impact, as a KID shows it: the return before costs less the return after costs, both "
    "as annual effective rates",
    Unit.RATE,
)
_TOTAL = number("total_costs", "The sum of all charges up to the exit, not discounted", Unit.EUROS)
_COSTS = (_REDUCTION, _IMPACT, _TOTAL)
_GROSS_RETURN = number(
    "gross_return",
    "The return before costs in the cost projection, compounded continuously. Every asset earns this "
    "constant return",
    Unit.RATE,
)
_COMPOSITION = (
    number(
        "entry_cost_impact",
        "The part of annual_cost_impact that is due to entry and acquisition charges",
        Unit.RATE,
    ),
    number(
        "exit_cost_impact",
        "The part of annual_cost_impact that is due to exit and surrender charges",
        Unit.RATE,
    ),
    number(
        "transaction_cost_impact",
        "The part of annual_cost_impact that is due to the transaction costs of the fund and the cover fund",
        Unit.RATE,
    ),
    number(
        "performance_cost_impact",
        "The part of annual_cost_impact that is due to the fund's performance fee",
        Unit.RATE,
    ).added(),
    number(
        "management_cost_impact",
        "The remainder of annual_cost_impact. It covers the ongoing fund and account charges, the yearly "
        "fee, the risk premium for a death benefit, and a cover fund's margin and charge",
        Unit.RATE,
    ),
)


def _with_errors(*figures: Column) -> tuple[Column, ...]:
    return (*figures, *map(standard_error, figures))


GUISE = Table(
    "guise",
    "GUISE, the risk indicator that the Dutch regulator AFM defined, for each savings product, fund and "
    "year of the term. A fund without an AFM class has no rows, unless it is a cover fund or a mix of funds "
    "that all have one",
    key=(
        *_PAIR,
        integer("year", "The time to the exit, by surrender or at maturity", Unit.YEARS),
        text(
            "method",
            "The calculation method: three_point (a weighted mean of the 1 %, 5 % and 10 % quantiles), "
            "n_point (the mean of evenly spaced quantiles up to 10 %) or simulation (the tail mean itself, "
            "which is exact if the product has a closed form)",
        ),
    ),
    values=(
        _GUISE,
        standard_error(_GUISE, "standard_error"),
        _PAID,
        *_with_errors(
            number(
                "pessimistic_return",
                "The annual effective return at which the gross premiums grow to the GUISE",
                Unit.RATE,
            )
        ),
        integer(
            "risk_class",
            "The AFM's risk class for this year, from 1 (very low) to 5 (extremely high). It is the same "
            "for all methods, and comes from the row in which decides_class is true",
        ),
        flag("decides_class", "Whether this row's method determines risk_class"),
    ),
)

RISK_INDICATORS = Table(
    "risk_indicators",
    "The PRIIPs risk classes of each savings product with each of its funds",
    key=_PAIR,
    values=(
        _VEV,
        standard_error(_VEV),
        number("vev_low", "The lower end of the 95 % confidence interval of vev", Unit.VOLATILITY),
        number("vev_high", "The upper end of the 95 % confidence interval of vev", Unit.VOLATILITY),
        flag(
            "straddles_boundary",
            "Whether the confidence interval contains a boundary between two market risk classes, so that "
            "sampling error could change the class",
        ),
        MARKET_CLASS,
        integer(
            "credit_risk_class", "The higher of the insurer's and the fund's credit risk class, from 1 to 6"
        ),
        _SUMMARY,
        _SOURCE,
        CATEGORY,
        *_with_errors(*_CHANCE_AND_RISK),
        MINIMUM_RISK_CLASS,
        *_with_errors(
            number(
                "market_value_share",
                "The market value of the payout at the term, as a share of that of the premiums. Above 1, the charges "
                "do not pay for the guarantee",
                Unit.SHARE,
            )
            .or_null("in category 2")
            .added()
        ),
    ),
)

PERFORMANCE_SCENARIOS = Table(
    "performance_scenarios",
    "The PRIIPs performance scenarios of each savings product, by fund and holding period. A fund in category 2 "
    "that is known only from an EPT has its rows in `ept_scenarios` instead",
    key=(
        *_PAIR,
        _HOLDING,
        text(
            "scenario",
            "The scenario: stress, unfavourable, moderate, favourable or death",
        ),
    ),
    values=(
        _VALUE,
        _RETURN,
        standard_error(_VALUE),
        standard_error(_RETURN),
        _PAID,
        number(
            "minimum",
            "The guaranteed minimum payout after this holding period, or 0 if there is none. A with-profit "
            "policy's is its exit value at the technical rate. For the death scenario, the minimum death benefit",
            Unit.EUROS,
        ),
        _SOURCE,
        CATEGORY,
        day("period_start", "The start date of the historical period whose return gives the scenario")
        .or_null(_NO_PERIOD)
        .added(),
        day("period_end", "The end date of the historical period whose return gives the scenario")
        .or_null(_NO_PERIOD)
        .added(),
    ),
)

COSTS = Table(
    "costs",
    "The PRIIPs cost figures of each savings product, by fund and holding period. They come from a "
    "projection at a constant return. For one year the projection pays back the premiums, and for longer "
    "periods it pays the moderate scenario",
    key=(*_PAIR, _HOLDING),
    values=(
        *_with_errors(*_COSTS, _GROSS_RETURN, *_COMPOSITION),
        _SOURCE,
        CATEGORY,
        number(
            "risk_premiums",
            "The risk premiums for the death benefit up to the exit. They are a running total in the projection for "
            "the whole term",
            Unit.EUROS,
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
        value = replace(
            self.figure,
            name=self.value,
            meaning=f"The highest {self.figure.name} that the worst-case search found",
        )
        charge = number(
            self.charge, f"The total ongoing charge of the fund that gives {self.value}", Unit.RATE
        )
        volatility = number(
            self.volatility, f"The volatility of the fund that gives {self.value}", Unit.VOLATILITY
        )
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
    "The range of each savings product's risk and costs across its investment options, at the recommended "
    "holding period. The min_ and max_ columns cover the product's own funds. The corner_ columns cover the "
    "corner funds: four synthetic equity funds that combine the lowest and highest volatility and charge of "
    "those funds. The worst_ columns come from a search for the fund with the highest costs",
    key=(PRODUCT_ID,),
    values=(
        integer("fund_count", "The number of funds that the product offers"),
        *(column for each in FUND_RANGES for column in each.columns("the product's funds")),
        *(
            column.or_null(_NO_SEARCH)
            for each in CORNER_RANGES
            for column in each.columns("the corner funds")
        ),
        text("costliest_fund_id", "The id of the product's own fund with the highest reduction in yield"),
        number(
            "lowest_charge_searched", "The lowest fund charge in the worst-case search", Unit.RATE
        ).or_null(_NO_SEARCH),
        number(
            "highest_charge_searched", "The highest fund charge in the worst-case search", Unit.RATE
        ).or_null(_NO_SEARCH),
        *(column.or_null(_NO_SEARCH) for each in WORST_CASES for column in each.columns()),
        _SOURCE,
        CATEGORY,
        text("no_worst_case", "The reason why the product has no corner funds and no worst-case search")
        .or_null("if the product has both")
        .added(),
    ),
)

COST_MAP = Table(
    "cost_map",
    "Each savings product's costs at the recommended holding period, for a grid of synthetic equity funds. "
    "The figures are meant for charts, and use at most 1,000 simulated paths. A product with no worst-case "
    "search in `option_ranges` has no rows",
    key=(
        PRODUCT_ID,
        number("volatility", "The volatility of the synthetic fund", Unit.VOLATILITY),
        number("charge", "The total ongoing charge of the synthetic fund", Unit.RATE),
    ),
    values=(*_with_errors(*_COSTS, _GROSS_RETURN), VOLATILITY_SOURCE),
)
