"""An offer's PDF, which is for the employer. It shows no margin, model or loss figure."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from pricing.phrases import count
from pricing.problems import Code, Problem
from tasks.desk.offers.bills import bill_chart, yearly_bill
from tasks.desk.offers.shown import ShownAlternative, ShownOffer, shown_offer
from tasks.desk.pdf import NotPrintable, typeset
from tasks.errors import InputError
from tasks.portfolio.offers import Offer
from tasks.sources.calendar import today_in_frankfurt
from warehouse.presentation.formats import FREQUENCY_NAMES, bound, euros, long_date, percent

_LAYOUT = Path(__file__).with_name("offer.typ")
KIND_NAMES = {"floor_and_cap": "Chosen limits", "budget": "Within a budget", "zero_cost": "Zero-cost collar"}
_ONE_POINT = 0.01


def offer_pdf(offer: Offer) -> bytes:
    """The PDF. It depends on the stored offer alone, so it can be written again at any time."""
    shown, drawn, made = (
        shown_offer(offer, with_margin=False),
        bill_chart(offer),
        today_in_frankfurt(offer.made_at),
    )
    document = {
        "client": shown.client,
        "insurer": offer.insurer or "",
        "offer_id": shown.offer_id,
        "date": {"year": made.year, "month": made.month, "day": made.day},
        "is_indicative": shown.is_indicative,
        "facts": _facts(shown, made),
        "headings": [f"Alternative {each.alternative}" for each in shown.alternatives],
        "kinds": [KIND_NAMES[each.kind] for each in shown.alternatives],
        "rows": list(_rows(offer, shown.alternatives)),
        "chart": {
            "title": drawn.title,
            "svg": drawn.as_file(),
            "keys": [key._asdict() for key in drawn.keys],
        },
        "terms": list(terms_of(shown)),
    }
    try:
        return typeset(_LAYOUT, document, with_sans_font=True)
    except NotPrintable as error:
        reason, remedy = (
            f"the PDF cannot print this name{' or that of the insurer' * bool(offer.insurer)} ({error})",
            "Write the name in Latin, Greek or Cyrillic letters",
        )
        raise InputError(Problem.of_field(Code.INVALID, "client", reason, remedy)) from None


def _facts(offer: ShownOffer, made: date) -> list[tuple[str, str]]:
    return [
        ("Today's tariff rate", percent(offer.tariff_rate, 2)),
        ("Market rates of", long_date(offer.valuation_date)),
        ("Start", long_date(offer.start)),
        ("Term", count(offer.years, "year")),
        ("Offered on", long_date(made)),
        ("Valid until", long_date(offer.valid_until)),
    ]


def _rows(offer: Offer, alternatives: list[ShownAlternative]) -> Iterator[dict[str, Any]]:
    """The table's rows. Each has a cell for no guarantee, and one for each alternative."""

    def row(label: str, without: str, cells: list[str], *, bold: bool = False) -> dict[str, Any]:
        return {"label": label, "cells": [without, *cells], "bold": bold}

    def bills(label: str, rate: float, *, bold: bool = False) -> dict[str, Any]:
        without, *cells = (euros(yearly_bill(offer, number, rate)) for number in range(len(alternatives) + 1))
        return row(label, without, cells, bold=bold)

    yield row("Floor", "none", [bound(each.floor_rate) for each in alternatives])
    yield row("Cap", "none", [bound(each.cap_rate) for each in alternatives])
    yield row("Bills", "", [FREQUENCY_NAMES[each.payments_per_year] for each in alternatives])
    yield row("Surcharge (loading)", "none", [percent(each.loading, 2) for each in alternatives], bold=True)
    yield bills("First year's bill", offer.tariff_rate, bold=True)
    yield bills("if the rate is 1 point lower", offer.tariff_rate - _ONE_POINT)
    yield bills("if the rate is 1 point higher", offer.tariff_rate + _ONE_POINT)
    highest = [
        "no limit"
        if each.floor_rate is None
        else euros(yearly_bill(offer, each.alternative, each.floor_rate))
        for each in alternatives
    ]
    yield row("at most, at any rate", "no limit", highest)


def terms_of(offer: ShownOffer) -> Iterator[tuple[str, str]]:
    """The offer's terms, each as a heading and its text."""
    spread = f" {'less' if offer.spread > 0 else 'plus'} {bound(abs(offer.spread))}" if offer.spread else ""
    yield (
        "Tariff rate",
        f"The market's continuously compounded {offer.reference_term:.4g}-year zero rate{spread} on the date of each "
        "bill, converted to an annual effective rate",
    )
    yield "Growth", f"The yearly accrual changes by {bound(offer.premium_growth)} a year"
    if offer.members:
        yield "Members", f"{offer.members:,} counted"
    if scheme := offer.scheme:
        limit = f", on salaries up to {euros(scheme['salary_cap'])}" if scheme.get("salary_cap") else ""
        holiday = f" plus {bound(scheme['holiday_pay'])} holiday pay" if scheme.get("holiday_pay") else ""
        yield (
            "Pension",
            f"{bound(scheme['accrual_rate'])} a year of the salary{holiday} above {euros(scheme['offset'])}{limit}, "
            f"paid from the age of {scheme['retirement_age']:g}",
        )
        yield "Partner's pension", _partner_terms(scheme)
    else:
        yield "Pension", "As given by the scheme's expected cash flows"


def _partner_terms(scheme: dict[str, float]) -> str:
    if not (scheme["partner_pension"] and scheme["partner_probability"]):
        return "Not included"
    orphans = (
        f", with {bound(scheme['orphan_pension'])} on top for orphans" if scheme["orphan_pension"] else ""
    )
    years = int(scheme["age_difference"])
    ages = (
        f"the {'man' if years > 0 else 'woman'} is {count(abs(years), 'year')} older"
        if years
        else "both are the same age"
    )
    return (
        f"{bound(scheme['partner_pension'])} of the old-age pension{orphans}. The bill assumes that "
        f"{bound(scheme['partner_probability'])} of members have a partner, and that {ages}"
    )
