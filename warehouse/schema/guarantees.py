"""Tables of guarantee prices."""

from warehouse.schema.columns import (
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
    integer("payments_per_year", "How often the employer pays"),
    number("floor_rate", "The lowest tariff rate, annual effective", Unit.RATE).or_null("for no floor"),
    number("cap_rate", "The highest tariff rate, annual effective", Unit.RATE).or_null("for no cap"),
)
_LOADING = number(
    "loading", "The surcharge on each bill that pays for the guarantee; negative is a discount", Unit.SHARE
)
_LOSS_MEAN = number("loss_mean", "The simulated mean loss, as a share of billed_premium_value", Unit.SHARE)
_LOSS_DEVIATION = number("loss_deviation", "The standard deviation of that loss over scenarios", Unit.SHARE)
_LOSS_P95 = number("loss_p95", "The 95 % quantile of that loss", Unit.SHARE)
_LOSS_FLOORED = number("loss_mean_floored", "The mean of that loss when gains count as zero", Unit.SHARE)

PREMIUM_GRID = Table(
    "premium_grid",
    "The price of each premium guarantee, for every floor with every cap at or above it",
    key=_CELL,
    values=(
        _LOADING,
        number(
            "share_of_market_premium", "guarantee_value over the value of the market premiums", Unit.SHARE
        ),
        number("annual_reserve_fee", "The same price as a fee on the reserve at each year's end", Unit.RATE),
        number("guarantee_value", "Present value of the market premiums less the billed ones", Unit.EUROS),
        number(
            "billed_premium_value", "Present value of the billed premiums, before the loading", Unit.EUROS
        ),
        number("first_year_premium", "One year's bill at today's rates, before the loading", Unit.EUROS),
        _LOSS_MEAN,
        standard_error(_LOSS_MEAN),
        _LOSS_DEVIATION,
        standard_error(_LOSS_DEVIATION),
        number("loss_mean_plus_one_deviation", "loss_mean plus loss_deviation", Unit.SHARE),
        number("loss_mean_plus_two_deviations", "loss_mean plus twice loss_deviation", Unit.SHARE),
        _LOSS_P95,
        standard_error(_LOSS_P95),
        _LOSS_FLOORED,
        standard_error(_LOSS_FLOORED),
        number("parallel_sensitivity", "Change in loading if all zero rates rise by 1 bp", Unit.SHARE),
        number(
            "volatility_sensitivity",
            "Change in loading if sigma and eta rise by 1 % of their value",
            Unit.SHARE,
        ),
        number(
            "one_day_deviation", "Standard deviation of the loading's move in one trading day", Unit.SHARE
        ),
        VOLATILITY_SOURCE,
        number(
            "loading_without_smile", "The closed form's loading, which the loss_ columns go with", Unit.SHARE
        )
        .or_null("in older runs, where it is the loading")
        .added(),
        number("loading_flat_wings", "The loading if the smile is flat beyond the quoted strikes", Unit.SHARE)
        .or_null("if no smile is in the price")
        .added(),
    ),
)

_EXPIRY = number("expiry_years", "Time to the option's expiry", Unit.YEARS)
_STRIP_VALUES = (
    number("tenor_years", "Length of the swap that stands for the reference rate", Unit.YEARS),
    number("market_normal_vol", "The market's normal volatility, between its quotes", Unit.VOLATILITY),
    number("model_normal_vol", "That of the scaled model's exact price", Unit.VOLATILITY),
)
VOLATILITY_SCALES = Table(
    "volatility_scales",
    "Each guarantee's strip of at-the-money swaptions, under the method strip",
    key=(PRODUCT_ID, _EXPIRY),
    values=(
        _STRIP_VALUES[0],
        number("scale", "The factor on sigma and eta from the expiry before to this one", Unit.NUMBER),
        *_STRIP_VALUES[1:],
    ),
)

SMILE_FIT = Table(
    "smile_fit",
    "The market's smile beside the model's own, at each guarantee's last payment, where a smile is in its price",
    key=(PRODUCT_ID, _EXPIRY, STRIKE_OFFSET),
    values=_STRIP_VALUES,
)

PREMIUM_KEY_RATES = Table(
    "premium_key_rates",
    "Each loading's parallel sensitivity, split over key maturities",
    key=(*_CELL, number("key_maturity_years", "The peak of a tent that ends at the next keys", Unit.YEARS)),
    values=(
        number("sensitivity", "Change in loading if that zero rate rises by 1 bp", Unit.SHARE),
        VOLATILITY_SOURCE,
    ),
)

PREMIUM_QUOTE_SENSITIVITIES = Table(
    "premium_quote_sensitivities",
    "On a swap curve, each loading's sensitivity to each quote, with the curve built again and the model unchanged",
    key=(*_CELL, SWAP_TENOR),
    values=(
        number("sensitivity", "Change in loading if that par rate rises by 1 bp", Unit.SHARE),
        VOLATILITY_SOURCE,
    ),
)

PREMIUM_SHIFTS = Table(
    "premium_shifts",
    "Each loading on a curve that is shifted in parallel, with the model unchanged",
    key=(*_CELL, number("curve_shift", "Added to every continuous zero rate", Unit.RATE)),
    values=(_LOADING, VOLATILITY_SOURCE),
)

_UNAVAILABLE = "where the method is unavailable"
_TIME_VALUE = number("time_value", "option_value less intrinsic_value", Unit.SHARE).or_null(_UNAVAILABLE)
_FACTOR = number("premium_factor", "time_value over the value of the net premiums", Unit.SHARE).or_null(
    _UNAVAILABLE
)

PROFIT_SHARING = Table(
    "profit_sharing",
    "The value of each endowment's profit-sharing option, as a share of the insured capital",
    key=(
        PRODUCT_ID,
        integer("age", "Age at entry", Unit.YEARS),
        integer("term_years", "The policy's term", Unit.YEARS),
        text("method", "black, normal or g2"),
    ),
    values=(
        number("net_premium", "The yearly or single net premium", Unit.SHARE),
        number("intrinsic_value", "The bonuses' value at the corrected forward rates", Unit.SHARE).or_null(
            _UNAVAILABLE
        ),
        _TIME_VALUE,
        number("option_value", "The whole value of the bonuses", Unit.SHARE).or_null(_UNAVAILABLE),
        _FACTOR,
        standard_error(_TIME_VALUE, "standard_error"),
        standard_error(_FACTOR),
        text("unavailable_reason", "Why the method gives no value").or_null("where it gives one"),
        VOLATILITY_SOURCE,
    ),
)
