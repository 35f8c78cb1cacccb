"""Tables of market data."""

from warehouse.schema.columns import VOLATILITY_SOURCE, Table, Unit, day, integer, number, text

MATURITY = number("maturity_years", "Time to maturity", Unit.YEARS)
SWAPTION = (
    number("expiry_years", "Time to the option's expiry", Unit.YEARS),
    integer("tenor_years", "Length of the swap", Unit.YEARS),
)
VOLATILITY_DATE = day(
    "volatility_date", "The date of the quotes, or of the last curve in a historical estimate"
)

CURVES = Table(
    "curves",
    "Where each curve came from, and how it is read",
    key=(),
    values=(
        text("source", "ecb, bundesbank or file"),
        text("compounding", "Of the published rates: continuous or annual"),
        number("last_maturity", "The curve is extrapolated beyond this", Unit.YEARS),
        text("extrapolation", "flat_forward or flat_spot"),
        day("previous_curve_date", "The source's last earlier day with a curve").or_null(
            "if there is none in a month"
        ),
    ),
)

CURVE_PARAMETERS = Table(
    "curve_parameters",
    "Svensson parameters as published. A curve of zero rates is in `curve_nodes`",
    key=(),
    values=(
        number("beta0", "The long-run level", Unit.PERCENT),
        number("beta1", "The slope", Unit.PERCENT),
        number("beta2", "The first hump", Unit.PERCENT),
        number("beta3", "The second hump", Unit.PERCENT),
        number("tau1", "The time scale of the slope and the first hump", Unit.YEARS),
        number("tau2", "The time scale of the second hump", Unit.YEARS),
    ),
)

CURVE_NODES = Table(
    "curve_nodes",
    "Zero rates as published, for a curve that has no parameters",
    key=(MATURITY,),
    values=(number("published_rate", "The zero rate, in the publisher's compounding", Unit.RATE),),
)

ZERO_CURVE = Table(
    "zero_curve",
    "The curve that prices were computed on, extrapolation included",
    key=(MATURITY,),
    values=(
        number("zero_rate", "The zero rate, compounded continuously", Unit.RATE),
        number("annual_zero_rate", "The zero rate, compounded annually", Unit.RATE),
        number("discount_factor", "Today's price of 1 at maturity", Unit.NUMBER),
    ),
)

U_YIELD = Table(
    "u_yield",
    "An estimate of the month's u-yield beside the rate that stands for it, where past curves allow one",
    key=(),
    values=(
        number("u_yield_estimate", "From par yields on the curves of the six fixing dates", Unit.RATE),
        number("swap_rate_7y", "The day's 7-year swap rate", Unit.RATE),
        number("proxy_error", "swap_rate_7y less u_yield_estimate", Unit.RATE),
    ),
)

SWAPTION_QUOTES = Table(
    "swaption_quotes",
    "The at-the-money volatilities in use on each date",
    key=SWAPTION,
    values=(
        text("quote_type", "normal, black, shifted_black or premium"),
        number("quote", "The quote as a decimal", Unit.VARIES),
        number("normal_vol", "The normal volatility", Unit.VOLATILITY).or_null("if the quote was dropped"),
        text("dropped_reason", "Why the quote has no price").or_null("if it has one"),
        VOLATILITY_SOURCE,
        VOLATILITY_DATE,
        number(
            "historical_level", "The level from past curves that an estimate is scaled to", Unit.VOLATILITY
        )
        .or_null("for quotes")
        .added(),
    ),
)
