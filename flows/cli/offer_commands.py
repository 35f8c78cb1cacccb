"""The commands that make, list, reprice and accept offers."""

import itertools
import math
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flows.cli.contract_options import Asked, Budget, ZeroCost, require_bounds, takes_a_contract
from flows.cli.options import By, Config, Location, StoredDateOption, Unused, date_option, output_file, rates
from flows.cli.terminal import say, show_json, show_table, show_warnings, warn, warning_keys, worded
from flows.identity import stated, user_name
from flows.working_folder import settings_file
from pricing.alerts import Alert
from pricing.phrases import count
from pricing.problems import Code, Problem
from tasks.errors import InputError, refuse
from warehouse.presentation.formats import bound, euros, percent
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse

if TYPE_CHECKING:
    from tasks.desk.offers.drafting import AlternativeRequest, Draft
    from tasks.desk.service import Desk

_OfferId = Annotated[str, typer.Argument(metavar="OFFER_ID", help="The offer's id.")]
_Out = Annotated[
    Path | None, typer.Option(metavar="FILE.pdf", help="Write the PDF for the employer to this file.")
]
_Output = Annotated[Literal["table", "json"], typer.Option("--format", help="How to print the result.")]
_ALTERNATIVE_FORMS = "floor=1%,cap=4% or budget=5% or floor=1%,zero-cost"
_LINES = (
    ("floor", "floor_rate", bound),
    ("cap", "cap_rate", bound),
    ("payments a year", "payments_per_year", str),
    ("fair loading", "fair_loading", lambda rate: percent(rate, 2)),
    ("loading on each bill, with the margin", "loading", lambda rate: percent(rate, 2)),
    ("first year's bill", "first_year_total", euros),
    ("present value of the margin", "margin_value", euros),
)


def _margin_option(default: str) -> Any:
    return typer.Option(
        metavar="RATE", help=f"The margin that is added to the fair loading. [default: {default}]"
    )


def _desk(warehouse: str, config: Path | None) -> "Desk":
    from tasks.desk.service import Desk

    return Desk(Warehouse.at(warehouse), config)


@takes_a_contract
def offer(
    asked: Asked,
    client: Annotated[str, typer.Option(metavar="NAME", help="The employer's name.")],
    start: Annotated[date, date_option("--start", "The date of the first bill.")],
    budget: Budget = None,
    zero_cost: ZeroCost = False,
    alternatives: Annotated[
        list[str] | None,
        typer.Option(
            "--alternative",
            metavar="TERMS",
            help=f"A further alternative: {_ALTERNATIVE_FORMS}. May be repeated.",
        ),
    ] = None,
    margin: Annotated[str | None, _margin_option("margin under [offers]")] = None,
    out: _Out = None,
    day: StoredDateOption = None,
    by: By = None,
    output: _Output = "table",
    warehouse: Location = DEFAULT_FOLDER,
    config: Config = None,
) -> None:
    """Price up to four alternatives for one employer, and store them as an offer.

    Each pair of --floor and --cap is an alternative. A budget and a zero-cost collar include the margin.
    """
    from tasks.desk.requests import Request

    out, who = out and output_file(out, ".pdf"), user_name(by)
    wanted = list(map(_alternative, alternatives or ()))
    if budget or zero_cost or not wanted or {"floors", "caps"} & asked.keys.keys():
        require_bounds(Asked(asked.keys, None), budget=bool(budget), zero_cost=zero_cost)
        wanted[:0] = _of_the_grid(asked, _rate("--budget", budget), zero_cost)
    desk = _desk(warehouse, settings_file(config))
    basis = desk.basis(Request(*asked), start, day)
    if "payments_per_year" in asked.keys:
        frequencies = basis.terms.guarantee.payments_per_year
        wanted = [replace(each, payments_per_year=frequency) for frequency in frequencies for each in wanted]
    _save(
        desk, desk.draft(basis, wanted, client=client, by=who, margin=_rate("--margin", margin)), out, output
    )


def _rate(flag: str, text: str | None) -> float | None:
    if text is not None and len(found := rates(flag, [text])) > 1:
        raise InputError(
            Problem(Code.INVALID, "", flag, f"{text!r} is a list", "Give one rate, such as 1.5%")
        )
    return None if text is None else found[0]


def _of_the_grid(asked: Asked, budget: float | None, zero_cost: bool) -> list["AlternativeRequest"]:
    """An alternative for each pair of the given floors and caps. A product's own bounds play no part."""
    from tasks.config.parsing import parse
    from tasks.desk.offers.drafting import AlternativeRequest
    from tasks.desk.requests import NO_BOUNDS
    from tasks.products.guarantee.entry import GuaranteeEntry
    from tasks.products.guarantee.rows import stored_bound

    bounds = {key: asked.keys.get(key, open_side) for key, open_side in NO_BOUNDS.items()}
    grid = parse(
        GuaranteeEntry, bounds | {"id": "offer", "kind": "premium_guarantee"}, file="", folder=Path()
    )
    refuse(problem for problem in grid.problems() if problem.field in NO_BOUNDS)
    return [
        AlternativeRequest(
            floor=stored_bound(floor), cap=stored_bound(cap), budget=budget, zero_cost=zero_cost
        )
        for floor, cap in itertools.product(grid.floors, grid.caps)
        if floor <= cap and (budget is not None or math.isfinite(floor) or math.isfinite(cap))
    ]


def _alternative(text: str) -> "AlternativeRequest":
    from tasks.desk.offers.drafting import AlternativeRequest

    keys: dict[str, Any] = {}
    for name, _, value in (part.strip().partition("=") for part in text.split(",")):
        if name in ("floor", "cap", "budget") and name not in keys:
            keys[name] = None if value == "none" else _rate("--alternative", value)
        elif (name, value) == ("zero-cost", ""):
            keys["zero_cost"] = True
        else:
            reason, remedy = f"{text!r} is not an alternative", f"Write {_ALTERNATIVE_FORMS}"
            raise InputError(Problem(Code.INVALID, "", "--alternative", reason, remedy, "alternatives"))
    return AlternativeRequest(**keys)


def reprice(
    offer_id: _OfferId,
    start: Annotated[date | None, date_option("--start", "A new date for the first bill.")] = None,
    margin: Annotated[
        str | None, _margin_option("the one given for that offer, or else as in the settings")
    ] = None,
    out: _Out = None,
    by: By = None,
    output: _Output = "table",
    warehouse: Location = DEFAULT_FOLDER,
    config: Config = None,
) -> None:
    """Price a stored offer again on the newest market, and store that as a new offer. Only one can be accepted."""
    out, desk = out and output_file(out, ".pdf"), _desk(warehouse, settings_file(config))
    _save(
        desk,
        desk.redraft(offer_id, by=user_name(by), start=start, margin=_rate("--margin", margin)),
        out,
        output,
    )


def _save(desk: "Desk", draft: "Draft", out: Path | None, output: str) -> None:
    _show_offer(desk, desk.save(draft).offer_id, out, output, draft.alerts)


def _show_offer(desk: "Desk", offer_id: str, out: Path | None, output: str, alerts: list[Alert]) -> None:
    from tasks.desk.offers.document import offer_pdf
    from warehouse.storage.atomic import write_bytes

    shown = desk.shown(offer_id, with_margin=True).model_dump(mode="json")
    try:
        if out:
            write_bytes(out, offer_pdf(desk.book().offer(offer_id)))
    except OSError:
        warn(f"The offer is stored. `floorline offers {offer_id} --out FILE.pdf` writes its PDF.")
        raise
    if output == "json":
        show_json(shown | warning_keys(alerts))
    else:
        _show_table(shown)
        if out:
            say(f"Wrote {out}.")
    show_warnings(alerts)


def _show_table(shown: dict[str, Any]) -> None:
    state = shown["status"].replace("_", " ") + (", indicative" if shown["is_indicative"] else "")
    say(f"Offer {shown['offer_id']} for {shown['client']} ({state}), valid until {shown['valid_until']}.")
    say(
        f"Market date {shown['valuation_date']}, run {shown['run_id']}. Tariff rate: "
        f"{percent(shown['tariff_rate'], 2)}."
    )
    members = f" Members: {shown['members']:,}." if shown["members"] else ""
    say(
        f"It starts on {shown['start']}, for {count(shown['years'], 'year')}. Margin: "
        f"{bound(shown['margin'])}.{members}"
    )
    terms = {name: shown[name] for name in ("premium_growth", "reference_term", "spread")} | (
        shown["scheme"] or {}
    )
    say("Terms: " + ", ".join(f"{key}={value:g}" for key, value in terms.items()) + "\n")
    show_table(
        ("alternative", *(str(each["alternative"]) for each in shown["alternatives"])),
        ((label, *(show(each[key]) for each in shown["alternatives"])) for label, key, show in _LINES),
    )
    if sale := shown["acceptance"]:
        say(f"\nAlternative {sale['alternative']} of {sale['offer_id']} was signed on {sale['signed']}.")


def offers(
    offer_id: Annotated[
        str | None, typer.Argument(metavar="[OFFER_ID]", help="Show only this offer, in full.")
    ] = None,
    search: Annotated[
        str, typer.Option(metavar="TEXT", help="Only offers whose id, client or author holds this.")
    ] = "",
    status: Annotated[
        Literal["open", "expired", "accepted", "not_chosen"] | None,
        typer.Option(help="Only offers with this status."),
    ] = None,
    out: _Out = None,
    output: _Output = "table",
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """List the stored offers, the newest first, or show one and write its PDF again."""
    if bool(search or status) if offer_id else out:
        field, remedy = (
            ("search" if search else "status", "Remove the id") if offer_id else ("out", "Add an offer's id")
        )
        reason = f"this option is for {'the list' if offer_id else 'one offer'}"
        raise InputError(Problem.of_field(Code.CONFLICT, field, reason, remedy))
    desk = _desk(warehouse, None)
    if offer_id:
        alerts = [Alert(each.code, each.message) for each in desk.book().offer(offer_id).warnings]
        _show_offer(desk, offer_id, out and output_file(out, ".pdf"), output, alerts)
        return
    found = [desk.shown(each, with_margin=True) for each in desk.find(search, status)]
    if output == "json":
        show_json([each.model_dump(mode="json") for each in found])
    elif found:
        show_table(
            ("offer", "client", "status", "market date", "start", "valid until", "made by"),
            (
                (
                    each.offer_id,
                    each.client,
                    each.status + ", indicative" * each.is_indicative,
                    *map(str, (each.valuation_date, each.start, each.valid_until)),
                    each.made_by,
                )
                for each in found
            ),
        )
    else:
        say(
            "No offer matches."
            if search or status
            else "There are no offers yet. `floorline offer` makes one."
        )


def accept(
    offer_id: _OfferId,
    alternative: Annotated[
        int | None,
        typer.Option(metavar="N", help="The chosen alternative, from 1. Needed if there are several."),
    ] = None,
    signed: Annotated[
        date | None,
        date_option(
            "--signed", "The date of signing, from the offer's market date to its start. [default: today]"
        ),
    ] = None,
    override: Annotated[
        str | None,
        typer.Option(
            metavar="REASON",
            help="Accept an offer that is not firm, such as an indicative or expired one. The reason is stored.",
        ),
    ] = None,
    by: By = None,
    output: _Output = "table",
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Make one alternative of an offer a contract, which the runs then value. An offer can be accepted once."""
    desk, reason = _desk(warehouse, None), stated("override", override)
    sale = desk.accept(offer_id, by=user_name(by), alternative=alternative, signed=signed, override=reason)
    if output == "json":
        show_json(desk.shown(offer_id, with_margin=True).model_dump(mode="json"))
        return
    say(
        f"Accepted alternative {sale.alternative} of {offer_id} for {sale.offer.client}, signed on {sale.signed}, with "
        f"a loading of {percent(sale.contract.loading, 2)}."
    )
    say(worded(desk.next_step(sale)))
