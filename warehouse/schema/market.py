"""Tables of market data."""

from warehouse.schema.columns import (
    IN_OLDER_ROWS,
    VOLATILITY_SOURCE,
    Table,
    Unit,
    day,
    flag,
    integer,
    number,
    text,
)

MATURITY = number("maturity_years", "The time to maturity", Unit.YEARS)
SWAP_TENOR = integer("tenor_years", "The tenor of the swap", Unit.YEARS)
SWAPTION = (
    number("expiry_years", "The time to the swaption's expiry", Unit.YEARS),
    SWAP_TENOR,
)
VOLATILITY_DATE = day(
    "volatility_date",
    "The date of the swaption quotes. For a historical estimate, the date of the last yield curve that it uses",
)

_NO_UFR = "unless the extrapolation is smith_wilson or solvency_2027"
_ONLY_2027 = "unless the extrapolation is solvency_2027"

# Two month ends can lie 35 days apart.
PREVIOUS_CURVE_DAYS = 40

CURVES = Table(
    "curves",
    "The source, conventions and extrapolation method of each date's yield curve",
    key=(),
    values=(
        text("source", "The source of the curve: ecb, bundesbank, file or url"),
        text(
            "compounding",
            "The compounding of the published zero rates or Svensson parameters: continuous or annual. It "
            "is annual for par swap rates, and continuous for discount factors",
        ),
        number("last_maturity", "The maturity beyond which the curve is extrapolated", Unit.YEARS),
        text(
            "extrapolation",
            "The extrapolation method: flat_forward, flat_spot, smith_wilson, solvency_2027 or dnb",
        ),
        day("previous_curve_date", "The latest earlier date for which the source has a curve").or_null(
            f"if the source has no curve in the previous {PREVIOUS_CURVE_DAYS} days (31 days in older rows)"
        ),
        text(
            "quotes",
            "The form in which the source gives the curve: zero (zero rates or Svensson parameters), swap "
            "(par swap rates) or discount (discount factors)",
        )
        .or_null(IN_OLDER_ROWS)
        .added(),
        number("ufr", "The ultimate forward rate (UFR), compounded annually", Unit.RATE)
        .or_null(_NO_UFR)
        .added(),
        number(
            "credit_risk_adjustment",
            "The credit risk adjustment (CRA), which is deducted from the par rates",
            Unit.RATE,
        )
        .or_null(IN_OLDER_ROWS)
        .added(),
        number(
            "volatility_adjustment",
            "The Solvency II volatility adjustment (VA), which is added to the zero rates up to last_maturity",
            Unit.RATE,
        )
        .or_null(IN_OLDER_ROWS)
        .added(),
        text("liquid_tenors", "The swap tenors in years that the settings list as liquid, as JSON")
        .or_null("if the settings list none, so that the method's default applies")
        .added(),
        number(
            "alpha",
            "The speed at which forward rates converge to the ultimate forward rate, per year",
            Unit.NUMBER,
        )
        .or_null(_NO_UFR)
        .added(),
        flag(
            "alpha_is_given",
            "Whether the settings give alpha. If they do not, the extrapolation method determines it",
        )
        .or_null(IN_OLDER_ROWS)
        .added(),
        text(
            "forward_weights",
            "The weight of each tenor in the last liquid forward rate, as JSON, as the settings give it",
        )
        .or_null(_ONLY_2027)
        .added(),
        number(
            "last_liquid_forward",
            "The last liquid forward rate (LLFR), from which the extrapolation starts, compounded continuously",
            Unit.RATE,
        )
        .or_null(_ONLY_2027)
        .added(),
    ),
)

CURVE_PARAMETERS = Table(
    "curve_parameters",
    "The Svensson parameters as published. A curve that is given in another form is in `curve_nodes` or "
    "`curve_quotes`",
    key=(),
    values=(
        number(
            "beta0",
            "The level parameter, which is the limit of the zero rate at long maturities",
            Unit.PERCENT,
        ),
        number("beta1", "The slope parameter", Unit.PERCENT),
        number("beta2", "The first curvature parameter", Unit.PERCENT),
        number("beta3", "The second curvature parameter", Unit.PERCENT),
        number("tau1", "The decay time of the slope term and of the first curvature term", Unit.YEARS),
        number("tau2", "The decay time of the second curvature term", Unit.YEARS),
    ),
)

CURVE_NODES = Table(
    "curve_nodes",
    "The published points of a curve that is given as zero rates or as discount factors. Points on the day "
    "count actual_360 are converted to years of 365.25 days",
    key=(MATURITY,),
    values=(
        number(
            "published_rate",
            "The zero rate, with the compounding that `curves` states. If discount factors were published, "
            "it is the continuously compounded rate that they imply",
            Unit.RATE,
        ),
        number("published_discount_factor", "The discount factor as published", Unit.NUMBER)
        .or_null("if the source gives zero rates")
        .added(),
    ),
)

CURVE_QUOTES = Table(
    "curve_quotes",
    "The quoted par swap rates of a curve that is built from swap rates",
    key=(SWAP_TENOR,),
    values=(
        number(
            "par_rate",
            "The par rate of a swap with a yearly fixed leg, before the credit risk adjustment",
            Unit.RATE,
        ),
        flag("is_used", "Whether this quote was used to build the curve"),
    ),
)

ZERO_CURVE = Table(
    "zero_curve",
    "The yield curve that was used for pricing, including its adjustments and extrapolation",
    key=(MATURITY,),
    values=(
        number("zero_rate", "The zero rate, compounded continuously", Unit.RATE),
        number("annual_zero_rate", "The zero rate, compounded annually", Unit.RATE),
        number("discount_factor", "The present value of 1 paid at this maturity", Unit.NUMBER),
        number(
            "forward_rate",
            "The forward rate for the year that ends at this maturity, compounded annually. For a maturity "
            "under one year, the period starts on the valuation date",
            Unit.RATE,
        )
        .or_null(IN_OLDER_ROWS)
        .added(),
    ),
)

U_YIELD = Table(
    "u_yield",
    "An estimate of the month's u-yield, the Dutch average of government bond yields on which bonuses are "
    "based. It is compared with the 7-year swap rate, which replaces the u-yield in pricing. A date has no "
    "row if the curve of one of the six fixing dates is missing",
    key=(),
    values=(
        number(
            "u_yield_estimate",
            "The u-yield, estimated from par yields on the curves of its six fixing dates",
            Unit.RATE,
        ),
        number("swap_rate_7y", "The 7-year par swap rate on the valuation date's curve", Unit.RATE),
        number("proxy_error", "swap_rate_7y less u_yield_estimate", Unit.RATE),
    ),
)

SWAPTION_QUOTES = Table(
    "swaption_quotes",
    "The at-the-money swaption volatilities that were used on each valuation date, whether quoted or estimated",
    key=SWAPTION,
    values=(
        text(
            "quote_type",
            "The quoting convention: normal, black or shifted_black for a volatility, or premium for a price",
        ),
        number(
            "quote",
            "The quote in that convention, as a decimal. A premium is that of a payer swaption on a "
            "notional of 1",
            Unit.VARIES,
        ),
        number(
            "normal_vol", "The quote converted to a normal (Bachelier) volatility", Unit.VOLATILITY
        ).or_null("if the quote was dropped"),
        text("dropped_reason", "The reason why the quote could not be converted, and was dropped").or_null(
            "if the quote was converted"
        ),
        VOLATILITY_SOURCE,
        VOLATILITY_DATE,
        number(
            "historical_level",
            "The mean normal volatility of 15 forward swap rates over the last 250 yield curves. A "
            "historical estimate is scaled to this level",
            Unit.VOLATILITY,
        )
        .or_null("for market quotes")
        .added(),
    ),
)

STRIKE_OFFSET = number("strike_offset", "The swaption's strike less the forward swap rate", Unit.RATE)
SWAPTION_CUBE = Table(
    "swaption_cube",
    "The swaption volatilities by expiry, tenor and strike. The view has rows only if the settings have "
    "`smile = true` and the quotes include strikes away from the money",
    key=(*SWAPTION, STRIKE_OFFSET),
    values=(
        number(
            "normal_vol",
            "The quote as a normal (Bachelier) volatility. Duplicate quotes are averaged",
            Unit.VOLATILITY,
        ),
        text(
            "dropped_reason", "The reason why the quotes of this expiry and tenor are left out of the smile"
        ).or_null("if they are not left out"),
    ),
)
