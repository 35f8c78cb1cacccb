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
    if not str(getattr(record, "flow_name", "")).startswith("floorline-"):
        return True
    if record.exc_info and isinstance(error := record.exc_info[1], FloorlineError):
        record.msg, record.args, record.exc_info = "%s", (str(error),), None
    return not (record.name == "prefect.task_runs" and str(record.msg).startswith("Finished in state"))


log.addHandler(_ToTheRun())
log.setLevel(logging.INFO)
log.propagate = False
for _name in ("prefect.task_runs", "prefect.flow_runs"):
    logging.getLogger(_name).addFilter(_is_news)
