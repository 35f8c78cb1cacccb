"""The step that keeps a warehouse fast as its days pile up."""

from pricing.phrases import some
from tasks.steps.batch import Run, step
from tasks.steps.run_log import log
from warehouse.errors import Damaged
from warehouse.storage import compaction

_MOST_FINDINGS = 5


@step
def compact(run: Run) -> None:
    """Merge the warehouse's files. That checks every file's hash, and the step fails if it finds damage."""
    done = compaction.compact(run.warehouse)
    log.info("Compacted the warehouse from %d to %d data files.", done.files_before, done.files_after)
    if done.set_aside:
        log.warning("No commit lists these files, so they were set aside: %s.", some(done.set_aside))
    if done.damage:
        raise Damaged(*(finding.as_problem(run.warehouse) for finding in done.damage[:_MOST_FINDINGS]))
