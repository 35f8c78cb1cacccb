"""Tables that hold the catalogue as it stood on each date."""

from warehouse.schema.columns import FUND_ID, PRODUCT_ID, Table, Unit, day, flag, integer, number, text

PRODUCTS = Table(
    "products",
    "The products in the catalogue on each valuation date",
    key=(PRODUCT_ID,),
    values=(
        integer("position", "The product's position in the catalogue, counted from 1"),
        text(
            "kind",
            "The type of product: premium_guarantee, endowment, or one of the savings products unit_linked, "
            "obpi, cppi, click, with_profit, static_hybrid and three_pot",
        ),
        text("name", "The product's display name, or its id if the catalogue gives no name"),
        integer(
            "term_years", "The term of a savings product, which is its recommended holding period", Unit.YEARS
        ).or_null("for premium guarantees and endowments"),
        day(
            "kid_published", "The valuation date of the product's published Key Information Document (KID)"
        ).or_null("if the catalogue gives no such date"),
        text("definition", "The product's catalogue entry as JSON, with the defaults filled in"),
    ),
)

_NO_CLASS = "for a fund without an AFM class, unless it is a mix of funds that all have one"
_NO_PRICES = "for a fund without a price history, and for mixes and cover funds"

FUNDS = Table(
    "funds",
    "The funds in the catalogue, with the parameters that were used on each valuation date",
    key=(FUND_ID,),
    values=(
        text("name", "The fund's display name, or its id if the catalogue gives no name"),
        number(
            "volatility",
            "The fund's volatility in the PRIIPs category 4 model. It is own_vev if the catalogue gives no "
            "volatility",
            Unit.VOLATILITY,
        ),
        number(
            "charge",
            "The fund's ongoing charges, excluding transaction costs and performance fees",
            Unit.RATE,
        ),
        number("transaction_cost", "The fund's portfolio transaction costs", Unit.RATE),
        text(
            "afm_class",
            "The investment class that the Dutch regulator AFM defines for GUISE: deposit, bonds, property, "
            "mixed, equity or emerging",
        ).or_null("if the catalogue gives no class"),
        number("guise_mean", "The fund's mean log return in the GUISE calculation", Unit.RATE).or_null(
            _NO_CLASS
        ),
        number("guise_volatility", "The fund's volatility in the GUISE calculation", Unit.VOLATILITY).or_null(
            _NO_CLASS
        ),
        text(
            "guise_parameters",
            "The source of guise_mean and guise_volatility: prescribed (the AFM's table), own (estimated "
            "from the fund's prices) or mixed (combined from the funds in a mix)",
        ).or_null(_NO_CLASS),
        number(
            "own_vev",
            "The VaR-equivalent volatility (VEV) of the fund on its own, from its past prices by the PRIIPs "
            "category 2 method",
            Unit.VOLATILITY,
        ).or_null(_NO_PRICES),
        integer(
            "own_market_risk_class",
            "The market risk class of own_vev, from 1 to 7. Monthly prices raise the class by one",
        ).or_null(_NO_PRICES),
        text(
            "kind",
            "The type of fund: fund, mix or cover_fund. The volatility and costs of a mix are the weighted "
            "means of its funds. The volatility of a cover fund is its equity share times its equity "
            "volatility",
        ).added("fund"),
        number("performance_fee", "The fund's average performance fee", Unit.RATE).added(0.0),
        number(
            "rebate", "The part of the fund's ongoing charges that is paid back to the policy", Unit.RATE
        ).added(0.0),
        number("bond_share", "The share of the fund that is invested in bonds", Unit.SHARE).added(0.0),
        number("duration", "The duration of the fund's bonds, or 0 if it holds none", Unit.YEARS).added(0.0),
    ),
)

_NO_EPT = "unless the fund comes from a European PRIIPs Template (EPT) that gives this figure"
_NO_STRESS = 'unless the fund has prices and some product has stress = "whole_fund"'

FUND_RISKS = Table(
    "fund_risks",
    "What is known of a fund's risk apart from the model: its credit risk, the stressed volatility of its prices, and "
    "its manager's figures. A fund with none of these has no row",
    key=(FUND_ID,),
    values=(
        integer(
            "credit_risk_class",
            "The credit risk class of the fund's holdings, from 1 to 6. For a mix, the highest among the funds that "
            "make up a tenth of it or more",
        ).or_null("if neither the catalogue nor a fund list gives one"),
        number(
            "stressed_volatility_one_year",
            "The stressed volatility for a holding period of one year",
            Unit.VOLATILITY,
        ).or_null(_NO_STRESS),
        number(
            "stressed_volatility_later", "The stressed volatility for longer holding periods", Unit.VOLATILITY
        ).or_null(_NO_STRESS),
        day(
            "ept_date", "The date of the fund's own KID (field 00070), or else that of the EPT (00005)"
        ).or_null(_NO_EPT),
        number("ept_vev", "The fund's VEV (field 01020)", Unit.VOLATILITY).or_null(_NO_EPT),
        integer("ept_market_risk_class", "The fund's market risk class (field 01100)").or_null(_NO_EPT),
        integer("ept_summary_risk_indicator", "The fund's summary risk indicator (field 01090)").or_null(
            _NO_EPT
        ),
        number(
            "ept_holding_years", "The fund's recommended holding period (field 01120)", Unit.YEARS
        ).or_null(_NO_EPT),
        text("ept_liquidity", "liquid, liquidity_risk or illiquid (field 01140)").or_null(_NO_EPT),
        text(
            "ept_currency", "The currency of the share class, and so of its scenarios (field 00060)"
        ).or_null(_NO_EPT),
        number("ept_entry_cost", "The fund's own entry cost (field 03010)", Unit.SHARE).or_null(_NO_EPT),
        number(
            "ept_exit_cost", "The fund's own exit cost at its holding period (field 03020)", Unit.SHARE
        ).or_null(_NO_EPT),
    ),
)

EPT_SCENARIOS = Table(
    "ept_scenarios",
    "The performance scenarios that a fund's manager gives in a European PRIIPs Template (EPT), before any policy's "
    "charges. A fund has rows only if a product in category 2 holds it",
    key=(
        FUND_ID,
        integer("holding_years", "The holding period", Unit.YEARS),
        text("scenario", "The scenario: stress, unfavourable, moderate or favourable"),
    ),
    values=(number("annual_return", "The average return each year, after the fund's costs", Unit.RATE),),
)

PAST_PERFORMANCE = Table(
    "past_performance",
    "The return of each fund in category 2 in the last ten calendar years before the valuation date, before any "
    "policy's charges",
    key=(FUND_ID, integer("year", "The calendar year")),
    values=(
        number("fund_return", "The return on the fund's own prices", Unit.RATE).or_null(
            "if they do not cover the whole year"
        ),
        number(
            "benchmark_return", "The return of the fund's benchmark, with no costs deducted", Unit.RATE
        ).or_null("if no benchmark covers the whole year. A mix needs one for each of its funds"),
        integer("first_year", "The year of the fund's first own price").or_null(
            "if the fund has no prices of its own"
        ),
    ),
)

FUND_MIXES = Table(
    "fund_mixes",
    "The composition of each mix, which is a portfolio of other funds with fixed weights",
    key=(FUND_ID, text("part_id", "The id of a fund that the mix holds")),
    values=(
        number(
            "weight",
            "The weight of that fund in the mix. The mix is rebalanced to its weights monthly",
            Unit.SHARE,
        ),
    ),
)

FUND_PRICES = Table(
    "fund_prices",
    "The price histories behind the figures of PRIIPs categories 2 and 3. Where a fund's own history is too "
    "short, its benchmark fills the earlier period",
    key=(
        FUND_ID,
        text(
            "series",
            "The name of the series: month_ends (for the scenarios of category 2), or finest_N (the last N "
            "years at the highest available frequency, such as finest_5)",
        ),
        day("price_date", "The date of the price"),
    ),
    values=(
        number(
            "value",
            "The fund's price or index level, net of the fund's costs and with income reinvested",
            Unit.NUMBER,
        ),
        flag(
            "is_benchmark",
            "Whether the value comes from a benchmark, because it precedes the first month of the fund's "
            "own prices. For a mix, whether that holds for any of its funds",
        ),
    ),
)

COVER_FUNDS = Table(
    "cover_funds",
    "The cover funds: the insurer's general accounts, whose returns are shared with the policies. Their "
    "model follows the German and Austrian standard for PRIIPs category 4 only in outline",
    key=(FUND_ID,),
    values=(
        number("equity_share", "The share of the cover fund that is invested in equity", Unit.SHARE),
        number("equity_volatility", "The volatility of the cover fund's equity", Unit.VOLATILITY),
        number(
            "duration",
            "The duration of the cover fund's bonds. The model buys bonds with a maturity of twice this "
            "duration",
            Unit.YEARS,
        ),
        number(
            "margin",
            "The margin that the insurer deducts from the smoothed return before it credits the policies",
            Unit.RATE,
        ),
        number(
            "return_two_years_ago",
            "The cover fund's return in the year before last, which enters its three-year smoothing",
            Unit.RATE,
        ),
        number(
            "return_last_year",
            "The cover fund's return last year, which enters its three-year smoothing",
            Unit.RATE,
        ),
    ),
)

COVER_FUND_PAR_RATES = Table(
    "cover_fund_par_rates",
    "The past monthly par rates that enter each cover fund's book yield, which is a moving average of par "
    "rates",
    key=(
        FUND_ID,
        integer("month", "The month, counted from the month of the valuation date: -1 is the previous month"),
    ),
    values=(
        number(
            "par_rate",
            "The par rate in that month, for a maturity of twice the cover fund's duration",
            Unit.RATE,
        ),
    ),
)

CASH_FLOWS = Table(
    "cash_flows",
    "For each premium guarantee, the expected pension payments that result from one year's accrual, summed "
    "over all members",
    key=(
        PRODUCT_ID,
        integer("year", "The time from the purchase of the accrual to the pension payment", Unit.YEARS),
    ),
    values=(number("amount", "The expected pension payments in that year, not discounted", Unit.EUROS),),
)

DEATH_RATES = Table(
    "death_rates",
    "The mortality rates used for each endowment, and for each savings product with a death benefit",
    key=(
        PRODUCT_ID,
        integer("age", "The insured's age at entry", Unit.YEARS),
        integer("year", "The policy year, counted from 1"),
    ),
    values=(
        number(
            "death_rate",
            "The probability of dying in that policy year, for an insured who is alive at its start",
            Unit.SHARE,
        ),
    ),
)
