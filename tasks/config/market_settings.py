"""The settings that say where market data comes from."""

import datetime
import re
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, TypeAdapter, model_validator

from pricing.market.curve import Compounding, Curve, CurveShape
from pricing.market.extrapolation import METHODS, CurveTerms, Extrapolation, eiopa_ufr
from pricing.market.swaptions import QuoteType, QuoteUnit
from pricing.problems import Code, Message, Setting
from tasks.config.fields import (
    Date,
    DistinctList,
    InvalidValue,
    Positive,
    Section,
    Share,
    as_list,
    decimal_in,
)
from tasks.config.file_formats import InputFile, SectionFormat
from tasks.sources.addresses import without_secrets
from tasks.sources.tables.terms import parse_term


def web_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and url.isprintable():
            return url
    except ValueError:
        pass
    raise InvalidValue("this is not a web address", "Write the address in the form https://host/path")


Url = Annotated[str, AfterValidator(web_address), PlainSerializer(without_secrets, when_used="json")]


def _by_whole_years(weights: Any) -> Any:
    """`weights` with each key as a whole number of years. A key may be a number, or text such as "20" or "20Y"."""
    if not isinstance(weights, dict):
        return weights
    years = [parse_term(str(tenor)) for tenor in weights]
    if not all(each and each % 1 == 0 for each in years) or len(set(years)) < len(years):
        raise InvalidValue(
            "each key must be a tenor in whole years, and no tenor may appear twice",
            Message("Write the weights like ", Setting("forward_weights", {20: 0.6, 30: 0.4})),
        )
    return {int(each or 0): weight for each, weight in zip(years, weights.values(), strict=True)}


def _by_calendar_year(rates: Any) -> Any:
    """`rates` with each key as a number. In TOML and JSON, a key is always text."""
    if not isinstance(rates, dict):
        return rates
    if not all(re.fullmatch(r"(19|20|21)[0-9]{2}", str(year)) for year in rates):
        raise InvalidValue("each key must be a calendar year", "Write the rates like { 2026 = 0.033 }")
    return {int(year): rate for year, rate in rates.items()}


def _dates_unless_switch(value: Any) -> Any:
    """Validate dates here, since a union would report the failure of each of its members."""
    return value if isinstance(value, bool) else TypeAdapter(DistinctList[Date]).validate_python(value)


# True stands for every date. False is not stored, so settings without the key keep their hash.
AcceptedDates = Annotated[
    bool | list[datetime.date],
    BeforeValidator(_dates_unless_switch),
    Field(exclude_if=lambda value: value is False),
]


class CurveSettings(Section):
    """Where a yield curve comes from, and how it is extrapolated: the section [curve] or [volatility.curve]."""

    source: Literal["ecb", "bundesbank", "file", "url"] = "ecb"
    url: Url | None = None
    path: Annotated[list[InputFile], as_list, Field(min_length=1)] | None = None
    format: SectionFormat | None = None
    token_env: str | None = None
    date: Date | None = None
    quotes: Literal["zero", "swap", "discount"] | None = None
    unit: Literal["percent", "decimal"] | None = None
    compounding: Compounding | None = None
    day_count: Literal["years", "actual_360"] | None = None
    last_maturity: Annotated[float, Field(ge=1, le=150)] | None = None
    extrapolation: Extrapolation = "flat_forward"
    ufr: Annotated[float, decimal_in(0, 0.1)] | None = None
    ufr_by_year: (
        Annotated[dict[int, Annotated[float, decimal_in(0, 0.1)]], BeforeValidator(_by_calendar_year)] | None
    ) = None
    credit_risk_adjustment: Annotated[float, decimal_in(0, 0.01)] = 0.0
    volatility_adjustment: Annotated[float, decimal_in(-0.01, 0.03)] = 0.0
    liquid_tenors: DistinctList[Annotated[int, Field(ge=1, le=150)]] | None = None
    alpha: Annotated[float, Field(ge=0.01, le=1)] | None = None
    forward_weights: Annotated[dict[int, Share], BeforeValidator(_by_whole_years)] | None = None
    accept_outliers: AcceptedDates = False
    timeout_seconds: Positive = 60

    @model_validator(mode="before")
    @classmethod
    def _own_quotes_imply_their_source(cls, keys: Any) -> Any:
        """Infer "file" or "url" for what no central bank offers: swaps, discount factors, or a file for each date."""
        if not isinstance(keys, dict):
            return keys
        is_own = keys.get("quotes") in ("swap", "discount") or "{date}" in str(keys.get("url"))
        if keys.get("source", "file" if is_own else None) == "file":
            return keys | {"source": "url" if keys.get("url") and not keys.get("path") else "file"}
        return keys

    @model_validator(mode="after")
    def _fits_its_source(self) -> Self:
        if self.source == "file" and not self.path:
            raise InvalidValue(
                "the curve is to be read from a file, but no path is given",
                Message("Name the file, such as ", Setting("path", "curves.csv")),
                Code.MISSING,
                "path",
            )
        if self.source == "url" and not self.url:
            raise InvalidValue(
                'the source is "url", but no url is given',
                Message(
                    "Give the vendor's address, such as ", Setting("url", "https://vendor.example/{date}.csv")
                ),
                Code.MISSING,
                "url",
            )
        if self.source != "file" and self.path:
            raise InvalidValue(
                f'a path is given, but the source is "{self.source}", which reads no file',
                Message("To read the file, set ", Setting("source", "file"), ". Otherwise remove path"),
                Code.CONFLICT,
                "path",
            )
        is_misplaced = self.format and not (self.format.format and self.path)
        if self.source != "url" and (is_misplaced or self.token_env):
            key = "format" if is_misplaced else "token_env"
            remedy = Message(f"Remove {key}")
            if is_misplaced and self.path:
                remedy = Message(
                    remedy, ", and give its hints together with the path: { path = …, sheet = … }"
                )
            elif self.url and not self.path:
                remedy = Message(remedy, ". Or, if the url is a vendor's, set ", Setting("source", "url"))
            reason = f'this key is only for a vendor\'s url, but the source is "{self.source}"'
            raise InvalidValue(reason, remedy, Code.CONFLICT, key)
        if self.source not in ("file", "url") and (self.quotes in ("swap", "discount") or self.day_count):
            key = "day_count" if self.day_count else "quotes"
            raise InvalidValue(
                f'the source "{self.source}" gives Svensson parameters, to which this key does not apply',
                Message(
                    f"Remove {key}. Or, to read a file of your own, set ",
                    Setting("source", "file"),
                    " and name the file, such as ",
                    Setting("path", "curves.csv"),
                ),
                Code.CONFLICT,
                key,
            )
        return self

    @model_validator(mode="after")
    def _fits_its_extrapolation(self) -> Self:
        method, terms = METHODS[self.extrapolation], self.terms(None)
        start = self.last_maturity or method.usual_start
        if self.ufr_by_year is not None and not self.has_yearly_ufr:
            conflict = "this key is only for the extrapolation smith_wilson, and does not go with ufr"
            raise InvalidValue(
                conflict, "Remove ufr_by_year, or change those keys", Code.CONFLICT, "ufr_by_year"
            )
        reason = next(method.faults(start, terms), None)
        if reason is None:
            return self
        for key, value in vars(terms).items():
            if value not in (None, 0) and key not in method.takes:
                others = ", ".join(name for name, other in METHODS.items() if key in other.takes)
                remedy = f"Remove {key}, or choose an extrapolation that uses it: {others}"
                raise InvalidValue(reason, remedy, Code.CONFLICT, key)
        if self.extrapolation == "solvency_2027" and (self.ufr is None or not self.forward_weights):
            raise InvalidValue(
                "the extrapolation solvency_2027 needs ufr and forward_weights, which have no default because the "
                "official values are not final",
                Message(
                    "Give the values that apply to you, such as ",
                    Setting("ufr", self.ufr or 0.033),
                    " and ",
                    Setting("forward_weights", self.forward_weights or {int(start or 0): 1.0}),
                ),
                Code.MISSING,
                "ufr" if self.ufr is None else "forward_weights",
            )
        remedy = "Correct the key that is named, or choose another extrapolation"
        raise InvalidValue(reason, remedy, Code.CONFLICT, "extrapolation")

    @property
    def has_yearly_ufr(self) -> bool:
        """Whether the ultimate forward rate depends on the year of the valuation date."""
        return self.ufr is None and self.extrapolation == "smith_wilson"

    def _ufr_of(self, year: int) -> float:
        own = self.ufr_by_year or {}
        return own[year] if year in own else eiopa_ufr(year)

    def terms(self, day: datetime.date | None) -> CurveTerms:
        """The extrapolation's parameters. Without `ufr`, Smith-Wilson takes that of the year of `day`."""
        return CurveTerms(
            ufr=self._ufr_of(day.year) if self.has_yearly_ufr and day else self.ufr,
            credit_risk_adjustment=self.credit_risk_adjustment,
            volatility_adjustment=self.volatility_adjustment,
            liquid_tenors=tuple(sorted(self.liquid_tenors or ())) or None,
            alpha=self.alpha,
            forward_weights=tuple(sorted((self.forward_weights or {}).items())) or None,
        )

    def curve(self, shape: CurveShape, compounding: Compounding, day: datetime.date | None) -> Curve:
        """The curve through the market data in `shape`, extrapolated as these settings say."""
        return Curve(shape, compounding, self.last_maturity, self.extrapolation, self.terms(day))


def _with_its_source(keys: Any) -> Any:
    """Let a further curve do without `source`: no central bank publishes swap curves or a regulator's."""
    return {"source": "file"} | keys if isinstance(keys, dict) else keys


OwnCurve = Annotated[CurveSettings, BeforeValidator(_with_its_source)]


class VolatilitySettings(Section):
    """Where the swaption quotes come from, and how they are quoted: the section [volatility]."""

    path: InputFile | None = None
    url: Url | None = None
    format: SectionFormat | None = None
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
    curve: OwnCurve | None = None
    accept_outliers: AcceptedDates = False
    timeout_seconds: Positive = 20

    @model_validator(mode="after")
    def _quotes_are_described(self) -> Self:
        if self.path and self.url:
            raise InvalidValue(
                "both path and url are given, but the quotes can have only one source",
                "Remove either path or url",
                Code.CONFLICT,
                "url",
            )
        if self.format and not (self.url or (self.format.format and self.path)):
            raise InvalidValue(
                "this key describes the file at a url, but no url is given",
                "Remove format, and give its hints together with the path: { path = …, sheet = … }",
                Code.CONFLICT,
                "format",
            )
        if (self.premium_of or self.premium_paid) and self.type != "premium":
            key = "premium_of" if self.premium_of else "premium_paid"
            raise InvalidValue(
                'this key applies only to quotes of the type "premium"',
                Message(f"Remove {key}. Or, if the quotes are premiums, set ", Setting("type", "premium")),
                Code.CONFLICT,
                key,
            )
        if self.smile and (self.type == "premium" or not self.has_quotes):
            given = "the quotes are premiums" if self.type == "premium" else "no quotes are given"
            raise InvalidValue(
                f"a smile needs a cube of volatilities by expiry, tenor and strike, but {given}",
                Message("Give such a cube with its type and unit, or set ", Setting("smile", False)),
                Code.CONFLICT,
                "smile",
            )
        if self.has_quotes and not (self.type and self.unit):
            choices = {
                "type": '"normal", "black", "shifted_black" or "premium"',
                "unit": '"bp", "percent" or "decimal"',
            }
            missing = [key for key in choices if not getattr(self, key)]
            raise InvalidValue(
                f"the {' and '.join(missing)} of the swaption quotes must be given, and "
                f"{'is' if len(missing) == 1 else 'are'} never guessed",
                "Set " + ", and ".join(f"{key} to {choices[key]}" for key in missing),
                Code.MISSING,
                missing[0],
            )
        if self.type == "shifted_black" and self.shift is None:
            raise InvalidValue(
                "shifted Black quotes need their shift, but it is missing",
                Message("Give the shift as a decimal, such as ", Setting("shift", 0.02)),
                Code.MISSING,
                "shift",
            )
        if self.type != "shifted_black" and self.shift is not None:
            raise InvalidValue(
                'this key applies only to quotes of the type "shifted_black"',
                Message(
                    "Remove shift. Or, if the quotes are shifted, set ", Setting("type", "shifted_black")
                ),
                Code.CONFLICT,
                "shift",
            )
        return self

    @property
    def has_quotes(self) -> bool:
        return bool(self.path or self.url)

    @property
    def allows_historical(self) -> bool:
        """Whether volatilities may be estimated from past curves when there are no usable quotes."""
        return self.fallback == "historical" if self.fallback else not self.has_quotes
