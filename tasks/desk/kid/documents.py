"""Writes a product's documents: one KID, or the generic KID and a document for each investment option."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pricing.numerics.threads import thread_map
from pricing.problems import Code, Problem
from tasks.desk.kid import sections
from tasks.desk.kid.pdf import MOST_PAGES, NotPrintable, TooLong, pdf_of, require_typst
from tasks.desk.kid.phrases import Block, Phrases
from tasks.desk.kid.stored import StoredProduct, stored_product
from tasks.desk.kid.wording import Wording, read_wording
from tasks.errors import InputError
from warehouse.storage.atomic import atomically
from warehouse.views.reader import Reader

_LONG_TEXTS_LISTED = 4
_AT_ONCE = 50


@dataclass(frozen=True)
class Kids:
    """The Key Information Documents that were written.

    `files` lists the PDF files. Their figures are those of `valuation_date`, from the run `run_id`. `unconfirmed` lists
    the keys of the texts in the wording file that are not yet filled in and confirmed.
    """

    files: list[Path]
    valuation_date: date
    run_id: str
    unconfirmed: list[str]

    @property
    def is_draft(self) -> bool:
        """Whether the pages are marked as a draft, which they are while any text is unconfirmed."""
        return bool(self.unconfirmed)

    @property
    def kid_published(self) -> str:
        """The line to add to the product's catalogue entry, so that floorline warns when this KID needs a review."""
        return f"kid_published = {self.valuation_date}"


def load_inputs(
    reader: Reader, product_id: str, day: date | None, wording_file: Path | None
) -> tuple[StoredProduct, Wording, list[str]]:
    """The product's stored figures, its wording, and the warnings for whoever publishes the KID."""
    require_typst()
    wording, product = read_wording(wording_file), stored_product(reader, product_id, day)
    return product, wording, [*product.warnings, *wording.unknown_ids(product.ids)]


def write_kid(product: StoredProduct, fund_id: str | None, wording: Wording, out: Path) -> Kids:
    """Write the KID for `fund_id`. Without one, a product with several funds gets the generic KID."""
    return _write_files(product, {out: _kid(product, fund_id, wording)})


def write_options(
    product: StoredProduct, wording: Wording, folder: Path, advance: Callable[[int], None]
) -> Kids:
    """Write the generic KID and a document for each fund into `folder`. If one is refused, none is written.

    `advance` is called with the number of documents that have just been typeset.
    """
    fund_ids = list(product.options)
    names = file_names(product.entry.id, fund_ids)
    documents = {folder / f"{_safe(product.entry.id)}.pdf": _kid(product, None, wording)}

    def of_option(fund_id: str) -> tuple[bytes, list[str]]:
        return _document(
            product,
            fund_id,
            wording,
            lambda say: sections.option_document(product, product.options[fund_id], say),
        )

    for first in range(0, len(fund_ids), _AT_ONCE):
        some = fund_ids[first : first + _AT_ONCE]
        documents |= zip(
            (folder / names[fund_id] for fund_id in some), thread_map(of_option, some), strict=True
        )
        advance(len(some))
    folder.mkdir(parents=True, exist_ok=True)
    return _write_files(product, documents)


def file_names(product_id: str, fund_ids: Sequence[str]) -> dict[str, str]:
    """A file name for each fund that is valid and unique on every file system, even one that ignores case."""
    counts = Counter(_safe(fund_id).lower() for fund_id in fund_ids)

    def own(fund_id: str) -> str:
        is_unique = counts[_safe(fund_id).lower()] == 1
        return _safe(fund_id) + ("" if is_unique else f"-{hashlib.sha256(fund_id.encode()).hexdigest()[:8]}")

    return {fund_id: f"{_safe(product_id)}-{own(fund_id)}.pdf" for fund_id in fund_ids}


def _safe(name: str) -> str:
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:80]
    # Windows keeps these names for devices, and a leading hyphen reads as an option.
    return f"_{plain}" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d|-.*", plain, re.IGNORECASE) else plain


def _kid(product: StoredProduct, fund_id: str | None, wording: Wording) -> tuple[bytes, list[str]]:
    options = [product.option(fund_id)] if fund_id is not None else list(product.options.values())
    has_a_fund = len(options) == 1 and product.entry.kind != "with_profit"
    only = options[0].fund["fund_id"] if has_a_fund else None
    return _document(product, only, wording, lambda say: sections.whole_kid(product, options, say))


def _document(
    product: StoredProduct,
    fund_id: str | None,
    wording: Wording,
    blocks: Callable[[Phrases], Iterable[Block]],
) -> tuple[bytes, list[str]]:
    """One document as the bytes of a PDF, and the keys of its unconfirmed texts."""
    entry, day = product.entry, product.day
    say = Phrases(wording.of(entry.id, fund_id), wording.formats, product_name=entry.name or entry.id)
    content = list(blocks(say))
    document = {
        "title": f"{content[0]['text']}: {content[0]['subject']}",
        "author": content[0]["maker"],
        "record": f"{day} · {product.run_id}",
        "date": {"year": day.year, "month": day.month, "day": day.day},
        "language": wording.language,
        "is_draft": bool(say.unconfirmed),
        "blocks": content,
    }
    subject = f'product "{entry.id}"' + (f' with fund "{fund_id}"' if fund_id else "")
    try:
        return pdf_of(document), say.unconfirmed
    except TooLong:
        longest = (
            f"{place} ({length:,} characters)"
            for place, length in Counter(say.lengths).most_common(_LONG_TEXTS_LISTED)
        )
        reason = f"the document is longer than the {MOST_PAGES} pages that the regulation allows"
        remedy = f"Shorten the longest texts: {', '.join(longest)}"
    except NotPrintable as error:
        reason = f"a text or name cannot be printed ({error})"
        remedy = (
            "Change that text. To print another name for a product or fund, set `name` under [products.ID] or "
            "[funds.ID] in the wording file"
        )
    raise InputError(Problem(Code.INVALID, wording.file, subject, reason, remedy, "wording"))


def _write_files(product: StoredProduct, documents: dict[Path, tuple[bytes, list[str]]]) -> Kids:
    for path, (content, _) in documents.items():
        with atomically(path) as temporary:
            temporary.write_bytes(content)
    unconfirmed = dict.fromkeys(place for _, places in documents.values() for place in places)
    return Kids(list(documents), product.day, product.run_id, list(unconfirmed))
