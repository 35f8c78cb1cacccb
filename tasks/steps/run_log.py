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
    """Whether to keep one of Prefect's messages, which this may also shorten. Other people's flows are left alone.

    Prefect would log an error with its task, with its flow and in the final state. Ours is logged once, with the flow,
    and without a traceback.
    """
    flow_name = str(getattr(record, "flow_name", ""))
    error = record.exc_info[1] if record.exc_info else None
    is_our_error = isinstance(error, FloorlineError)
    if not flow_name.startswith("floorline-"):
        # A deployed run that fails repeats its error in a last message, which names no flow.
        return not (is_our_error and flow_name == "<unknown>")
    is_step = record.name == "prefect.task_runs"
    if is_our_error:
        text = "This step failed. The flow run's log gives the cause." if is_step else str(error)
        record.msg, record.args, record.exc_info = "%s", (text,), None
    elif str(record.msg).startswith("Finished in state"):
        if "Failed(" in str(record.msg):
            record.msg = "Finished in state Failed"
        return not is_step  # A step logs its own time.
    return True


log.addHandler(_ToTheRun())
log.setLevel(logging.INFO)
log.propagate = False
for _name in ("prefect.task_runs", "prefect.flow_runs"):
    logging.getLogger(_name).addFilter(_is_news)
