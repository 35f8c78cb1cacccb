"""Turning a request for a quote, a hedge or a back-test into a guarantee's terms."""

import json
import math
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from pricing.guarantee.terms import GuaranteeTerms
from pricing.phrases import count
from pricing.problems import Code, Message, Problem, Setting
from tasks.config.file_formats import InputFile
from tasks.config.parsing import parse, suggestion
from tasks.day import Day
from tasks.errors import InputError, refuse
from tasks.products.catalogue import Catalogue
from tasks.products.files import InputFiles
from tasks.products.guarantee.entry import SCHEME_KEYS, GuaranteeEntry
from tasks.products.guarantee.inputs import stored_terms, terms_from_files

NO_BOUNDS = {"floors": [-math.inf], "caps": [math.inf]}


@dataclass(frozen=True)
class Request:
    """A guarantee that a user asks about. `keys` are catalogue keys, which overrule those of the stored `product`."""

    keys: dict[str, Any] = field(default_factory=dict)
    product: str | None = None

    def with_keys(self, **keys: Any) -> "Request":
        return replace(self, keys=self.keys | keys)

    def with_default_mortality(self, table: InputFile | None) -> "Request":
        """This request with that mortality table, if it has a member file and no table of its own."""
        needs_one = table and "participants" in self.keys and "mortality" not in self.keys
        return self.with_keys(mortality=table) if needs_one else self


def resolve(
    day: Day, request: Request, *, members_on: date | None = None, files: InputFiles | None = None
) -> tuple[GuaranteeEntry, GuaranteeTerms]:
    """The request as a validated catalogue entry, and its terms with the benefits as they are on `day`.

    A member file is read through `files`, and its members are taken as they are `members_on` that date.
    """
    keys, stored = request.keys, _stored_product(day, request.product)
    inherited = _inherited(stored, keys) if stored else {"floors": [-math.inf]}
    raw = inherited | keys | {"id": stored.id if stored else "quote", "kind": "premium_guarantee"}
    entry = parse(GuaranteeEntry, raw, file="", folder=Path())
    has_stored_benefits = stored and keys.keys().isdisjoint(("participants", "cash_flows"))
    if stored and has_stored_benefits:
        entry = entry.model_copy(
            update={name: getattr(stored, name) for name in ("participants", "cash_flows", "mortality")}
        )
    # A stored grid may hold bounds that the requested ones leave unused.
    refuse(
        problem
        for problem in entry.problems()
        if not stored or problem.field in keys or problem.field not in NO_BOUNDS
    )
    if has_stored_benefits:
        return entry, stored_terms(day, entry)
    return entry, terms_from_files(entry, files or InputFiles(Catalogue(Path())), members_on or day.date)


def resolve_one_cell(day: Day, request: Request) -> GuaranteeTerms:
    """The terms of the one guarantee that is to be hedged.

    If the request names a floor or a cap, the stored product's own bounds play no part. If it names neither, the
    product must have exactly one pair. Of the product's payment frequencies, the highest is taken.
    """
    keys, stored = request.keys, _stored_product(day, request.product)
    if stored:
        keys = {"payments_per_year": max(stored.payments_per_year)} | keys
    if keys.keys().isdisjoint(NO_BOUNDS):
        keys = _only_bounds(stored) | keys
    entry, terms = resolve(day, Request(NO_BOUNDS | keys, request.product))
    for key in (*NO_BOUNDS, "payments_per_year"):
        if (given := len(getattr(entry, key))) > 1:
            reason = f"a hedge is for one guarantee, but {given} values are given"
            raise InputError(Problem.of_field(Code.AMBIGUOUS, key, reason, "Give only one"))
    return terms


def _only_bounds(stored: GuaranteeEntry | None) -> dict[str, list[float]]:
    pairs = [(floor, cap) for floor in stored.floors for cap in stored.caps if floor <= cap] if stored else []
    bounded = [pair for pair in pairs if any(map(math.isfinite, pair))]
    if len(bounded) == 1:
        return {"floors": [bounded[0][0]], "caps": [bounded[0][1]]}
    if stored and bounded:
        floor, cap = max(bounded)
        code, reason = (
            Code.AMBIGUOUS,
            f'The product "{stored.id}" has {count(len(bounded), "pair")} of floor and cap',
        )
        remedy = Message("Choose one, such as ", Setting("floors", [floor]), " and ", Setting("caps", [cap]))
    else:
        code, reason = Code.MISSING, "There is no floor or cap to hedge"
        remedy = Message("Add ", Setting("floors"), " or ", Setting("caps"))
    raise InputError(Problem(code, "", "", reason, remedy, "floors"))


def _stored_product(day: Day, product_id: str | None) -> GuaranteeEntry | None:
    stored = {entry.id: entry for entry in GuaranteeEntry.listed_on(day)}
    if product_id is not None and product_id not in stored:
        reason = f"the catalogue of {day.date} has no premium guarantee {product_id!r}"
        raise InputError(Problem.of_field(Code.UNKNOWN, "product", reason, suggestion(product_id, stored)))
    return stored.get(product_id or "")


def _inherited(stored: GuaranteeEntry, keys: dict[str, Any]) -> dict[str, Any]:
    """The product's keys that still apply. The warehouse holds its summed cash flows, but no members or mortality."""
    left_out = {"participants", "cash_flows", "mortality"}
    if "participants" in keys:
        if stored.mortality and "mortality" not in keys:
            reason = (
                f'The product "{stored.id}" uses the mortality table {stored.mortality.path}, which the warehouse '
                "does not hold"
            )
            remedy = Message("Give the table with ", Setting("mortality"))
            raise InputError(Problem(Code.MISSING, "", "", reason, remedy, "mortality"))
    elif changed := sorted(keys.keys() & {*SCHEME_KEYS, "mortality"}):
        reason = "this key changes the members' benefits, but the warehouse holds no members"
        remedy = Message("Give the member file with ", Setting("participants"))
        raise InputError(Problem.of_field(Code.CONFLICT, changed[0], reason, remedy))
    elif "cash_flows" in keys or stored.cash_flows:
        left_out |= set(SCHEME_KEYS)
    return {key: value for key, value in json.loads(stored.definition()).items() if key not in left_out}
