"""The settings file as a whole."""

import logging
import re
from pathlib import Path
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, model_validator

from tasks.config.examples import example_settings
from tasks.config.fields import InvalidValue, NotNegative, Positive, Section, Share, decimal_in, resolved
from tasks.config.market_settings import CurveSettings, VolatilitySettings, web_address
from tasks.config.model_settings import Calibrations, RealWorldSettings, ScenarioSettings
from tasks.config.parsing import parse, read_toml


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InvalidValue(
            f"{name!r} is not a time zone", 'Write a name such as "Europe/Amsterdam"'
        ) from None
    return name


def _cron(expression: str) -> str:
    if len(expression.split()) not in (5, 6):
        raise InvalidValue(
            f"{expression!r} is no cron expression", 'Write five fields, such as "30 12 * * 1-5"'
        )
    return expression


def _webhook(url: str) -> str:
    if url.lower().startswith(("http:", "https:")):
        return web_address(url)
    from apprise import Apprise  # Slow to import.

    logging.getLogger("apprise").disabled = True  # It would log the address.
    if not Apprise.instantiate(url):
        raise InvalidValue(
            "this is not a web address", "Write it as https://host/path, or as one that Apprise knows"
        )
    return url


def _deployment_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,59}", name, re.ASCII):
        raise InvalidValue(
            f"{name!r} is no name for a deployment", "Write up to 60 letters, digits and hyphens"
        )
    return name


class AlertSettings(Section):
    poor_fit_bp: Positive = 15
    curve_jump_bp: Positive = 25
    premium_jump: Annotated[float, decimal_in(0.0001, 1)] = 0.05
    model_jump: Annotated[float, decimal_in(0.0001, 1)] = 0.05
    class_margin: Share = 0.02


class ScheduleSettings(Section):
    cron: Annotated[str, AfterValidator(_cron)] = "30 12 * * 1-5"
    timezone: Annotated[str, AfterValidator(_time_zone)] = "Europe/Amsterdam"
    late_retries: Annotated[int, Field(ge=0, le=100)] = 12
    late_retry_minutes: NotNegative = 15
    webhook_url: Annotated[str, AfterValidator(_webhook)] | None = Field(None, repr=False)
    webhook_on_warning: bool = False
    name: Annotated[str, AfterValidator(_deployment_name)] | None = None


class Settings(Section):
    catalogue: Annotated[str, AfterValidator(resolved)] | None = None
    curve: CurveSettings = CurveSettings()
    volatility: VolatilitySettings = VolatilitySettings()
    calibration: Calibrations = Calibrations()
    real_world: RealWorldSettings = RealWorldSettings()
    scenarios: ScenarioSettings = ScenarioSettings()
    alerts: AlertSettings = AlertSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    _file: str = "the default settings"

    @model_validator(mode="after")
    def _a_smile_stands_on_a_strip(self) -> Self:
        if self.volatility.smile and self.calibration.guarantee.method != "strip":
            remedy = 'Set method = "strip" under [calibration.guarantee]'
            raise InvalidValue(
                "smile under [volatility] needs a model that meets the quotes at the money", remedy
            )
        return self

    @property
    def file(self) -> str:
        """For messages."""
        return self._file

    def stored(self) -> str:
        """A webhook's address is itself a secret, and no figure depends on the schedule."""
        return self.model_dump_json(exclude={"schedule"})

    def method(self) -> str:
        """What shapes the figures, given the curve, volatilities and products as understood."""
        sections: Any = dict.fromkeys(("calibration", "real_world", "scenarios", "alerts"), True)
        return self.model_dump_json(
            include=sections | {"volatility": {"smile"}}, exclude={"scenarios": {"keep_paths"}}
        )

    def without_kept_paths(self) -> "Settings":
        return self.model_copy(update={"scenarios": self.scenarios.model_copy(update={"keep_paths": 0})})


def load_settings(path: Path | None) -> Settings:
    """The settings in `path`; with none, the starter's."""
    source = path or example_settings("starter")
    settings = parse(Settings, read_toml(source), file=str(source), folder=source.absolute().parent)
    if path:
        settings._file = str(path)
    return settings
