"""Tables that hold the catalogue as it stood on each date."""

from warehouse.schema.columns import FUND_ID, PRODUCT_ID, Table, Unit, day, flag, integer, number, text

PRODUCTS = Table(
    "products",
    "The products that were priced",
    key=(PRODUCT_ID,),
    values=(
        integer("position", "The product's place in the catalogue, from 1"),
        text(
            "kind",
            "premium_guarantee, endowment, unit_linked, obpi, cppi, click, with_profit, static_hybrid or three_pot",
        ),
        text("name", "The name to show; the id if the catalogue gives none"),
        integer("term_years", "A savings product's recommended holding period", Unit.YEARS).or_null(
            "for other kinds"
        ),
        day("kid_published", "The market date of the published KID").or_null("if the catalogue gives none"),
        text("definition", "The catalogue entry as JSON, with every default filled in"),
    ),
)

_NO_CLASS = "without an AFM class"
_NO_PRICES = "without a price history"

FUNDS = Table(
    "funds",
    "The funds, with the parameters used on the date",
    key=(FUND_ID,),
    values=(
        text("name", "The name to show; the id if the catalogue gives none"),
        number("volatility", "The volatility in the PRIIPs model", Unit.VOLATILITY),
        number("charge", "Ongoing costs other than those of transactions", Unit.RATE),
        number("transaction_cost", "Costs of transactions within the fund", Unit.RATE),
        text("afm_class", "The AFM's investment class").or_null(
            "if none is given, and then there is no GUISE"
        ),
        number("guise_mean", "The mean log return in GUISE", Unit.RATE).or_null(_NO_CLASS),
        number("guise_volatility", "The volatility in GUISE", Unit.VOLATILITY).or_null(_NO_CLASS),
        text(
            "guise_parameters", "prescribed; own, from the fund's prices; or mixed, from a mix's funds"
        ).or_null(_NO_CLASS),
        number("own_vev", "The fund's own category 2 VEV", Unit.VOLATILITY).or_null(_NO_PRICES),
        integer("own_market_risk_class", "The class of own_vev, one higher for monthly prices").or_null(
            _NO_PRICES
        ),
        text(
            "kind",
            "fund; mix, whose figures are its parts' weighted means; or cover_fund, with its equity risk",
        ).added("fund"),
        number("performance_fee", "The fund's usual performance fee", Unit.RATE).added(0.0),
        number("rebate", "The part of its charge that goes back to the policy", Unit.RATE).added(0.0),
        number("bond_share", "The share of it in bonds", Unit.SHARE).added(0.0),
        number("duration", "The duration of those bonds; 0 if it has none", Unit.YEARS).added(0.0),
    ),
)

FUND_MIXES = Table(
    "fund_mixes",
    "The funds that each mix holds",
    key=(FUND_ID, text("part_id", "The id of a fund that it holds")),
    values=(number("weight", "Its share, to which it is reset each month", Unit.SHARE),),
)

FUND_PRICES = Table(
    "fund_prices",
    "The past values behind categories 2 and 3, with the benchmark chained in before a fund's own prices",
    key=(
        FUND_ID,
        text("series", "month_ends; or finest_5 and the like: that many years, at the highest frequency"),
        day("price_date", "Its date"),
    ),
    values=(
        number("value", "Net of the fund's costs, with income reinvested", Unit.NUMBER),
        flag(
            "is_benchmark", "Whether it is from before the fund's own prices, or those of a fund in the mix"
        ),
    ),
)

COVER_FUNDS = Table(
    "cover_funds",
    "The general accounts whose profits are shared. Their model follows the standard for category 4 only in outline",
    key=(FUND_ID,),
    values=(
        number("equity_share", "The share in equity", Unit.SHARE),
        number("equity_volatility", "That equity's volatility", Unit.VOLATILITY),
        number("duration", "Of its bonds, which are bought for twice as long", Unit.YEARS),
        number("margin", "What the insurer keeps of the smoothed return", Unit.RATE),
        number("return_two_years_ago", "Its return in the year before last", Unit.RATE),
        number("return_last_year", "Its return last year", Unit.RATE),
    ),
)

COVER_FUND_PAR_RATES = Table(
    "cover_fund_par_rates",
    "The past par rates that count in each cover fund's book yield",
    key=(FUND_ID, integer("month", "Counted from the valuation date's: last month is -1")),
    values=(number("par_rate", "For twice the fund's duration", Unit.RATE),),
)

CASH_FLOWS = Table(
    "cash_flows",
    "The expected benefits that one year's accrual buys, summed over a guarantee's members",
    key=(PRODUCT_ID, integer("year", "Time from the purchase", Unit.YEARS)),
    values=(number("amount", "The expected benefits", Unit.EUROS),),
)

DEATH_RATES = Table(
    "death_rates",
    "The mortality behind each endowment and each death benefit",
    key=(PRODUCT_ID, integer("age", "Age at entry", Unit.YEARS), integer("year", "The policy year, from 1")),
    values=(number("death_rate", "The chance of dying in that year, if alive at its start", Unit.SHARE),),
)
