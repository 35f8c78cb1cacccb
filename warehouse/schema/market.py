"""Tables of market data."""

from warehouse.schema.columns import VOLATILITY_SOURCE, Table, Unit, day, flag, integer, number, text

MATURITY = number("maturity_years", "Time to maturity", Unit.YEARS)
SWAP_TENOR = integer("tenor_years", "Length of the swap", Unit.YEARS)
SWAPTION = (
    number("expiry_years", "Time to the option's expiry", Unit.YEARS),
    SWAP_TENOR,
)
VOLATILITY_DATE = day(
    "volatility_date", "The date of the quotes, or of the last curve in a historical estimate"
)

_NOT_IN_METHOD = "where the method has none"

CURVES = Table(
    "curves",
    "Where each curve came from, and how it is read",
    key=(),
    values=(
        text("source", "ecb, bundesbank, file or url"),
        text("compounding", "Of the published rates: continuous or annual"),
        number("last_maturity", "The curve is extrapolated beyond this", Unit.YEARS),
        text("extrapolation", "flat_forward, flat_spot, smith_wilson, solvency_2027 or dnb"),
        day("previous_curve_date", "The source's last earlier day with a curve").or_null(
            "if there is none in a month"
        ),
        text("quotes", "What the source gives: zero (also as parameters), swap or discount")
        .or_null("in older runs")
        .added(),
        number("ufr", "The ultimate forward rate, compounded annually", Unit.RATE)
        .or_null(_NOT_IN_METHOD)
        .added(),
        number("credit_risk_adjustment", "Taken off the par rates", Unit.RATE)
        .or_null("in older runs")
        .added(),
        number("volatility_adjustment", "Added to the liquid zero rates", Unit.RATE)
        .or_null("in older runs")
        .added(),
        text("liquid_tenors", "The years in the settings, as JSON").or_null("for the method's own").added(),
        number("alpha", "The speed of convergence to the ufr, a year", Unit.NUMBER)
        .or_null(_NOT_IN_METHOD)
        .added(),
        flag("alpha_is_given", "Whether alpha is from the settings").or_null("in older runs").added(),
        text("forward_weights", "The weights by tenor in the settings, as JSON")
        .or_null(_NOT_IN_METHOD)
        .added(),
        number("last_liquid_forward", "The continuous forward rate that extrapolation starts from", Unit.RATE)
        .or_null(_NOT_IN_METHOD)
        .added(),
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
    values=(
        number("published_rate", "The zero rate, in the publisher's compounding", Unit.RATE),
        number("published_discount_factor", "The factor that the rate is from", Unit.NUMBER)
        .or_null("if rates were published")
        .added(),
    ),
)

CURVE_QUOTES = Table(
    "curve_quotes",
    "Par swap rates as quoted, for a curve that is built from them",
    key=(SWAP_TENOR,),
    values=(
        number("par_rate", "Against a yearly fixed leg, before any adjustment", Unit.RATE),
        flag("is_used", "Whether the curve is built on it"),
    ),
)

ZERO_CURVE = Table(
    "zero_curve",
    "The curve that prices were computed on, extrapolation included",
    key=(MATURITY,),
    values=(
        number("zero_rate", "The zero rate, compounded continuously", Unit.RATE),
        number("annual_zero_rate", "The zero rate, compounded annually", Unit.RATE),
        number("discount_factor", "Today's price of 1 at maturity", Unit.NUMBER),
        number("forward_rate", "For the year up to maturity, or from today, compounded annually", Unit.RATE)
        .or_null("in older runs")
        .added(),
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

STRIKE_OFFSET = number("strike_offset", "The strike less the forward swap rate", Unit.RATE)
SWAPTION_CUBE = Table(
    "swaption_cube",
    "The volatilities at every strike, on dates with a cube and `smile = true`",
    key=(*SWAPTION, STRIKE_OFFSET),
    values=(
        number("normal_vol", "The normal volatility", Unit.VOLATILITY),
        text("dropped_reason", "Why this expiry and tenor give no smile").or_null("if they give one"),
    ),
)
