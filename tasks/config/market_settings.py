"""The settings that say where market data comes from."""

from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, PlainSerializer, model_validator

from pricing.market.curve import Compounding, Extrapolation
from pricing.market.swaptions import QuoteType, QuoteUnit
from tasks.config.fields import Date, FileFormat, InputFile, Mendable, Positive, Section, as_list, decimal_in
from tasks.sources.addresses import without_secrets


def web_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and url.isprintable():
            return url
    except ValueError:
        pass
    raise Mendable("this is not a web address", "Write it as https://host/path")


Url = Annotated[str, AfterValidator(web_address), PlainSerializer(without_secrets, when_used="json")]


class CurveSettings(Section):
    source: Literal["ecb", "bundesbank", "file"] = "ecb"
    url: Url | None = None
    path: Annotated[list[InputFile], as_list, Field(min_length=1)] | None = None
    date: Date | None = None
    unit: Literal["percent", "decimal"] | None = None
    compounding: Compounding | None = None
    last_maturity: Annotated[float, Field(ge=1, le=150)] | None = None
    extrapolation: Extrapolation = "flat_forward"
    timeout_seconds: Positive = 60

    @model_validator(mode="after")
    def _path_goes_with_file(self) -> Self:
        if self.source == "file" and not self.path:
            raise Mendable('source = "file" has no path', 'Add path = "curves.csv"')
        if self.source != "file" and self.path:
            raise Mendable(
                f"path is set, but the source is {self.source}", 'Add source = "file", or remove path'
            )
        return self


class VolatilitySettings(Section):
    path: InputFile | None = None
    url: Url | None = None
    format: FileFormat | None = None
    token_env: str | None = None
    date: Date | None = None
    type: QuoteType | None = None
    unit: QuoteUnit | None = None
    shift: Annotated[float, decimal_in(0.0001, 0.1)] | None = None
    transposed: bool = False
    premium_of: Literal["payer", "straddle"] | None = None
    premium_paid: Literal["today", "expiry"] | None = None
    max_age_days: Annotated[int, Field(ge=0, le=366)] = 31
    fallback: Literal["historical", "none"] | None = None
    timeout_seconds: Positive = 20

    @model_validator(mode="after")
    def _quotes_are_described(self) -> Self:
        if self.path and self.url:
            raise Mendable("both path and url are set", "Keep one")
        if self.format and not self.url:
            raise Mendable(
                "format describes the file at url",
                "Write its keys beside path, as in { path = …, sheet = … }",
            )
        if (self.premium_of or self.premium_paid) and self.type != "premium":
            raise Mendable(
                "premium_of and premium_paid describe premiums", 'Remove them, or set type = "premium"'
            )
        if self.has_quotes and not (self.type and self.unit):
            raise Mendable(
                "the quotes' type and unit are never guessed",
                "Set type (normal, black, shifted_black or premium) and unit (bp, percent or decimal)",
            )
        if (self.type == "shifted_black") != (self.shift is not None):
            raise Mendable(
                'shift and type = "shifted_black" go together', "Set both, as in shift = 0.02, or neither"
            )
        return self

    @property
    def has_quotes(self) -> bool:
        return bool(self.path or self.url)

    @property
    def allows_historical(self) -> bool:
        return self.fallback == "historical" if self.fallback else not self.has_quotes
