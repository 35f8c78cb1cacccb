"""A flow of ten tasks that do nothing, on Prefect's own temporary server."""

import os

import tasks  # noqa: F401  Switches Prefect's analytics off.

if __name__ == "__main__":
    os.environ["PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS"] = "120"
    from prefect import flow, task

    @task
    def nothing() -> None:
        """Does nothing."""

    @flow
    def idle() -> None:
        for _ in range(10):
            nothing()

    idle()
