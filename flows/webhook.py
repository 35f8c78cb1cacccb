"""Telling somebody that a scheduled run failed."""

import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import requests

from tasks.config.settings import load_settings
from tasks.errors import InputError

WEBHOOK_VARIABLE = "FLOORLINE_WEBHOOK_URL"


def notify(flow: Any, flow_run: Any, state: Any) -> None:
    """Posts JSON whose `text` suits Slack, Teams and Mattermost."""
    # `serve` also puts the address in the environment, since broken settings may be why the run failed.
    url = os.environ.get(WEBHOOK_VARIABLE)
    if config := flow_run.parameters.get("config"):
        with suppress(InputError):
            url = load_settings(Path(config)).schedule.webhook_url or url
    if not url:
        return
    message = {
        "text": f"floorline's scheduled run failed. {state.message or ''}"[:3000],
        "state": state.name,
        "flow_run_id": str(flow_run.id),
    }
    try:
        requests.post(url, json=message, timeout=10, allow_redirects=False).raise_for_status()
    except requests.RequestException as error:
        # The error's text would hold the address, which is a secret.
        logging.getLogger("floorline").warning("The webhook could not be called (%s).", type(error).__name__)
