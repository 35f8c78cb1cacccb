"""What a run's log in Prefect holds: floorline's own messages, in place of Prefect's about each task."""

import logging

from prefect import get_run_logger
from prefect.exceptions import MissingContextError

from pricing.errors import FloorlineError

log = logging.getLogger("floorline")


class _ToTheRun(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        try:
            get_run_logger().log(record.levelno, "%s", record.getMessage())
        except MissingContextError:
            logging.getLogger("prefect.floorline").log(record.levelno, "%s", record.getMessage())


def _is_news(record: logging.LogRecord) -> bool:
    """A step logs its own time, and a fault of ours needs no traceback. Other people's flows are left alone."""
    flow_name = str(getattr(record, "flow_name", ""))
    ours = flow_name.startswith("floorline-")
    error = record.exc_info[1] if record.exc_info else None
    # Prefect names no flow in the last message of a deployed run that failed.
    if isinstance(error, FloorlineError) and (ours or flow_name == "<unknown>"):
        record.msg, record.args, record.exc_info = "%s", (str(error),), None
    is_step = ours and record.name == "prefect.task_runs"
    return not (is_step and str(record.msg).startswith("Finished in state"))


log.addHandler(_ToTheRun())
log.setLevel(logging.INFO)
log.propagate = False
for _name in ("prefect.task_runs", "prefect.flow_runs"):
    logging.getLogger(_name).addFilter(_is_news)
