"""Commands that check, repair and compact the warehouse's files."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flows.cli.options import DEFAULT_WAREHOUSE, By, Folder, Unused, writable
from flows.cli.terminal import say, show_json, warn, worded
from flows.identity import stated, user_name
from pricing.phrases import count, some
from warehouse.storage.layout import Warehouse

if TYPE_CHECKING:
    from warehouse.storage.findings import Finding


def verify(
    output: Annotated[
        Literal["table", "json"], typer.Option("--format", help="How to print the findings.")
    ] = "table",
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Check every file of the warehouse against the size and the hash that its commit recorded.

    If anything is damaged, the exit code is 1, and each line names a file, the dates that it affects and the remedy.
    """
    _verify(Warehouse.at(warehouse), output)


def _verify(warehouse: Warehouse, output: str = "table") -> None:
    from warehouse.storage import integrity
    from warehouse.storage.creation import catch_up

    if catch_up(warehouse):
        warn(
            "Warning: The index lacked the newest commits, so SQL clients may have seen older figures until now."
        )
    found = integrity.verify(warehouse)
    files, dates = len(found.ledger.paths()), len(found.ledger.current)
    if output == "json":
        summary = {
            "intact": not found.damage,
            "has_hashes": not warehouse.is_format_1,
            "files": files,
            "dates": dates,
        }
        show_json(summary | {"findings": findings_as_json(found.findings)})
    else:
        for finding in found.findings:
            say(f"{'DAMAGED' if finding.is_damage else 'Note'}: {finding_line(finding)}")
        verdict = f"found {count(len(found.damage), 'fault')}" if found.damage else "found no damage"
        say(
            f"Checked {count(files, 'data file')} of {count(dates, 'date')} in {warehouse.root}, and {verdict}."
        )
        if warehouse.is_format_1:
            say(
                "The warehouse has format 1, which records no hashes, so a changed or lost file can go unnoticed."
            )
            say("The next command that writes to it, such as `floorline compact`, migrates it to format 2.")
    raise typer.Exit(1 if found.damage else 0)


def finding_line(finding: "Finding") -> str:
    return worded(finding.as_problem().message)


def findings_as_json(findings: Sequence["Finding"]) -> list[dict[str, Any]]:
    return [vars(each) | {"remedy": worded(each.remedy)} for each in findings]


def repair(
    write_off: Annotated[
        str | None,
        typer.Option(
            metavar="REASON",
            help="Accept the loss of every file and commit that cannot be repaired. Try your backups first.",
        ),
    ] = None,
    by: By = None,
    warehouse: Folder = DEFAULT_WAREHOUSE,
    config: Unused = None,
) -> None:
    """Repair whatever can be rebuilt from the warehouse itself, and then verify it.

    The command restores commits from their copies, and writes the index and the views again. It never deletes data.
    """
    from warehouse.storage import repair as repairing

    who, reason = user_name(by), stated("write_off", write_off)
    if (target := Warehouse.at(warehouse)).needs_migration and reason:
        writable(warehouse)
    for action in repairing.repair(target, user_name=who, write_off_reason=reason):
        say(action)
    _verify(target)


def compact(warehouse: Folder = DEFAULT_WAREHOUSE, config: Unused = None) -> None:
    """Merge the warehouse's files so that queries run faster. The schedule does this by itself.

    The files are merged by year, and the figures of every run are kept. The command also cleans up after runs that
    were killed. It leaves damaged files as they are, and then exits with 1.
    """
    from warehouse.storage import compaction

    done = compaction.compact(writable(warehouse), on_year=lambda year: warn(f"Merging the files of {year}"))
    say(f"Data files: {done.files_before:,} before, and {done.files_after:,} now.")
    say(f"Interrupted runs cleaned up: {done.interrupted_runs}.")
    if done.set_aside:
        warn(
            f"Warning: No commit lists these files, so they are now in the folder set-aside: {some(done.set_aside)}. "
            "Nothing was merged. If a commit is lost, restore it from a backup first. If not, compact again."
        )
    for finding in done.damage:
        warn(f"DAMAGED: {finding_line(finding)}")
    raise typer.Exit(1 if done.damage else 0)
