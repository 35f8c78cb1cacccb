"""Writes Key Information Documents (KIDs) from the results in a warehouse."""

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
    closed: bool = False,
    run_id: str | None = None,
) -> Kids:
    """Write a savings product's Key Information Document (KID) as a PDF, from the results in a warehouse.

    Nothing is priced again. The risk class follows the four-month rule, so it also depends on the dates that are
    stored for the four months up to `day`.

    Args:
        product: The id of a savings product in the catalogue.
        out: The file to write, whose name ends in .pdf. With `all_options`, the folder to write into.
        fund: The id of one of the product's funds. Without it, a product with several funds gets the generic KID,
            which shows ranges over all of them.
        all_options: Whether to write the generic KID and a document for each fund (investment option).
        wording: The file with the insurer's texts in one language. Without it, the document has stand-in texts and
            is marked as a draft.
        day: The valuation date. The default is the newest stored date.
        warehouse: The folder of the warehouse, or its address in a bucket.
        closed: Whether to use the figures and the risk class as they were when `day` was closed. The default day is
            then the newest closed one.
        run_id: The run whose figures to use, even if another has replaced them.

    Returns:
        A `Kids` record. `files` lists the PDF files, and `valuation_date` and `run_id` say where their figures come
        from. `is_draft` is true while `unconfirmed` lists texts that are not yet filled in and confirmed, or
        `objections` gives other reasons. `companions` lists the files to publish beside the KID: the list of earlier
        scenarios and, in category 2, the charts of past performance.
        `kid_published` is the line to add to the product's catalogue entry when you publish the KID.

    After `floorline demo`:

    >>> import floorline
    >>> written = floorline.write_kid("invest", "invest.pdf", fund="balanced")
    >>> print(written.is_draft, written.kid_published)
    True kid_published = 2012-06-05
    """
    from warehouse.views.editions import select
    from warehouse.views.reader import reading

    target = Path(out)
    if all_options and fund is not None:
        reason = "all_options=True writes a document for every fund, so no single fund can be chosen"
        raise InputError(Problem.of_field(Code.CONFLICT, "fund", reason, "Leave out fund or all_options"))
    is_pdf = target.suffix.lower() == ".pdf"
    if all_options and is_pdf:
        reason = f"{target} names a file, but all_options=True writes several documents"
        raise InputError(Problem.of_field(Code.CONFLICT, "out", reason, "Give the name of a folder"))
    if not (all_options or is_pdf):
        remedy = "Give a file name that ends in .pdf, or pass all_options=True to write into a folder"
        raise InputError(
            Problem.of_field(Code.INVALID, "out", f"{target} is not the name of a PDF file", remedy)
        )
    with reading(Warehouse.at(os.fspath(warehouse))) as reader:
        chosen = select(reader, as_date(day) if day else None, closed=closed, run_id=run_id)
        stored, texts, warnings = documents.load_inputs(
            reader, product, chosen, Path(wording) if wording else None, fund
        )
    warn(Alert("kid_warning", message) for message in warnings)
    if all_options:
        return documents.write_options(stored, texts, target, lambda done: None)
    return documents.write_kid(stored, fund, texts, target)
