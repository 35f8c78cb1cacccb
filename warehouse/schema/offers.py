"""The views of the offers. An offer's `valuation_date` is the date of the market on which it was priced."""

from warehouse.schema.columns import SEQUENCE, Table, Unit, day, flag, integer, moment, number, text

_OFFER_ID = text("offer_id", "The offer's id. Once it is accepted, this is also the contract's position_id")
_UNLESS_ACCEPTED = "unless this alternative was accepted"

OFFERS = Table(
    "offers",
    "The offers that were made on each date's market, with one row for each alternative",
    key=(_OFFER_ID, integer("alternative", "The alternative's number within its offer, from 1")),
    values=(
        text("client", "The employer"),
        text(
            "status",
            "open, expired, accepted, or not_chosen if another alternative or a repricing of the same offer was "
            "accepted",
        ),
        text("kind", "How the bounds were chosen: floor_and_cap, budget or zero_cost"),
        number("floor_rate", "The lowest tariff rate, compounded annually", Unit.RATE).or_null(
            "if there is no floor"
        ),
        number("cap_rate", "The highest tariff rate, compounded annually", Unit.RATE).or_null(
            "if there is no cap"
        ),
        number("fair_loading", "The loading that is worth as much as the guarantee", Unit.SHARE),
        number("margin", "The amount that the desk added to the fair loading", Unit.SHARE),
        number("loading", "The surcharge on each bill that was offered", Unit.SHARE),
        number(
            "billed_premium_value",
            "The present value of all billed premiums, without the loading",
            Unit.EUROS,
        ),
        number(
            "margin_value",
            "The present value of the margin, which is the sale's value on the market date",
            Unit.EUROS,
        ),
        number(
            "first_year_premium",
            "The price of one year's accrual at tariff_rate within the bounds, without the loading",
            Unit.EUROS,
        ),
        number("tariff_rate", "The tariff rate on the market date, before any floor or cap", Unit.RATE),
        day("start", "The date of the first payment"),
        integer("years", "The term of the guarantee", Unit.YEARS),
        integer("payments_per_year", "The number of bills in a year"),
        number("spread", "The amount that comes off the market rate to give the tariff rate", Unit.RATE),
        number("premium_growth", "The yearly growth of the accrual", Unit.RATE),
        number("reference_term", "The maturity of the tariff rate", Unit.YEARS),
        text("product_id", "The catalogue's product from which the offer started").or_null(
            "if there is none"
        ),
        integer("members", "The number of members who were counted").or_null("unless a member file was read"),
        text("scheme", "The pension scheme's terms, as JSON").or_null(
            "if the benefits were given as cash flows"
        ),
        day("valid_until", "The last day on which the offer holds"),
        flag("is_indicative", "Whether accepting the offer needs a reason, even while it holds"),
        text("warning_codes", "The codes of the warnings that went with the prices, separated by commas"),
        text("repriced_from", "The offer whose terms this one prices again").or_null("for a first offer"),
        text("run_id", "The id of the run whose market priced the offer"),
        text("made_by", "The person or account who made the offer"),
        moment("made_at", "The time at which the offer was made"),
        SEQUENCE,
        day("signed", "The contract's date of signing").or_null(_UNLESS_ACCEPTED),
        text("accepted_by", "The person or account who recorded the acceptance").or_null(_UNLESS_ACCEPTED),
        moment("accepted_at", "The time at which the acceptance was recorded").or_null(_UNLESS_ACCEPTED),
        text("override_reason", "The desk's reason for accepting an offer that is not firm").or_null(
            "if none was given"
        ),
    ),
)

OFFER_CASH_FLOWS = Table(
    "offer_cash_flows",
    "The expected benefits that one year's accrual buys under each offer, summed over its members",
    key=(_OFFER_ID, integer("year", "The whole years after the purchase", Unit.YEARS)),
    values=(number("amount", "The benefits that are expected in that year", Unit.EUROS),),
)
