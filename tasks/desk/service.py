"""The desk's work on one warehouse. The commands, the pages and the API are thin layers over this service."""

import logging
import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pricing.alerts import Alert
from pricing.guarantee.solving import Goal
from pricing.problems import Code, Command, DailyRun, Message, Problem
from tasks.config.desk_settings import OfferSettings
from tasks.config.parsing import parse
from tasks.config.settings import Settings, load_settings
from tasks.desk import quoting
from tasks.desk.offers.accepting import acceptance_of, objections
from tasks.desk.offers.basis import OfferBasis, basis_of_offer, basis_of_request
from tasks.desk.offers.book import OfferBook, store_acceptance, store_offer, unvalued_sales
from tasks.desk.offers.document import offer_pdf
from tasks.desk.offers.drafting import AlternativeRequest, Draft, drafted
from tasks.desk.offers.shown import ShownOffer, shown_offer
from tasks.desk.requests import Request
from tasks.desk.stored_market import StoredMarket
from tasks.errors import InputError
from tasks.portfolio.offers import Acceptance, Offer
from tasks.products.guarantee.entry import MOST_CELLS
from tasks.sources.readers.mortality import read_mortality
from warehouse.storage.commit import OFFERED, hash_in, utc_now
from warehouse.storage.commit_log import commit_path, content_of, require_whole_log
from warehouse.storage.creation import prepare
from warehouse.storage.format_1 import ledger_of
from warehouse.storage.layout import COMMIT_FOLDER, COPY_FOLDER, Warehouse
from warehouse.storage.ledger import Ledger
from warehouse.views.reader import Reader, reading

if TYPE_CHECKING:
    from tasks.desk.kid.overview import ProductFigures
    from tasks.desk.portfolio_ticket import TicketRows
    from tasks.desk.price_list import ListedProduct
    from warehouse.presentation.report.charts import Chart

Result = TypeVar("Result")
_LONGEST_NAME = 200


class Desk:
    """Quotes, offers and sales on a `warehouse`, under the settings in the file `config`. Threads can share it.

    It holds no connection, and looks for new commits at each call. `clock` gives the time in UTC.
    """

    def __init__(
        self, warehouse: Warehouse, config: Path | None, clock: Callable[[], datetime] = utc_now
    ) -> None:
        self.warehouse, self.config, self.clock = warehouse, config, clock
        self._ledger = Ledger()
        self._known: dict[str, tuple[Hashable, Any]] = {}
        self._locks: dict[str, threading.Lock] = {}

    @property
    def settings(self) -> Settings:
        """The settings as their file has them now, so that a new margin needs no restart."""
        return self._remembered("settings", self.settings_version, lambda: load_settings(self.config))

    @property
    def settings_version(self) -> int:
        """A number that changes whenever the settings file does, and that tells nothing of its contents."""
        return self.config.stat().st_mtime_ns if self.config and self.config.exists() else 0

    def ledger(self) -> Ledger:
        """The warehouse's newest state."""
        self.warehouse.store.refresh()
        self.warehouse.require_existing()
        known, paths = (
            self._ledger,
            (commit_path(self._ledger.head + 1, each) for each in (COMMIT_FOLDER, COPY_FOLDER)),
        )
        is_the_head = hash_in(content_of(self.warehouse, commit_path(known.head))) == known.head_hash
        if not is_the_head or any((self.warehouse.root / path).exists() for path in paths):
            known = self._ledger = require_whole_log(self.warehouse, ledger_of(self.warehouse))
        return known

    @property
    def has_results(self) -> bool:
        """Whether the warehouse exists and holds a priced date."""
        self.warehouse.store.refresh()
        return (self.warehouse.exists or self.warehouse.has_lost_its_format) and bool(self.ledger().current)

    def of_newest_day(
        self, name: str, read: Callable[[Reader, date], Result], *depends_on: Hashable
    ) -> Result:
        """What `read` makes of the newest stored date.

        It is cached under `name` until anything but an offer is committed.
        """
        ledger = self.ledger()
        last_change = next((event for event in reversed(ledger.events) if event.kind != OFFERED), None)

        def compute() -> Result:
            with reading(self.warehouse, ledger=ledger) as reader:
                return read(reader, reader.stored_date(None))

        return self._remembered(name, (last_change, *depends_on), compute)

    def market(self, day: date | None = None) -> StoredMarket:
        """The market of a stored date, by default the newest."""
        ledger = self.ledger()
        newest = max(ledger.current, default=None)

        def read() -> StoredMarket:
            with reading(self.warehouse, ledger=ledger) as reader:
                return StoredMarket.read(reader, day)

        name = "market" if day in (None, newest) else "earlier market"
        return self._remembered(
            name, (day or newest, ledger.current.get(day or newest or date.min), newest), read
        )

    def _remembered(self, name: str, key: Hashable, compute: Callable[[], Result]) -> Result:
        with self._locks.setdefault(name, threading.Lock()):
            if name not in self._known or self._known[name][0] != key:
                self._known[name] = key, compute()
            return self._known[name][1]

    def prices(self, *, with_margin: bool) -> tuple[list["ListedProduct"], "Chart | None"]:
        """The newest prices with today's margin in them, and their chart. Only `with_margin` has fair loadings too."""
        from tasks.desk.price_list import price_history, price_list  # Its charts are slow to import.

        margin = self.settings.offers.margin

        def read(reader: Reader, day: date) -> tuple[list["ListedProduct"], "Chart | None"]:
            products = price_list(reader, day, margin, with_fair_loadings=with_margin)
            return products, price_history(reader, day, products, margin)

        return self.of_newest_day(f"prices {with_margin}", read, margin)

    def ticket(self) -> tuple["TicketRows", list[Alert]]:
        """The trades that would hedge the newest day's portfolio."""
        from tasks.desk.portfolio_ticket import portfolio_ticket

        return self.of_newest_day("ticket", portfolio_ticket)

    def kids(self) -> list["ProductFigures"]:
        from tasks.desk.kid.overview import kid_overview

        return self.of_newest_day("kids", kid_overview)

    def kid_pdf(self, product_id: str, fund_id: str | None) -> bytes:
        from tasks.desk.kid.overview import newest_kid

        wording = self.settings.desk.wording
        with reading(self.warehouse, ledger=self.ledger()) as reader:
            return newest_kid(reader, product_id, fund_id, Path(wording) if wording else None)

    def quote(
        self,
        request: Request,
        goal: Goal | None = None,
        day: date | None = None,
        *,
        most_cells: int = MOST_CELLS,
    ) -> tuple[quoting.Quote, list[Alert]]:
        """The fair prices that `request` asks for, for a guarantee that starts on the market date."""
        market = self.market(day)
        answer, alerts = quoting.quote(market.day, request, goal, most_cells=most_cells)
        return answer, [*quoting.date_alerts(market.day.date, newest=market.newest), *alerts]

    def basis(self, request: Request, start: date, day: date | None = None) -> OfferBasis:
        """The terms and benefits of an offer that starts on `start`."""
        request = request.with_default_mortality(self.settings.offers.mortality)
        return basis_of_request(self.market(day), request, start)

    def draft(
        self, basis: OfferBasis, alternatives: Sequence[AlternativeRequest], *, client: str, by: str,
        margin: float | None = None,
    ) -> Draft:  # fmt: skip
        """The priced offer, which is not stored yet. Without a `margin`, that of the settings applies."""
        if margin is not None:
            parse(OfferSettings, {"margin": margin}, file="", folder=Path())
        if not ((client := client.strip()).isprintable() and len(client) <= _LONGEST_NAME):
            reason = "the name is too long, or contains a control character"
            remedy = f"Write up to {_LONGEST_NAME} printable characters"
            raise InputError(Problem.of_field(Code.INVALID, "client", reason, remedy))
        terms, now = self.settings.offers, self.clock()
        return drafted(basis, alternatives, terms, client=client, by=by, now=now, own_margin=margin)

    def redraft(
        self, offer_id: str, *, by: str, start: date | None = None, margin: float | None = None
    ) -> Draft:
        """A stored offer's alternatives on the newest market.

        It keeps its start and any margin of its own, unless given.
        """
        (book := self.book()).require_unsold(earlier := book.offer(offer_id))
        draft = self.draft(
            basis_of_offer(self.market(), earlier, start or earlier.start),
            list(map(AlternativeRequest.behind, earlier.alternatives)),
            client=earlier.client,
            by=by,
            margin=earlier.margin if margin is None and earlier.has_own_margin else margin,
        )
        links = {"repriced_from": offer_id, "first_offer_id": earlier.first_offer_id}
        return replace(draft, offer=draft.offer.model_copy(update=links))

    def save(self, draft: Draft) -> Offer:
        """Store the offer, and return it with its id."""
        offer = draft.whole()
        if not offer.client:
            raise InputError(
                Problem.of_field(Code.MISSING, "client", "the name is missing", "Give the employer's name")
            )
        offer_pdf(offer)  # No offer is stored that cannot be printed.
        return store_offer(self._writable(), offer)

    def book(self) -> OfferBook:
        ledger = self.ledger()
        return self._remembered("book", (ledger.head, ledger.head_hash), lambda: OfferBook.of(ledger))

    def shown(self, offer_id: str, *, with_margin: bool) -> ShownOffer:
        offer = (book := self.book()).offer(offer_id)
        return shown_offer(
            offer, book.status(offer, self.clock()), book.acceptance(offer), with_margin=with_margin
        )

    def find(self, text: str = "", status: str | None = None) -> list[str]:
        """The ids of the offers with that `status` whose id, client or author holds `text`, the newest first."""
        book, now, wanted = self.book(), self.clock(), text.strip().casefold()
        return [
            offer.offer_id
            for offer in reversed(book.offers.values())
            if any(wanted in each.casefold() for each in (offer.offer_id, offer.client, offer.made_by))
            and status in (None, book.status(offer, now))
        ]

    def objections(self, offer: Offer, signed: date) -> list[str]:
        """Why signing the offer on that date needs the desk's reason, as words that follow "the offer"."""
        return objections(offer, signed, self.clock(), self.ledger(), self.market)

    def accept(
        self, offer_id: str, *, by: str, alternative: int | None = None, signed: date | None = None,
        override: str | None = None,
    ) -> Acceptance:  # fmt: skip
        """Make one alternative a contract. If there are `objections`, it needs the desk's reason in `override`."""
        (book := self.book()).require_unsold(offer := book.offer(offer_id))
        sale = acceptance_of(
            offer,
            partial(self.objections, offer),
            alternative=alternative,
            signed=signed,
            override=override,
            by=by,
            now=self.clock(),
        )
        store_acceptance(self._writable(), sale)
        return sale

    def next_step(self, sale: Acceptance) -> str:
        """Sentences that say which run values the contract, unless the newest day's run already does."""
        if sale.offer.offer_id not in self.of_newest_day("unvalued sales", unvalued_sales):
            return ""
        market = self.market()
        if sale.signed > (newest := market.day.date):
            return f"Every run for {sale.signed} or a later date will value the contract."
        again = Command("demo") if market.is_demo else DailyRun(newest)
        is_closed = any(day >= sale.signed for day in self.ledger().closings)
        closed = (
            " The contract was signed by a date that is closed, whose figures lack it until it is restated."
        )
        return Message(
            "The next run will value the contract. To see it now, price the newest day again with ", again, ".",
            closed * is_closed,
        )  # fmt: skip

    def _writable(self) -> Warehouse:
        if notice := prepare(self.warehouse):
            logging.getLogger("floorline").warning("%s", notice)
        return self.warehouse


def check_named_files(settings: Settings) -> None:
    """Raise if a file that [offers] or [desk] names cannot be read. A user would otherwise be the first to know."""
    if table := settings.offers.mortality:
        read_mortality(table.source, table.table_format)
    if settings.desk.wording:
        from tasks.desk.kid.wording import read_wording

        read_wording(Path(settings.desk.wording))
