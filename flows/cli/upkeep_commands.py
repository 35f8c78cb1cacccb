"""Commands that check, repair, compact and mirror the warehouse's files."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flows.cli.options import By, Location, Unused, writable
from flows.cli.terminal import say, show_json, warn, worded
from flows.identity import stated, user_name
from pricing.phrases import count, some
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse

if TYPE_CHECKING:
    from warehouse.storage.findings import Finding


def verify(
    output: Annotated[
        Literal["table", "json"], typer.Option("--format", help="How to print the findings.")
    ] = "table",
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Check every file of the warehouse against the size and the hash that its commit recorded.

    If anything is damaged, the exit code is 1, and each line names a file, the dates that it affects and the remedy.
    """
    (target := Warehouse.at(warehouse)).store.refresh(reread=True)
    _verify(target, output)


def _verify(warehouse: Warehouse, output: str = "table") -> None:
    from warehouse.storage import integrity
    from warehouse.storage.creation import catch_up
    from warehouse.storage.database import views_are_current

    if catch_up(warehouse):
        warn(
            "Warning: The index lacked the newest commits, so SQL clients may have seen older figures until now."
        )
    found = integrity.verify(warehouse)
    if not (found.damage or views_are_current(warehouse)):
        warn(
            "Warning: The views for SQL clients are out of date or point at another place, and could not be written "
            "again. Run this command once with the right to write to the warehouse."
        )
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
            f"Checked {count(files, 'data file')} of {count(dates, 'date')} in {warehouse.location}, and {verdict}."
        )
        if found.damage and warehouse.is_mirror:
            say("This folder is a mirror, so ignore the remedies above. `floorline sync` repairs it.")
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
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Repair whatever can be rebuilt from the warehouse itself, and then verify it.

    The command restores commits from their copies, and writes the index and the views again. It never deletes data.
    """
    from warehouse.storage import repair as repairing

    who, reason = user_name(by), stated("write_off", write_off)
    (target := Warehouse.at(warehouse)).store.refresh()
    if target.needs_migration and reason:
        writable(warehouse)
    for action in repairing.repair(target, user_name=who, write_off_reason=reason):
        say(action)
    _verify(target)


def compact(warehouse: Location = DEFAULT_FOLDER, config: Unused = None) -> None:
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


def sync(
    to: Annotated[
        str, typer.Option(metavar="DIR", help="The folder of the mirror. It must be new, empty or a mirror.")
    ],
    warehouse: Location = DEFAULT_FOLDER,
    config: Unused = None,
) -> None:
    """Keep a local, read-only mirror of the warehouse, for your own DuckDB client.

    The command copies what is new, and checks every file by its hash. Clients can stay connected while it runs.
    """
    from warehouse import mirror

    done = mirror.sync(source := Warehouse.at(warehouse), target := Warehouse.at(to))
    dates = done.ledger.current
    say(
        f"Copied {count(done.new_commits, 'commit')} and {count(done.new_files, 'data file')} from {source.location}."
    )
    say(
        f"The mirror has {count(len(dates), 'date')}"
        + (f", of which the newest is {max(dates)}." if dates else ".")
    )
    say(f"Open {target.database} read-only in any DuckDB client.")
