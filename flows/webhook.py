"""Calls the webhook when a scheduled run fails, or publishes a day with warnings."""

import logging
import os
import re
from contextlib import suppress
from datetime import date
from typing import Any
from urllib.parse import urlsplit

from prefect.runtime import flow_run as current_run

from flows.runs import settings_in
from tasks.config.settings import Settings
from tasks.errors import InputError, SourceRefused, SourceUnavailable
from tasks.sources.http import HttpClient
from tasks.steps.run_log import log
from warehouse.presentation.formats import alert_line
from warehouse.schema.columns import Row

WEBHOOK_VARIABLE = "FLOORLINE_WEBHOOK_URL"
_CLIENT = HttpClient(timeout=10)
_LONGEST_TEXT = 3000
_TEAMS = re.compile(r"/workflows/[^/]+/triggers/|\.webhook\.office\.com/", re.IGNORECASE)
# A chat service would read these as a link or a mention, and a message may quote a user's file.
_CHAT_MARKUP = re.compile(r"<|\](?=\()|@(?=channel|here|all|everyone)")


def notify(flow: Any, flow_run: Any, state: Any) -> None:
    """Prefect's hook for a run that failed or crashed."""
    settings = None
    with suppress(InputError):  # The settings may be broken, so `serve` also puts the URL in the environment.
        settings = settings_in(flow_run.parameters.get("config"))
    post(settings, f"floorline's scheduled run failed. {state.message or ''}", state.name, str(flow_run.id))


def notify_of_warnings(settings: Settings, day: date, warnings: list[Row]) -> None:
    lines = "\n".join(map(alert_line, warnings))
    post(settings, f"floorline published {day} with warnings.\n{lines}", "Warning", str(current_run.id))


def webhook_url(settings: Settings | None) -> str | None:
    return (settings.schedule.webhook_url if settings else None) or os.environ.get(WEBHOOK_VARIABLE)


def post(settings: Settings | None, text: str, state: str, flow_run_id: str) -> None:
    """Send `text` to the webhook, if one is configured. A failure to deliver is logged and not raised.

    An HTTP address gets JSON, with an Adaptive Card for Microsoft Teams. Any other address goes through Apprise.
    """
    if not (url := webhook_url(settings)):
        return
    text = _CHAT_MARKUP.sub(lambda found: "‹" if found[0] == "<" else f"{found[0]} ", text)[:_LONGEST_TEXT]
    try:
        if urlsplit(url).scheme in ("http", "https"):
            body = {"text": text, "state": state, "flow_run_id": flow_run_id}
            # The whole address is a secret.
            _CLIENT.post(url, body | _adaptive_card(text) if _TEAMS.search(url) else body, name="The webhook")
        elif not _through_apprise(url, text, state):
            raise SourceUnavailable("The webhook: Apprise could not reach it. Check its address.")
    except (SourceRefused, SourceUnavailable) as error:
        log.error("%s This message was not delivered: %s", error, text)


def _adaptive_card(text: str) -> dict[str, Any]:
    """`text` as an Adaptive Card. A Teams workflow accepts a message without a card, but then shows nothing."""
    lines = [
        {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": line}]}
        for line in text.splitlines()
    ]
    card = {"type": "AdaptiveCard", "version": "1.4", "body": lines}
    return {
        "type": "message",
        "attachments": [{"contentType": "application/vnd.microsoft.card.adaptive", "content": card}],
    }


def _through_apprise(url: str, text: str, state: str) -> bool:
    from apprise import Apprise, NotifyFormat, NotifyType

    logging.getLogger("apprise").disabled = True
    kind = NotifyType.WARNING if state == "Warning" else NotifyType.FAILURE
    return bool(Apprise(url).notify(text, title="floorline", notify_type=kind, body_format=NotifyFormat.TEXT))
