"""The settings file as a whole, and its sections [alerts] and [schedule]."""

import json
import logging
import re
from pathlib import Path
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, model_validator

from pricing.errors import PricingError
from pricing.model.real_world import RiskPremiums
from pricing.problems import Code, Message, Setting
from tasks.config.desk_settings import DeskSettings, OfferSettings
from tasks.config.examples import example_settings
from tasks.config.fields import (
    OMITTED_IF_UNSET,
    InvalidValue,
    NotNegative,
    Positive,
    Section,
    Share,
    decimal_in,
    resolved,
)
from tasks.config.market_settings import CurveSettings, VolatilitySettings, web_address
from tasks.config.model_settings import STANDARD_PARAMETERS, Calibrations, RealWorldSettings, ScenarioSettings
from tasks.config.parsing import parse, read_toml
from tasks.config.portfolio_settings import PortfolioSettings


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InvalidValue(
            f"{name!r} is not a time zone",
            Message("Use an IANA name, such as ", Setting("timezone", "Europe/Amsterdam")),
            Code.UNKNOWN,
        ) from None
    return name


def _cron(expression: str) -> str:
    if len(expression.split()) not in (5, 6):
        raise InvalidValue(
            f"{expression!r} is not a cron expression",
            Message(
                "Write five fields for minute, hour, day, month and weekday, such as ",
                Setting("cron", "30 12 * * 1-5"),
            ),
        )
    return expression


def _webhook(url: str) -> str:
    if url.lower().startswith(("http:", "https:")):
        return web_address(url)
    from apprise import Apprise  # Slow to import.

    logging.getLogger("apprise").disabled = True  # It would log the address.
    if not Apprise.instantiate(url):
        raise InvalidValue(
            "this is not a web address",
            "Write the address in the form https://host/path, or as a notification URL of the Apprise library",
        )
    return url


def _deployment_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,59}", name, re.ASCII):
        raise InvalidValue(
            f"{name!r} cannot be the name of a Prefect deployment",
            Message(
                "Use up to 60 letters, digits and hyphens, and start with a letter or digit, such as ",
                Setting("name", "life"),
            ),
        )
    return name


class AlertSettings(Section):
    """The thresholds above which alerts are raised: the section [alerts]."""

    poor_fit_bp: Positive = 15
    curve_jump_bp: Positive = 25
    premium_jump: Annotated[float, decimal_in(0.0001, 1)] = 0.05
    model_jump: Annotated[float, decimal_in(0.0001, 1)] = 0.05
    class_margin: Share = 0.02


class ScheduleSettings(Section):
    """When `floorline serve` runs, and whom it tells of a failure: the section [schedule]."""

    cron: Annotated[str, AfterValidator(_cron)] = "30 12 * * 1-5"
    timezone: Annotated[str, AfterValidator(_time_zone)] = "Europe/Amsterdam"
    late_retries: Annotated[int, Field(ge=0, le=100)] = 12
    late_retry_minutes: NotNegative = 15
    webhook_url: Annotated[str, AfterValidator(_webhook)] | None = Field(None, repr=False)
    webhook_on_warning: bool = False
    name: Annotated[str, AfterValidator(_deployment_name)] | None = None


class Settings(Section):
    """The contents of a settings file. docs/settings.md describes each key."""

    catalogue: Annotated[str, AfterValidator(resolved)] | None = None
    curve: CurveSettings = CurveSettings()
    volatility: VolatilitySettings = VolatilitySettings()
    calibration: Calibrations = Calibrations()
    real_world: RealWorldSettings = RealWorldSettings()
    scenarios: ScenarioSettings = ScenarioSettings()
    alerts: AlertSettings = AlertSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    portfolio: Annotated[PortfolioSettings | None, OMITTED_IF_UNSET] = None
    offers: OfferSettings = OfferSettings()
    desk: DeskSettings = DeskSettings()
    _file: str = "the default settings"

    @model_validator(mode="after")
    def _a_smile_needs_the_strip_method(self) -> Self:
        guarantee = self.calibration.guarantee
        if self.volatility.smile and guarantee.method != "strip":
            in_the_way = ["fixed"] if guarantee.fixed else guarantee.weight_keys
            raise InvalidValue(
                "a smile needs a guarantee model that matches the at-the-money quotes exactly",
                Message(
                    "Set ",
                    Setting("method", "strip", "calibration.guarantee"),
                    f", and remove {' and '.join(in_the_way)} there" if in_the_way else "",
                ),
                Code.CONFLICT,
                "volatility.smile",
            )
        return self

    @model_validator(mode="after")
    def _a_term_premium_needs_a_fixed_model(self) -> Self:
        if self.real_world.term_premium is None:
            return self
        if not (fixed := self.calibration.by_name[self.calibration.real_world].fixed):
            raise InvalidValue(
                "a term premium needs a model with fixed parameters, because a fitted mean reversion near zero would "
                "give absurd drifts",
                Message("Set ", Setting("fixed", STANDARD_PARAMETERS, "calibration.savings")),
                Code.CONFLICT,
                "real_world.term_premium",
            )
        try:
            RiskPremiums().with_term_premium(self.real_world.term_premium, fixed.model())
        except PricingError as error:
            reason, _, remedy = error.reason.rpartition(". ")
            raise InvalidValue(reason, remedy, Code.CONFLICT, "real_world.term_premium") from None
        return self

    @property
    def file(self) -> str:
        """The name of the settings file, as messages show it."""
        return self._file

    def stored(self) -> str:
        """The settings as JSON for the warehouse.

        [schedule], [offers] and [desk] are left out. No figure depends on them, and a webhook's address is a secret.
        """
        return self.model_dump_json(exclude={"schedule", "offers", "desk"})

    @classmethod
    def from_stored(cls, stored: str) -> Self:
        """The settings whose `stored` form is that JSON text."""
        return cls.model_validate(json.loads(stored))

    def method(self) -> str:
        """As JSON, the settings that still affect the results once the market data and products have been read."""
        sections: Any = dict.fromkeys(("calibration", "real_world", "scenarios", "alerts"), True)
        return self.model_dump_json(
            include=sections | {"volatility": {"smile"}}, exclude={"scenarios": {"keep_paths"}}
        )

    def without_kept_paths(self) -> "Settings":
        """A copy that stores no scenario paths."""
        return self.model_copy(update={"scenarios": self.scenarios.model_copy(update={"keep_paths": 0})})


def load_settings(path: Path | None) -> Settings:
    """The settings in the file at `path`, or the starter settings if `path` is None."""
    source = path or example_settings("starter")
    settings = parse(Settings, read_toml(source), file=str(source), folder=source.absolute().parent)
    if path:
        settings._file = str(path)
    return settings
