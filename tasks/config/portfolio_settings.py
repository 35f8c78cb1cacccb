"""The section [portfolio]: the files of the positions, their scenarios, their capital and their alerts."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pricing.portfolio.scenarios import BUILT_IN_SCENARIOS, SOLVENCY_PREFIX
from pricing.problems import Code, Message, Setting
from pricing.valuation.changes import BASIS_POINT, Scenario
from tasks.config.fields import InvalidValue, Label, Positive, Section
from tasks.config.file_formats import InputFile
from tasks.config.market_settings import OwnCurve
from tasks.sources.tables.terms import parse_term


def _by_tenor(shifts: Any) -> Any:
    """`shifts` with each key as a number of years. A key may be a number, or text such as "2" or "6M"."""
    if not isinstance(shifts, dict):
        return shifts
    years = [parse_term(str(tenor)) for tenor in shifts]
    if (
        None in years
        or len(set(years)) < len(years)
        or any(isinstance(each, dict) for each in shifts.values())
    ):
        raise InvalidValue(
            "each key must be a tenor, and no tenor may appear twice",
            Message("Write the shifts like ", Setting("shifts_bp", {"6M": -25, 30: 50})),
        )
    return dict(zip(years, shifts.values(), strict=True))


class UserScenario(Section):
    """A change of the market under which every position is valued again: one [[portfolio.scenario]]."""

    id: Label
    shifts_bp: Annotated[
        dict[float, Annotated[float, Field(ge=-1000, le=1000)]], BeforeValidator(_by_tenor)
    ] = {}
    volatility_factor: Annotated[float, Field(ge=0.25, le=4)] = 1.0

    @model_validator(mode="after")
    def _is_a_new_change(self) -> Self:
        if self.id in BUILT_IN_SCENARIOS or self.id.startswith(SOLVENCY_PREFIX):
            raise InvalidValue(
                f"{self.id!r} is kept for a built-in scenario", "Choose another id", Code.DUPLICATE, "id"
            )
        largest = max(map(abs, self.shifts_bp.values()), default=0)
        if not largest and self.volatility_factor == 1:
            reason = f"the scenario {self.id!r} changes nothing"
            raise InvalidValue(reason, "Give shifts_bp or volatility_factor", Code.MISSING, "shifts_bp")
        if 0 < largest < 0.1:
            reason = "every shift is under a tenth of a basis point"
            raise InvalidValue(reason, "Write 50 for a shift of 0.5 points", Code.IMPLAUSIBLE, "shifts_bp")
        return self

    def scenario(self) -> Scenario:
        shifts = tuple((tenor, size * BASIS_POINT) for tenor, size in sorted(self.shifts_bp.items()))
        return Scenario(shifts, self.volatility_factor)


class SolvencySettings(Section):
    """One Solvency II rule, and the regulator's curve that goes with it: one [[portfolio.solvency]]."""

    rule: Annotated[
        Literal["2016", "2027"], BeforeValidator(lambda rule: str(rule) if type(rule) is int else rule)
    ]
    curve: OwnCurve | None = None


class PortfolioSettings(Section):
    """The section [portfolio]. docs/portfolio.md describes each key."""

    contracts: InputFile | None = None
    cash_flows: InputFile | None = None
    trades: InputFile | None = None
    fixings: InputFile | None = None
    discount_curve: OwnCurve | None = None
    solvency: list[SolvencySettings] = []
    scenario: list[UserScenario] = []
    large_result: Positive | None = None
    net_risk_limit: Positive | None = None
    expiry_notice_days: Annotated[int, Field(ge=0, le=366)] = 30

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.contracts and not self.cash_flows:
            remedy = Message("Name their file, such as ", Setting("cash_flows", "contract-cash-flows.csv"))
            raise InvalidValue("the contracts need their cash flows", remedy, Code.MISSING, "cash_flows")
        for key in ("fixings", "discount_curve"):
            if getattr(self, key) and not self.trades:
                remedy = Message(
                    f"Remove {key}, or name the file of trades with ", Setting("trades", "trades.csv")
                )
                raise InvalidValue(
                    "this key applies only to trades, and there are none", remedy, Code.CONFLICT, key
                )
        for key, names in (
            ("solvency", [str(each.rule) for each in self.solvency]),
            ("scenario", [each.id for each in self.scenario]),
        ):
            if repeated := [name for name in names if names.count(name) > 1]:
                raise InvalidValue(
                    f"{repeated[0]!r} is listed twice", "List each only once", Code.DUPLICATE, key
                )
        return self

    def method(self) -> str:
        """As JSON, the keys that still affect the figures and alerts once the files have been read."""
        keys: Any = dict.fromkeys(("scenario", "large_result", "net_risk_limit", "expiry_notice_days"), True)
        return self.model_dump_json(include=keys | {"solvency": {"__all__": {"rule"}}})
