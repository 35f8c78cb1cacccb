"""The settings that say where market data comes from."""

import datetime
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from pricing.market.curve import Compounding, Curve, CurveShape
from pricing.market.extrapolation import METHODS, CurveTerms, Extrapolation, eiopa_ufr
from pricing.market.swaptions import QuoteType, QuoteUnit
from tasks.config.fields import (
    Date,
    DistinctList,
    FileFormat,
    InputFile,
    InvalidValue,
    Positive,
    Section,
    Share,
    as_list,
    decimal_in,
)
from tasks.sources.addresses import without_secrets
from tasks.sources.tables.terms import parse_term


def web_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and url.isprintable():
            return url
    except ValueError:
        pass
    raise InvalidValue("this is not a web address", "Write it as https://host/path")


Url = Annotated[str, AfterValidator(web_address), PlainSerializer(without_secrets, when_used="json")]


def _by_whole_years(weights: Any) -> Any:
    """TOML's keys are text, and Python's may be numbers or terms."""
    if not isinstance(weights, dict):
        return weights
    years = [parse_term(str(tenor)) for tenor in weights]
    if not all(each and each % 1 == 0 for each in years) or len(set(years)) < len(years):
        raise InvalidValue(
            "each key must be another tenor in whole years", "Write it as { 20 = 0.6, 30 = 0.4 }"
        )
    return {int(each or 0): weight for each, weight in zip(years, weights.values(), strict=True)}


class CurveSettings(Section):
    source: Literal["ecb", "bundesbank", "file", "url"] = "ecb"
    url: Url | None = None
    path: Annotated[list[InputFile], as_list, Field(min_length=1)] | None = None
    format: FileFormat | None = None
    token_env: str | None = None
    date: Date | None = None
    quotes: Literal["zero", "swap", "discount"] | None = None
    unit: Literal["percent", "decimal"] | None = None
    compounding: Compounding | None = None
    day_count: Literal["years", "actual_360"] | None = None
    last_maturity: Annotated[float, Field(ge=1, le=150)] | None = None
    extrapolation: Extrapolation = "flat_forward"
    ufr: Annotated[float, decimal_in(0, 0.1)] | None = None
    credit_risk_adjustment: Annotated[float, decimal_in(0, 0.01)] = 0.0
    volatility_adjustment: Annotated[float, decimal_in(-0.01, 0.03)] = 0.0
    liquid_tenors: DistinctList[Annotated[int, Field(ge=1, le=150)]] | None = None
    alpha: Annotated[float, Field(ge=0.01, le=1)] | None = None
    forward_weights: Annotated[dict[int, Share], BeforeValidator(_by_whole_years)] | None = None
    timeout_seconds: Positive = 60

    @model_validator(mode="before")
    @classmethod
    def _own_quotes_imply_their_source(cls, keys: Any) -> Any:
        """The central banks have no swaps, no discount factors and no file for each date."""
        if not isinstance(keys, dict):
            return keys
        is_own = keys.get("quotes") in ("swap", "discount") or "{date}" in str(keys.get("url"))
        if keys.get("source", "file" if is_own else None) == "file":
            return keys | {"source": "url" if keys.get("url") and not keys.get("path") else "file"}
        return keys

    @model_validator(mode="after")
    def _fits_its_source(self) -> Self:
        if self.source == "file" and not self.path:
            raise InvalidValue('source = "file" has no path', 'Add path = "curves.csv"')
        if self.source == "url" and not self.url:
            raise InvalidValue('source = "url" has no url', 'Add url = "https://vendor.example/{date}.csv"')
        if self.source != "file" and self.path:
            raise InvalidValue(
                f"path is set, but the source is {self.source}", 'Add source = "file", or remove path'
            )
        if self.source != "url" and (self.format or self.token_env):
            raise InvalidValue(
                "format and token_env are for a vendor's url", 'Set source = "url", or remove them'
            )
        if self.source not in ("file", "url") and (self.quotes in ("swap", "discount") or self.day_count):
            raise InvalidValue(
                f"the source {self.source} gives Svensson parameters", "Give a path or a url of your own"
            )
        method = METHODS[self.extrapolation]
        if fault := next(method.faults(self.last_maturity or method.usual_start, self.terms(None)), None):
            raise InvalidValue(fault, "See the keys of [curve] in docs/settings.md")
        return self

    def terms(self, day: datetime.date | None) -> CurveTerms:
        """The method's parameters on `day`, which sets Smith-Wilson's usual ultimate forward rate."""
        is_by_year = self.ufr is None and self.extrapolation == "smith_wilson"
        return CurveTerms(
            ufr=eiopa_ufr(day.year) if is_by_year and day else self.ufr,
            credit_risk_adjustment=self.credit_risk_adjustment,
            volatility_adjustment=self.volatility_adjustment,
            liquid_tenors=tuple(sorted(self.liquid_tenors or ())) or None,
            alpha=self.alpha,
            forward_weights=tuple(sorted((self.forward_weights or {}).items())) or None,
        )

    def curve(self, shape: CurveShape, compounding: Compounding, day: datetime.date | None) -> Curve:
        return Curve(shape, compounding, self.last_maturity, self.extrapolation, self.terms(day))


def _with_its_source(keys: Any) -> Any:
    """No central bank has the swap curve, so a path or a url says enough."""
    return {"source": "file"} | keys if isinstance(keys, dict) else keys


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
    smile: bool = False
    premium_of: Literal["payer", "straddle"] | None = None
    premium_paid: Literal["today", "expiry"] | None = None
    max_age_days: Annotated[int, Field(ge=0, le=366)] = 31
    fallback: Literal["historical", "none"] | None = None
    curve: Annotated[CurveSettings, BeforeValidator(_with_its_source)] | None = None
    timeout_seconds: Positive = 20

    @model_validator(mode="after")
    def _quotes_are_described(self) -> Self:
        if self.path and self.url:
            raise InvalidValue("both path and url are set", "Keep one")
        if self.format and not self.url:
            raise InvalidValue(
                "format describes the file at url",
                "Write its keys beside path, as in { path = …, sheet = … }",
            )
        if (self.premium_of or self.premium_paid) and self.type != "premium":
            raise InvalidValue(
                "premium_of and premium_paid describe premiums", 'Remove them, or set type = "premium"'
            )
        if self.smile and (self.type == "premium" or not self.has_quotes):
            raise InvalidValue(
                "a smile needs a cube of volatilities", "Give one as path or url, or remove smile"
            )
        if self.has_quotes and not (self.type and self.unit):
            raise InvalidValue(
                "the quotes' type and unit are never guessed",
                "Set type (normal, black, shifted_black or premium) and unit (bp, percent or decimal)",
            )
        if (self.type == "shifted_black") != (self.shift is not None):
            raise InvalidValue(
                'shift and type = "shifted_black" go together', "Set both, as in shift = 0.02, or neither"
            )
        return self

    @property
    def has_quotes(self) -> bool:
        return bool(self.path or self.url)

    @property
    def allows_historical(self) -> bool:
        return self.fallback == "historical" if self.fallback else not self.has_quotes
