"""Key Information Documents."""

import os
from datetime import date
from pathlib import Path

from floorline.arguments import as_date
from floorline.wording import public, warn
from pricing.alerts import Alert
from pricing.problems import Code, Problem
from tasks.desk.kid import documents
from tasks.desk.kid.documents import Kids
from tasks.errors import InputError
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse


@public
def write_kid(
    product: str,
    out: str | os.PathLike[str],
    *,
    fund: str | None = None,
    all_options: bool = False,
    wording: str | os.PathLike[str] | None = None,
    day: date | str | None = None,
    warehouse: str | os.PathLike[str] = DEFAULT_FOLDER,
) -> Kids:
    """The PDF files of a savings product's Key Information Document, written from a stored day. Needs the extra `kid`.

    Args:
        product, fund: Their ids. With no fund, a product that has several gets its generic KID.
        out: A file that ends in .pdf; with `all_options`, a folder.
        all_options: Write the generic KID, and a document for each fund.
        wording: The insurer's file for one language. Without it the document is a draft, on stand-in texts.
        day, warehouse: A stored date, by default the newest; and the warehouse's folder.

    Returns:
        Its `files`, `valuation_date` and `run_id`; `is_draft`, with the `unconfirmed` texts; and the catalogue's line
        `kid_published`.

    After `floorline demo`:

    >>> import floorline
    >>> written = floorline.write_kid("invest", "invest.pdf", fund="balanced")
    >>> print(written.is_draft, written.kid_published)
    True kid_published = 2012-06-05
    """
    from warehouse.views.reader import reading

    target = Path(out)
    if all_options == (target.suffix.lower() == ".pdf") or (all_options and fund is not None):
        remedy = "Give a file that ends in .pdf; or with all_options a folder, and no fund"
        raise InputError(
            Problem(Code.INVALID, "write_kid()", "out", "this does not fit the other arguments", remedy)
        )
    with reading(Warehouse.at(Path(warehouse))) as reader:
        stored, texts, warnings = documents.prepared(
            reader, product, as_date(day) if day else None, Path(wording) if wording else None
        )
    warn(Alert("kid_warning", message) for message in warnings)
    if all_options:
        return documents.write_options(stored, texts, target, lambda done: None)
    return documents.write_kid(stored, fund, texts, target)
