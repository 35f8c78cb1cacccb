"""Prices the form for a new offer as far as it has been filled in."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from flows.web import offer_fields as fields
from flows.web.access import require_desk_to_set_prices
from flows.web.forms import WHOLE_FORM, Form, FormField, words_of
from flows.web.logins import User
from pricing.errors import FloorlineError
from pricing.problems import Message
from tasks.desk.offers.basis import AGES_AT_START, OfferBasis, proposed_start
from tasks.desk.offers.drafting import AlternativeRequest, Draft
from tasks.desk.offers.shown import ShownAlternative, shown_alternative
from tasks.desk.price_list import sellable, tariff_rate
from tasks.desk.requests import Request
from tasks.desk.service import Desk
from tasks.desk.stored_market import StoredMarket
from tasks.desk.uploads import UploadKind, headings_in, uploaded_file
from tasks.errors import InputError
from tasks.portfolio.offers import OfferWarning
from tasks.products.guarantee.entry import GuaranteeEntry
from warehouse.presentation.formats import FREQUENCY_NAMES

_ALL_FIELDS = (
    *(fields.CLIENT, fields.START, fields.MARGIN, fields.UPLOAD, fields.COLUMNS, fields.PRODUCT),
    *(*fields.CONTRACT_TERMS, *fields.TARIFF_TERMS, *fields.SCHEME_TERMS),
    *(*fields.FORMAT_FIELDS, *fields.MEMBER_FORMAT_FIELDS),
    *(each for alternative in fields.ALTERNATIVES for each in alternative),
)
# The fields that an alternative of each kind uses. The page hides the others.
_USED = {"floor_and_cap": ("floor", "cap"), "budget": ("budget", "cap"), "zero_cost": ("floor",)}


def blank_form(market: StoredMarket) -> Form:
    """A form that proposes the first product's terms, a start after the market date, and a floor below today's rate."""
    values = {"source": "participants", "start": str(proposed_start(market.day.date))}
    for product in sellable(market)[:1]:
        half_points = math.floor(200 * (tariff_rate(market, product) or 0))
        values |= {"product": product.id, fields.ALTERNATIVES[0].floor.name: f"{half_points / 2 - 1:g}"}
    return Form(values)


@dataclass
class OfferForm:
    """A `form` on the newest `market`, with what `price` has made of it.

    Attributes:
        headings: The uploaded file's headings, by their column's letter.
        numbers: The places on the form, from 1, of the draft's alternatives.
    """

    desk: Desk
    user: User
    market: StoredMarket
    form: Form
    headings: dict[str, str] = field(default_factory=dict)
    basis: OfferBasis | None = None
    draft: Draft | None = None
    numbers: list[int] = field(default_factory=list)

    @property
    def price_version(self) -> str:
        """What the prices rest on beside the form. Nobody should save a price that they have not seen."""
        return f"{self.market.run_id}/{self.desk.settings_version}"

    @property
    def product_field(self) -> FormField:
        return replace(
            fields.PRODUCT, choices={each.id: each.name or each.id for each in sellable(self.market)}
        )

    @property
    def defaults(self) -> dict[str, str]:
        """As text, the value of each term that is left empty: the product's, or else the catalogue's default."""
        products = {each.id: each for each in sellable(self.market)}
        entry = products.get(self.form.text("product")) or GuaranteeEntry.model_construct(
            id="", kind="premium_guarantee", floors=[]
        )
        values: dict[str, Any] = vars(entry) | {
            "payments_per_year": FREQUENCY_NAMES[max(entry.payments_per_year)]
        }
        values |= {"margin": self.desk.settings.offers.margin if self.user.is_desk else None}
        return {
            each.name: _as_typed(values[each.name], each.unit)
            for each in (*fields.CONTRACT_TERMS, *fields.TARIFF_TERMS, *fields.SCHEME_TERMS, fields.MARGIN)
        }

    @property
    def prices(self) -> dict[int, ShownAlternative]:
        """The alternatives that have a price, by their place on the form."""
        if not self.draft:
            return {}
        margin = self.draft.offer.margin if self.user.is_desk else None
        pairs = zip(self.numbers, self.draft.alternatives, strict=True)
        return {number: shown_alternative(number, each, margin=margin) for number, each in pairs if each}

    @property
    def warnings(self) -> list[OfferWarning]:
        """The warnings about the prices, without those of a member file's reader, which the census gives."""
        has_census = bool(self.basis and self.basis.census)
        found = self.draft.offer.warnings if self.draft else ()
        return [
            each
            for each in found
            if each.code == AGES_AT_START or not (has_census and each.is_about_benefits)
        ]

    @property
    def doubts(self) -> list[str]:
        """The member reader's other warnings, as sentences that name this form's fields."""
        words = words_of({each.name: each for each in _ALL_FIELDS})
        notes = self.basis.census.doubts if self.basis and self.basis.census else []
        return [Message("The member file: ", note, ".").worded(words) for note in notes]

    def price(self, *, is_final: bool) -> None:
        """Price what can be priced. If the form `is_final`, anything that is still missing is an error too."""
        form = self.form
        if any(form.text(each.name).strip() for each in (fields.MARGIN, *fields.TARIFF_TERMS)):
            require_desk_to_set_prices(self.user)
        request, start = (
            self._request(is_final),
            form.value(fields.START, missing="Give the date of the first bill."),
        )
        is_basis_sound = not form.errors
        margin, wanted = form.value(fields.MARGIN), self._alternatives()
        client = form.value(fields.CLIENT, missing="Give the employer's name." * is_final) or ""
        if is_final and not (wanted or any(name.startswith("alternatives.") for name in form.errors)):
            form.refuse(fields.ALTERNATIVES[0].floor.name, "Fill in at least one alternative.")
        try:
            if request and is_basis_sound:
                self.basis = self.desk.basis(request, start, self.market.day.date)
            if self.basis and wanted and "margin" not in form.errors:
                self.numbers = list(wanted)
                self.draft = self.desk.draft(
                    self.basis, list(wanted.values()), client=client, by=self.user.name, margin=margin
                )
                self._blame(InputError(*self.draft.problems))
        except FloorlineError as error:
            self._blame(error)

    def save(self) -> str | None:
        """Store the offer and return its id, unless the form has an error."""
        if self.draft and self.form.text("price_version") != self.price_version:
            message = (
                "The market or the settings have changed since your last prices. Check these, and save again."
            )
            self.form.refuse(WHOLE_FORM, message)
        try:
            return self.desk.save(self.draft).offer_id if self.draft and not self.form.errors else None
        except FloorlineError as error:
            self._blame(error)
            return None

    def _blame(self, error: FloorlineError) -> None:
        # The service counts only the alternatives that are filled in.
        places = {
            f"alternatives.{position}.{name}": f"alternatives.{number}.{name}"
            for position, number in enumerate(self.numbers, 1)
            for name in fields.AlternativeFields._fields
        }
        self.form.blame(error.problems, _ALL_FIELDS, participants="upload", cash_flows="upload", **places)

    def _values(self, *of: FormField) -> dict[str, Any]:
        return {each.name: value for each in of if (value := self.form.value(each)) is not None}

    def _request(self, is_final: bool) -> Request | None:
        """The terms and the benefits, or None while the benefits are missing."""
        form = self.form
        source = form.value(fields.SOURCE, missing="Choose where the benefits come from.")
        product = form.value(self.product_field, missing="Choose a product." * (source == "product"))
        keys = self._values(
            *fields.CONTRACT_TERMS, *fields.TARIFF_TERMS, *fields.SCHEME_TERMS * (source == "participants")
        )
        if source == "product":
            return Request(keys, product)
        if form.upload is None or not source:
            if is_final:
                form.refuse("upload", "Choose a file. It is never stored, so a reloaded page needs it again.")
            return None
        try:
            hints = self._values(
                *fields.FORMAT_FIELDS, *fields.MEMBER_FORMAT_FIELDS * (source == "participants")
            )
            self.headings = headings_in(source, uploaded_file(source, form.upload, hints))
            file = uploaded_file(
                source, form.upload, hints | self._column_keys(source, hints.get("ignore", []))
            )
        except InputError as error:
            self._blame(error)
            return None
        return Request(keys | {source: file}, product)

    def _column_keys(self, source: UploadKind, ignored: list[str]) -> dict[str, Any]:
        """The format keys for the columns that the user has named or left out."""
        columns, ignored = dict[str, str](), list(ignored)
        for letter in self.headings:
            if (name := self.form.text(f"column.{letter}")) == fields.IGNORED:
                ignored += [letter] * (letter not in ignored)
            elif name in columns:
                label = fields.COLUMN_NAMES[source][name]
                self.form.refuse(
                    "columns", f"Both {columns[name]} and {letter} are chosen as “{label}”. Keep one."
                )
            elif name in fields.COLUMN_NAMES[source]:
                columns[name] = letter
        return {key: value for key, value in (("columns", columns), ("ignore", ignored)) if value}

    def _alternatives(self) -> dict[int, AlternativeRequest]:
        """The alternatives that are filled in without a typing error, by their place on the form."""
        found = {}
        for number, each in enumerate(fields.ALTERNATIVES, 1):
            kind = self.form.value(each.kind) or "floor_and_cap"
            used: dict[str, FormField] = {name: getattr(each, name) for name in _USED[kind]}
            if any(self.form.text(one.name).strip() for one in used.values()):
                values = {
                    name: self.form.value(one, missing="Give the highest loading." * (name == "budget"))
                    for name, one in used.items()
                }
                if not any(one.name in self.form.errors for one in used.values()):
                    found[number] = AlternativeRequest(**values, zero_cost=kind == "zero_cost")
        return found


def _as_typed(value: float | str | None, unit: str) -> str:
    if value is None or isinstance(value, str):
        return value or "none"
    return f"{100 * value:.6g}" if unit == "%" else f"{value:.10g}"
