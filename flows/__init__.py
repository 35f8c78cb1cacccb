"""The flows, their schedule and the command line."""

import tasks  # noqa: F401  Switches Prefect's analytics off before anything here imports it.
