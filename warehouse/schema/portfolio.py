"""Tables of the portfolio: the positions and market data that a date was valued with, and its figures."""

from dataclasses import replace

from warehouse.schema.columns import Table, Unit, day, flag, integer, number, text

# The steps of a run whose failure withholds only the portfolio, and the alert that says so.
READ_STEP, VALUE_STEP = "read_portfolio", "value_portfolio"
WITHHELD = "portfolio_withheld"
# The codes of the alerts that only a portfolio raises.
ALERT_CODES = (
    WITHHELD, "estimated_exercise", "estimated_fixings", "hedges_off_swap_curve", "implausible_fixing", "large_result",
    "net_risk", "no_result", "portfolio_input", "short_hedges", "solvency_curve", "swaptions_expire",
    "swaptions_without_smile",
)  # fmt: skip

POSITION_ID = text("position_id", "The id of the contract or the trade")
_KIND = text("kind", "guarantee, swap or swaption. A swaption that has become its swap stays a swaption here")
_ENDED = (
    day("ended", "The date on which the position was terminated").or_null(
        "unless it has been terminated by this date"
    ),
    number(
        "termination_payment",
        "The amount that the insurer received on that date, or paid if negative",
        Unit.EUROS,
    ),
)

CONTRACTS = Table(
    "portfolio_contracts",
    "The terms of each sold guarantee that had a value or a payment since the previous date",
    key=(POSITION_ID,),
    values=(
        text("client", "The employer").or_null("if none is given"),
        day("signed", "The date of the sale"),
        day("start", "The date of the first payment"),
        integer("years", "The term of the guarantee", Unit.YEARS),
        integer("payments_per_year", "The number of bills in a year"),
        number("floor_rate", "The lowest tariff rate, compounded annually", Unit.RATE).or_null(
            "if there is no floor"
        ),
        number("cap_rate", "The highest tariff rate, compounded annually", Unit.RATE).or_null(
            "if there is no cap"
        ),
        number("loading", "The agreed surcharge on each bill", Unit.SHARE),
        number("spread", "The amount that comes off the market rate to give the tariff rate", Unit.RATE),
        number("premium_growth", "The yearly growth of the accrual", Unit.RATE),
        number("reference_term", "The maturity of the tariff rate", Unit.YEARS),
        *_ENDED,
    ),
)

CONTRACT_CASH_FLOWS = Table(
    "portfolio_cash_flows",
    "The expected benefits that one year's accrual buys under each of those contracts",
    key=(POSITION_ID, day("valid_from", "The date from which the payments buy these benefits")),
    values=(
        text(
            "amounts",
            "A JSON list of the euros that fall due 0, 1, 2 and more years after the purchase. In SQL, "
            "amounts::DOUBLE[] gives the numbers",
        ),
    ),
)

TRADES = Table(
    "portfolio_trades",
    "The terms of each swap and swaption that had a value or a payment since the previous date",
    key=(POSITION_ID,),
    values=(
        text("kind", "swap or swaption"),
        text("direction", "receiver or payer of the fixed rate"),
        number(
            "notional", "The notional. A negative one is a sold swaption, or a swap in reverse", Unit.EUROS
        ),
        number("rate", "The fixed rate, or the strike", Unit.RATE),
        day("trade_date", "The date of the trade"),
        day("start", "The start of the swap, which is also a swaption's expiry"),
        integer("years", "The term of the swap", Unit.YEARS),
        number(
            "premium",
            "The amount that the insurer paid on the trade date, or received if negative",
            Unit.EUROS,
        ),
        text("settlement", "physical or cash. It applies only to a swaption"),
        flag("exercised", "Whether the swaption was exercised").or_null("for a swap, and before the expiry"),
        text("counterparty", "The bank").or_null("if none is given"),
        *_ENDED,
    ),
)

FIXINGS = Table(
    "portfolio_fixings",
    "The six-month Euribor rates of the floating periods that were running at any time since the previous date",
    key=(day("period_start", "The first day of the floating period"),),
    values=(
        day("fixing_date", "The date of the fixing, or of the curve from which it was estimated"),
        number("rate", "The rate, on Actual/360", Unit.RATE),
        flag(
            "is_estimate",
            "Whether the rate comes from a yield curve, because the settings name no file of fixings",
        ),
    ),
)

MARKETS = Table(
    "portfolio_markets",
    "The further market data that the portfolio and `floorline hedge` use. A repeat of the run reads them here",
    key=(
        text(
            "role",
            "previous (the pricing curve and the volatilities of the previous date), swaps, discount, solvency_2016 or "
            "solvency_2027",
        ),
        day("market_date", "The date of these market data"),
    ),
    values=(
        text(
            "definition",
            "As JSON, the rows that `curves`, `swaption_quotes` and their like would hold for them",
        ),
    ),
)

VALUES = Table(
    "portfolio_values",
    "The insurer's value of each position that has payments after the valuation date. A loss is negative",
    key=(POSITION_ID,),
    values=(
        _KIND,
        number(
            "value",
            "The present value of those payments. For a guarantee, loading_value less guarantee_value",
            Unit.EUROS,
        ),
        number(
            "guarantee_value", "The present value of the market premiums less the billed premiums", Unit.EUROS
        ).or_null("for a trade"),
        number("loading_value", "The present value of the loadings", Unit.EUROS).or_null("for a trade"),
        number(
            "value_per_bp",
            "The change in value if all zero rates rise by 1 bp: the sum of the key rates",
            Unit.EUROS,
        ),
        number(
            "billed_premium_value", "The present value of the billed premiums, before the loading", Unit.EUROS
        ).or_null("for a trade"),
    ),
)

KEY_RATES = Table(
    "portfolio_key_rates",
    "Each position's sensitivity to the zero rates around each key maturity",
    key=(POSITION_ID, number("tenor_years", "The key maturity", Unit.YEARS)),
    values=(number("value_per_bp", "The change in value for a key-rate shift of +1 bp", Unit.EUROS),),
)

SCENARIOS = Table(
    "portfolio_scenarios",
    "Each position's change in value under each scenario, from a full revaluation",
    key=(
        POSITION_ID,
        text(
            "scenario_id",
            "down_50, down_100, down_200, up_50, up_100, up_200, steeper, flatter, volatility_down, volatility_up, a "
            "shock such as solvency_2027_down, or the id of a scenario in the settings",
        ),
    ),
    values=(
        number(
            "value_change",
            "The value in the scenario less that before it. A Solvency II shock starts from the regulator's curve",
            Unit.EUROS,
        ),
    ),
)

CASH = Table(
    "portfolio_cash",
    "The payments that fell due after the previous date, up to and including the valuation date",
    key=(
        POSITION_ID,
        day("payment_date", "The date of the payment"),
        text(
            "payment",
            "bill (a guarantee's bill with its loading, less the market premium), premium, fixed, floating, settlement "
            "or termination",
        ),
    ),
    values=(number("amount", "The amount that the insurer received, or paid if negative", Unit.EUROS),),
)

STEPS = {
    "opening": "The value on from_date",
    "time": "The effect of the passing of time, with rates and volatilities unchanged by tenor",
    "curve": "The effect of the new yield curves, and of the fixings since",
    "volatility": "The effect of the new volatilities and models",
    "changes": "The effect of new cash flows, and of terminations",
    "new_business": "The value plus the cash of a new position: the margin at the sale",
    "result": "closing less opening plus cash, which is also the sum of the five effects",
    "cash": "The cash that fell due, received less paid. It leaves the value, and is no result",
    "closing": "The value on the valuation date",
}
RESULT_STEPS = Table(
    "portfolio_result_steps",
    "Each position's result by its causes, as the run calculated it. The view `portfolio_results` adds the restatement",
    key=(POSITION_ID,),
    values=(
        _KIND,
        day("from_date", "The previous date of the curve's source"),
        *(number(name, meaning, Unit.EUROS) for name, meaning in STEPS.items()),
    ),
)
RESULTS = replace(
    RESULT_STEPS,
    name="portfolio_results",
    description="Each position's result since the previous date of the curve's source, by its causes",
    values=(
        *RESULT_STEPS.values,
        number(
            "restatement",
            "opening less the value that is stored for from_date. It is not 0 if an input of that date has "
            "changed since",
            Unit.EUROS,
        ).or_null("if from_date is not stored, or its portfolio was withheld"),
    ),
)

_NO_LOSS = "if neither shock gives a loss"
SOLVENCY_CAPITAL = Table(
    "solvency_capital",
    "The portfolio's stand-alone contribution to the Solvency II capital for interest rate risk. It is not the "
    "insurer's SCR, which nets these losses against all other assets and liabilities",
    key=(text("rule", "2016 for the shocks until 29 January 2027, and 2027 for those from 30 January 2027"),),
    values=(
        number(
            "loss_up", "The loss of all positions together under the shock up. A gain is negative", Unit.EUROS
        ),
        number("loss_down", "The same under the shock down", Unit.EUROS),
        number("capital", "The larger of the two losses, and at least 0", Unit.EUROS),
        number(
            "capital_unhedged", "The capital of the guarantees without the swaps and swaptions", Unit.EUROS
        ),
        text("binding_shock", "up or down: the shock that gives the capital").or_null(_NO_LOSS),
        number("loss_up_unhedged", "The loss of the guarantees alone under the shock up", Unit.EUROS),
        number("loss_down_unhedged", "The same under the shock down", Unit.EUROS),
        text("binding_shock_unhedged", "The shock that gives capital_unhedged").or_null(_NO_LOSS),
        number(
            "base_value",
            "The value of all positions before the shocks, with the guarantees on the regulator's curve",
            Unit.EUROS,
        ),
        integer(
            "short_hedges",
            "The number of hedges that end within twelve months, which article 209 may not allow in full",
        ),
    ),
)

INPUT_TABLES = (CONTRACTS, CONTRACT_CASH_FLOWS, TRADES, FIXINGS, MARKETS)
RESULT_TABLES = (VALUES, KEY_RATES, SCENARIOS, CASH, RESULT_STEPS, SOLVENCY_CAPITAL)
