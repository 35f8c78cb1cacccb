"""Writes a product's documents: one KID, or the generic KID and a document for each investment option."""

import hashlib
import io
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import NamedTuple

from pricing.numerics.threads import thread_map
from pricing.problems import Code, Problem
from tasks.desk.kid import sections
from tasks.desk.kid.charges import add_placeholders
from tasks.desk.kid.earlier_scenarios import HEADINGS
from tasks.desk.kid.fund_alone import fund_alone
from tasks.desk.kid.past_performance import past_performance
from tasks.desk.kid.phrases import Block, Phrases
from tasks.desk.kid.review import old_price_objections
from tasks.desk.kid.stored import Option, StoredProduct, stored_product
from tasks.desk.kid.wording import Wording, read_wording
from tasks.desk.pdf import NotPrintable, safe_name, typeset
from tasks.errors import InputError
from warehouse.presentation.query_results import write_csv
from warehouse.storage.atomic import write_bytes, write_text
from warehouse.views.reader import Reader

_LAYOUT = Path(__file__).with_name("layout.typ")
_MOST_PAGES = 3
_LONG_TEXTS_LISTED = 4
_AT_ONCE = 50
_CHART = ".past-performance.pdf"


@dataclass(frozen=True)
class Kids:
    """The Key Information Documents that were written.

    `files` lists the PDF files. Their figures are those of `valuation_date`, from the run `run_id`. `unconfirmed` lists
    the keys of the texts in the wording file that are not yet filled in and confirmed, and `objections` gives any other
    reasons why the documents are drafts.

    `companions` lists the files to publish beside them: the charts of past performance, and the list of earlier
    scenarios. `companions_unconfirmed` lists the further texts and reasons that keep a chart a draft.
    """

    files: list[Path]
    valuation_date: date
    run_id: str
    unconfirmed: list[str]
    objections: list[str] = field(default_factory=list)
    companions: list[Path] = field(default_factory=list)
    companions_unconfirmed: list[str] = field(default_factory=list)

    @property
    def is_draft(self) -> bool:
        """Whether the pages are marked as a draft."""
        return bool(self.unconfirmed or self.objections)

    @property
    def kid_published(self) -> str:
        """The line to add to the product's catalogue entry, so that floorline warns when this KID needs a review."""
        return f"kid_published = {self.valuation_date}"


def load_inputs(
    reader: Reader, product_id: str, day: date | None, wording_file: Path | None, fund_id: str | None
) -> tuple[StoredProduct, Wording, list[str]]:
    """The product's stored figures, its wording, and the warnings for whoever publishes the KID."""
    wording, product = read_wording(wording_file), stored_product(reader, product_id, day, fund_id)
    return (
        product,
        wording,
        [*product.warnings, *wording.unknown_ids(product.ids), *wording.shared_fund_texts(product.options)],
    )


class _Document(NamedTuple):
    pdf: bytes
    unconfirmed: list[str]
    objections: list[str]


def write_kid(product: StoredProduct, fund_id: str | None, wording: Wording, out: Path) -> Kids:
    """Write the KID for `fund_id`, with its companions. Without a fund, a product with several gets the generic KID.

    A fund that is known only from its EPT can have no KID of its own, and gets its option document.
    """
    options, document = _main_document(product, fund_id, wording)
    if fund_id is not None and options[0].ept_scenarios:
        return _write_files(product, {out: document}, {}, out, ())
    only = sections.single_option(options)
    charts = {_beside(out, _CHART): _chart(product, only, wording)} if only and only.past else {}
    listed = [option.fund["fund_id"] for option in options]
    return _write_files(product, {out: document}, charts, out, listed)


def kid_pdf(product: StoredProduct, fund_id: str | None, wording: Wording) -> bytes:
    """The document that `write_kid` writes, without its companions."""
    return _main_document(product, fund_id, wording)[1].pdf


def _main_document(
    product: StoredProduct, fund_id: str | None, wording: Wording
) -> tuple[list[Option], _Document]:
    options = [product.option(fund_id)] if fund_id is not None else list(product.options.values())
    if fund_id is not None and options[0].ept_scenarios:
        return options, _option_document(product, options[0], wording)
    return options, _kid(product, options, wording)


def write_options(
    product: StoredProduct, wording: Wording, folder: Path, advance: Callable[[int], None]
) -> Kids:
    """Write the generic KID and a document for each fund into `folder`. If one is refused, none is written.

    `advance` is called with the number of funds whose documents have just been typeset.
    """
    options, names = list(product.options.values()), file_names(product.entry.id, list(product.options))
    generic = folder / f"{safe_name(product.entry.id)}.pdf"
    documents, charts = {generic: _kid(product, options, wording)}, {}

    def of_option(option: Option) -> tuple[Path, _Document, _Document | None]:
        chart = _chart(product, option, wording) if option.past else None
        return folder / names[option.fund["fund_id"]], _option_document(product, option, wording), chart

    for first in range(0, len(options), _AT_ONCE):
        for path, document, chart in thread_map(of_option, some := options[first : first + _AT_ONCE]):
            documents[path] = document
            if chart:
                charts[_beside(path, _CHART)] = chart
        advance(len(some))
    folder.mkdir(parents=True, exist_ok=True)
    return _write_files(product, documents, charts, generic, product.options)


def _beside(document: Path, ending: str) -> Path:
    return document.with_name(document.stem + ending)


def file_names(product_id: str, fund_ids: Sequence[str]) -> dict[str, str]:
    """A file name for each fund that is valid and unique on every file system, even one that ignores case."""
    counts = Counter(safe_name(fund_id).lower() for fund_id in fund_ids)

    def own(fund_id: str) -> str:
        is_unique = counts[safe_name(fund_id).lower()] == 1
        return safe_name(fund_id) + (
            "" if is_unique else f"-{hashlib.sha256(fund_id.encode()).hexdigest()[:8]}"
        )

    return {fund_id: f"{safe_name(product_id)}-{own(fund_id)}.pdf" for fund_id in fund_ids}


def _kid(product: StoredProduct, options: Sequence[Option], wording: Wording) -> _Document:
    has_a_fund = bool(sections.single_option(options)) and product.entry.kind != "with_profit"
    return _document(
        product, options, has_a_fund, wording, lambda say: sections.whole_kid(product, options, say)
    )


def _option_document(product: StoredProduct, option: Option, wording: Wording) -> _Document:
    if option.ept_scenarios:
        product, option = fund_alone(product, option)
    return _document(
        product, [option], True, wording, lambda say: sections.option_document(product, option, say)
    )


def _chart(product: StoredProduct, option: Option, wording: Wording) -> _Document:
    return _document(product, [option], True, wording, lambda say: past_performance(product, option, say))


def _document(
    product: StoredProduct, options: Sequence[Option], has_a_fund: bool, wording: Wording,
    blocks: Callable[[Phrases], Iterable[Block]],
) -> _Document:  # fmt: skip
    entry, day, fund_id = product.entry, product.day, options[0].fund["fund_id"] if has_a_fund else None
    say = Phrases(wording, entry.id, fund_id, product_name=entry.name or entry.id)
    last_prices = {option.fund["fund_id"]: option.last_price for option in options}
    say.objections += [*product.objections, *old_price_objections(last_prices, day), *wording.objections()]
    say.everywhere["fund_id"] = fund_id or ""
    add_placeholders(product, options, say)
    content = list(blocks(say))
    document = {
        "title": f"{content[0]['text']}: {content[0]['subject']}",
        "author": content[0]["maker"],
        "record": f"{day} · {product.run_id}",
        "date": {"year": day.year, "month": day.month, "day": day.day},
        "language": wording.language,
        "is_draft": bool(say.unconfirmed or say.objections),
        "blocks": content,
        "most_pages": _MOST_PAGES,
    }
    subject = f'product "{entry.id}"' + (f' with fund "{fund_id}"' if fund_id else "")
    try:
        return _Document(typeset(_LAYOUT, document), list(say.unconfirmed), say.objections)
    except NotPrintable as error:
        cause = str(error)
    if "too many pages" in cause:
        longest = (
            f"{place} ({length:,} characters)"
            for place, length in Counter(say.lengths).most_common(_LONG_TEXTS_LISTED)
        )
        reason = f"the document is longer than the {_MOST_PAGES} pages that the regulation allows"
        remedy = f"Shorten the longest texts: {', '.join(longest)}"
    else:
        reason = f"a text or name cannot be printed ({cause})"
        remedy = (
            "Change that text. To print another name for a product or fund, set `name` under [products.ID] or "
            "[funds.ID] in the wording file"
        )
    raise InputError(Problem(Code.INVALID, wording.file, subject, reason, remedy, "wording"))


def _write_files(
    product: StoredProduct, documents: dict[Path, _Document], charts: dict[Path, _Document], kid: Path,
    listed_funds: Collection[str],
) -> Kids:  # fmt: skip
    """Write the PDFs, and beside the file `kid` the earlier scenarios of the `listed_funds`."""
    for path, document in (documents | charts).items():
        write_bytes(path, document.pdf)
    companions, fund = list(charts), HEADINGS.index("fund_id")
    if rows := [row for row in product.earlier_scenarios if row[fund] in listed_funds]:
        write_csv(text := io.StringIO(), [HEADINGS, *rows])
        write_text(path := _beside(kid, ".earlier-scenarios.csv"), text.getvalue())
        companions.append(path)
    unconfirmed = dict.fromkeys(place for each in documents.values() for place in each.unconfirmed)
    objections = dict.fromkeys(reason for each in documents.values() for reason in each.objections)
    of_charts = dict.fromkeys(
        reason for each in charts.values() for reason in (*each.unconfirmed, *each.objections)
    )
    further = [reason for reason in of_charts if reason not in unconfirmed | objections]
    return Kids(
        list(documents), product.day, product.run_id, list(unconfirmed), list(objections), companions, further
    )
