"""Tables of the prices of premium guarantees and of profit sharing."""

from warehouse.schema.columns import (
    IN_OLDER_ROWS,
    PRODUCT_ID,
    VOLATILITY_SOURCE,
    Table,
    Unit,
    integer,
    number,
    standard_error,
    text,
)
from warehouse.schema.market import STRIKE_OFFSET, SWAP_TENOR

_CELL = (
    PRODUCT_ID,
    integer("payments_per_year", "The number of premium payments that the employer makes each year"),
    number(
        "floor_rate",
        "The guaranteed minimum of the tariff rate (the interest rate at which premiums are billed), as an "
        "annual effective rate",
        Unit.RATE,
    ).or_null("if there is no floor"),
    number("cap_rate", "The maximum of the tariff rate, as an annual effective rate", Unit.RATE).or_null(
        "if there is no cap"
    ),
)
_LOADING = number(
    "loading",
    "The price of the guarantee, as a surcharge on each billed premium. A negative loading is a discount",
    Unit.SHARE,
)
_LOSS_MEAN = number(
    "loss_mean",
    "The insurer's mean loss over the risk-neutral scenarios. A scenario's loss is the present value of the "
    "market premiums less the billed premiums, before the loading, as a share of billed_premium_value",
    Unit.SHARE,
)
_LOSS_DEVIATION = number(
    "loss_deviation", "The standard deviation of the loss over the scenarios", Unit.SHARE
)
_LOSS_P95 = number("loss_p95", "The 95th percentile of the loss over the scenarios", Unit.SHARE)
_LOSS_FLOORED = number(
    "loss_mean_floored", "The mean loss, where a scenario with a gain counts as a loss of zero", Unit.SHARE
)

PREMIUM_GRID = Table(
    "premium_grid",
    "The price of each premium guarantee, for every payment frequency, every floor, and every cap at or "
    "above that floor. The market premium is the cost of the pension accrual at the tariff rate with no "
    "floor or cap. The billed premium is its cost with the floor and cap applied",
    key=_CELL,
    values=(
        _LOADING,
        number(
            "share_of_market_premium",
            "guarantee_value divided by the present value of the market premiums",
            Unit.SHARE,
        ),
        number(
            "annual_reserve_fee",
            "The price of the guarantee as a yearly fee on the reserve, as an alternative to the loading. "
            "The fee is charged at the end of each year of the guarantee",
            Unit.RATE,
        ),
        number(
            "guarantee_value",
            "The value of the guarantee: the present value of the market premiums less that of the billed "
            "premiums",
            Unit.EUROS,
        ),
        number(
            "billed_premium_value", "The present value of the billed premiums, before the loading", Unit.EUROS
        ),
        number(
            "first_year_premium",
            "The billed premium for one year's accrual at the valuation date's rates, before the loading",
            Unit.EUROS,
        ),
        _LOSS_MEAN,
        standard_error(_LOSS_MEAN),
        _LOSS_DEVIATION,
        standard_error(_LOSS_DEVIATION),
        number("loss_mean_plus_one_deviation", "The mean loss plus one standard deviation", Unit.SHARE),
        number("loss_mean_plus_two_deviations", "The mean loss plus two standard deviations", Unit.SHARE),
        _LOSS_P95,
        standard_error(_LOSS_P95),
        _LOSS_FLOORED,
        standard_error(_LOSS_FLOORED),
        number(
            "parallel_sensitivity",
            "The change in the loading if all continuously compounded zero rates rise by 1 bp",
            Unit.SHARE,
        ),
        number(
            "volatility_sensitivity",
            "The change in the loading if the G2++ volatilities sigma and eta are both multiplied by 1.01",
            Unit.SHARE,
        ),
        number(
            "one_day_deviation",
            "The standard deviation of the change in the loading over one trading day, from moves in "
            "interest rates alone",
            Unit.SHARE,
        ),
        VOLATILITY_SOURCE,
        number(
            "loading_without_smile",
            "The loading from the G2++ closed form, without the correction for the volatility smile. The "
            "scenarios have no smile, so loss_mean estimates this figure. Where it is NULL, it equals "
            "loading",
            Unit.SHARE,
        )
        .or_null(IN_OLDER_ROWS)
        .added(),
        number(
            "loading_flat_wings",
            "The loading if the smile is held flat beyond the quoted strikes. Its difference from loading "
            "shows how much of the price depends on extrapolating the smile",
            Unit.SHARE,
        )
        .or_null("if the loading includes no smile")
        .added(),
    ),
)

_EXPIRY = number("expiry_years", "The time to the swaption's expiry", Unit.YEARS)
_BASKET_TENOR = number(
    "tenor_years",
    "The tenor of the underlying swap, chosen so that its rate moves like the guarantee's reference rate. "
    "It need not be a whole number of years",
    Unit.YEARS,
)
_SCALED_MODEL_VOL = number(
    "model_normal_vol",
    "The normal volatility implied by the swaption's exact G2++ price, with the volatility multipliers applied",
    Unit.VOLATILITY,
)

VOLATILITY_SCALES = Table(
    "volatility_scales",
    "The calibration basket of each premium guarantee: one at-the-money swaption for each expiry, with the "
    "volatility multiplier that was fitted to it. The view has rows only if the guarantee calibration uses "
    "the method strip",
    key=(PRODUCT_ID, _EXPIRY),
    values=(
        _BASKET_TENOR,
        number(
            "scale",
            "The multiplier on the G2++ volatilities sigma and eta, from the previous expiry to this one",
            Unit.NUMBER,
        ),
        number(
            "market_normal_vol",
            "The market's normal volatility, interpolated between the quoted tenors",
            Unit.VOLATILITY,
        ),
        _SCALED_MODEL_VOL,
    ),
)

SMILE_FIT = Table(
    "smile_fit",
    "The market's volatility smile compared with the model's, for swaptions that expire on a guarantee's "
    "last premium payment date. The view has rows only for guarantees whose loading includes the smile",
    key=(PRODUCT_ID, _EXPIRY, STRIKE_OFFSET),
    values=(
        _BASKET_TENOR,
        number(
            "market_normal_vol",
            "The market's normal volatility at this strike: the model's at-the-money volatility plus the "
            "smile interpolated from `swaption_cube`",
            Unit.VOLATILITY,
        ),
        _SCALED_MODEL_VOL,
    ),
)

PREMIUM_KEY_RATES = Table(
    "premium_key_rates",
    "The key-rate sensitivities of each loading. They add up to parallel_sensitivity in `premium_grid`",
    key=(
        *_CELL,
        number(
            "key_maturity_years",
            "The maturity of the key rate. Its shift falls linearly to zero at the neighbouring key "
            "maturities, and is flat before the first and after the last",
            Unit.YEARS,
        ),
    ),
    values=(
        number(
            "sensitivity",
            "The change in the loading if the zero rate at the key maturity rises by 1 bp",
            Unit.SHARE,
        ),
        VOLATILITY_SOURCE,
    ),
)

PREMIUM_QUOTE_SENSITIVITIES = Table(
    "premium_quote_sensitivities",
    "The sensitivity of each loading to each quoted par swap rate. The curve is rebuilt from the shifted "
    "quotes, and the model is not recalibrated. The view has rows only for a curve that is built from swap "
    "rates",
    key=(*_CELL, SWAP_TENOR),
    values=(
        number(
            "sensitivity",
            "The change in the loading if the par rate of this tenor rises by 1 bp. It is 0 for a quote "
            "that the curve does not use",
            Unit.SHARE,
        ),
        VOLATILITY_SOURCE,
    ),
)

PREMIUM_SHIFTS = Table(
    "premium_shifts",
    "Each loading, repriced after parallel shifts of the yield curve. The model is not recalibrated",
    key=(
        *_CELL,
        number(
            "curve_shift", "The shift that is added to every continuously compounded zero rate", Unit.RATE
        ),
    ),
    values=(_LOADING, VOLATILITY_SOURCE),
)

_UNAVAILABLE = "if the method gives no value (see unavailable_reason)"
_TIME_VALUE = number(
    "time_value", "The time value of the option: option_value less intrinsic_value", Unit.SHARE
).or_null(_UNAVAILABLE)
_FACTOR = number(
    "premium_factor",
    "The time value as a surcharge on each net premium: time_value divided by the present value of the net "
    "premiums at the technical rate",
    Unit.SHARE,
).or_null(_UNAVAILABLE)

PROFIT_SHARING = Table(
    "profit_sharing",
    "The value of each endowment's profit-sharing option. Premiums and values are shares of the initial sum "
    "insured",
    key=(
        PRODUCT_ID,
        integer("age", "The insured's age at entry", Unit.YEARS),
        integer("term_years", "The policy's term", Unit.YEARS),
        text(
            "method",
            "The valuation method: black (Black's formula), normal (Bachelier's formula) or g2 (simulation "
            "of the G2++ model). The value by g2 exceeds that by normal, because only g2 has the dependence between "
            "the bonuses of different years",
        ),
    ),
    values=(
        number(
            "net_premium",
            "The net premium at the technical rate. It is yearly or single, as the product specifies",
            Unit.SHARE,
        ),
        number(
            "intrinsic_value",
            "The present value of the bonuses if each future 7-year swap rate equals its forward rate plus "
            "a convexity correction",
            Unit.SHARE,
        ).or_null(_UNAVAILABLE),
        _TIME_VALUE,
        number("option_value", "The expected present value of all bonuses", Unit.SHARE).or_null(_UNAVAILABLE),
        _FACTOR,
        standard_error(_TIME_VALUE, "standard_error"),
        standard_error(_FACTOR),
        text(
            "unavailable_reason",
            "The reason why the method gives no value, such as a negative forward rate in Black's formula",
        ).or_null("if the method gives a value"),
        VOLATILITY_SOURCE,
    ),
)
