"""Tables that hold the catalogue as it stood on each date."""

from warehouse.schema.columns import FUND_ID, PRODUCT_ID, Table, Unit, day, integer, number, text

PRODUCTS = Table(
    "products",
    "The products that were priced",
    key=(PRODUCT_ID,),
    values=(
        integer("position", "The product's place in the catalogue, from 1"),
        text("kind", "premium_guarantee, endowment, unit_linked, obpi, cppi or click"),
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
        text("guise_parameters", "prescribed, or own: from the fund's prices").or_null(_NO_CLASS),
        number("own_vev", "The fund's own category 2 VEV", Unit.VOLATILITY).or_null(_NO_PRICES),
        integer("own_market_risk_class", "The class of own_vev, one higher for monthly prices").or_null(
            _NO_PRICES
        ),
    ),
)

CASH_FLOWS = Table(
    "cash_flows",
    "The expected benefits that one year's accrual buys, summed over a guarantee's members",
    key=(PRODUCT_ID, integer("year", "Time from the purchase", Unit.YEARS)),
    values=(number("amount", "The expected benefits", Unit.EUROS),),
)

DEATH_RATES = Table(
    "death_rates",
    "The mortality that each endowment was valued with",
    key=(PRODUCT_ID, integer("age", "Age at entry", Unit.YEARS), integer("year", "The policy year, from 1")),
    values=(number("death_rate", "The chance of dying in that year, if alive at its start", Unit.SHARE),),
)
