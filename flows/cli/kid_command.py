"""The command that writes Key Information Documents."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import (
    Closed,
    Location,
    RunId,
    StoredDateOption,
    Unused,
    opened,
    output_file,
)
from flows.cli.terminal import say, warn, worded
from pricing.problems import Code, Problem
from tasks.errors import InputError
from warehouse.storage.layout import DEFAULT_FOLDER


def kid(
    product: Annotated[str, typer.Option(metavar="ID", help="The id of a savings product in the catalogue.")],
    out: Annotated[
        Path,
        typer.Option(metavar="FILE.pdf", help="The PDF file to write. With --all-options, give a folder."),
    ],
    fund: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            help="The id of one of the product's funds. Without it, a product with several funds gets the generic KID, "
            "which shows ranges over all of them.",
        ),
    ] = None,
    all_options: Annotated[
        bool,
        typer.Option(
            "--all-options", help="Write the generic KID and a document for each fund (investment option)."
        ),
    ] = False,
    wording: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The file with your texts for the KID. `floorline init --wording en` writes one to fill in. "
            "Without it, the KID is a draft with stand-in texts.",
        ),
    ] = None,
    day: StoredDateOption = None,
    closed: Closed = False,
    run_id: RunId = None,
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Write a Key Information Document (KID) as a PDF.

    The figures are those that the warehouse holds for the savings product. Nothing is priced again. Beside the KID,
    the command writes the monthly list of earlier scenarios and, in category 2, the chart of past performance.
    """
    from flows.progress import progress_bar
    from pricing.phrases import count, some
    from tasks.desk.kid import documents
    from warehouse.views.editions import edition_notes, select

    if all_options and fund is not None:
        reason = "this option writes a document for every fund, so it cannot be combined with --fund"
        raise InputError(Problem.of_field(Code.CONFLICT, "all_options", reason, "Leave out one of the two"))
    if all_options and (out.suffix.lower() == ".pdf" or out.is_file()):
        reason = f"{out} names a file, but --all-options writes several documents"
        raise InputError(Problem.of_field(Code.CONFLICT, "out", reason, "Give the name of a folder"))
    if wording and not wording.suffix and not wording.exists():
        reason = f"this option takes a file, and there is no file named {wording}"
        remedy = f"`floorline init --wording {wording}` writes a file to fill in"
        raise InputError(Problem.of_field(Code.MISSING, "wording", reason, remedy))
    out = out if all_options else output_file(out, ".pdf")
    with opened(warehouse) as reader:
        day = select(reader, day, closed=closed, run_id=run_id)
        notes = edition_notes(reader, day)
        stored, texts, warnings = documents.load_inputs(reader, product, day, wording, fund)
    if all_options:
        with progress_bar(len(stored.options), "funds") as advance:
            written = documents.write_options(stored, texts, out, advance)
    else:
        written = documents.write_kid(stored, fund, texts, out)
    what = f"{count(len(written.files), 'document')} in {out}" if all_options else out
    say(f"Wrote {what}, with the figures of {written.valuation_date} (run {written.run_id}).")
    if fund is not None and stored.options[fund].ept_scenarios:
        say(
            "The fund is known only from its EPT, so this is its option document. Hand it out with the generic KID."
        )
    if written.companions:
        say(f"Publish these beside it: {some([path.name for path in written.companions])}.")
    for note in notes:
        say(note)
    if not wording:
        say("Every page is marked as a draft, because the texts are stand-ins.")
        say(
            "To use your own texts, fill in the file that `floorline init --wording en` writes, "
            "and pass it with --wording."
        )
    elif written.unconfirmed:
        say(
            f"Every page is marked as a draft until these texts in {wording} are your own, filled in and confirmed: "
            f"{', '.join(written.unconfirmed)}."
        )
    for objection in written.objections:
        say(f"Draft: {worded(objection)}")
    if wording and written.companions_unconfirmed:
        say(
            f"The chart of past performance is a draft until these are settled: {some(written.companions_unconfirmed)}"
        )
    say(
        f'When you publish the KID, add this line to the product "{product}" in the catalogue. '
        "floorline then warns you when the KID needs a review."
    )
    say(written.kid_published)
    for warning in warnings:
        warn("Warning: ", warning)
