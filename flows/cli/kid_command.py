"""The command that writes Key Information Documents."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import DEFAULT_WAREHOUSE, Folder, StoredDateOption, Unused, opened, output_file
from flows.cli.terminal import say, warn
from pricing.problems import Code, Problem
from tasks.errors import InputError


def kid(
    product: Annotated[str, typer.Option(metavar="ID", help="A savings product.")],
    out: Annotated[Path, typer.Option(metavar="FILE.pdf", help="With --all-options, a folder.")],
    fund: Annotated[
        str | None, typer.Option(metavar="ID", help="[default: the generic KID, over all its funds]")
    ] = None,
    all_options: Annotated[
        bool, typer.Option("--all-options", help="The generic KID, and a document for each fund.")
    ] = False,
    wording: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="From `floorline init --wording`. [default: stand-ins]"),
    ] = None,
    day: StoredDateOption = None,
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Write a product's Key Information Document as a PDF, from a stored day."""
    from flows.progress import progress_bar
    from pricing.phrases import count, some
    from tasks.desk.kid import documents

    if all_options and (fund is not None or out.suffix.lower() == ".pdf" or out.is_file()):
        raise InputError(
            Problem(
                Code.INVALID,
                "kid",
                "--all-options",
                "this writes every fund",
                "Give --out a folder, and no --fund",
            )
        )
    out = out if all_options else output_file(out, ".pdf")
    with opened(warehouse) as reader:
        stored, texts, warnings = documents.prepared(reader, product, day, wording)
    if all_options:
        with progress_bar(len(stored.options), "options") as advance:
            written = documents.write_options(stored, texts, out, advance)
    else:
        written = documents.write_kid(stored, fund, texts, out)
    what = f"{count(len(written.files), 'document')} in {out}" if all_options else out
    say(f"Wrote {what}, from run {written.run_id} of {written.valuation_date}.")
    if written.is_draft and not wording:
        say("It is a draft, on stand-in texts. `floorline init --wording en` writes a file for your own.")
    elif written.is_draft:
        say(
            f"It is a draft, until these are filled in and confirmed in {wording}: {some(written.unconfirmed)}."
        )
    say(f'Once it is published, add this to product "{product}" in the catalogue, for the review alerts:')
    say(written.kid_published)
    for warning in warnings:
        warn("Warning: ", warning)
