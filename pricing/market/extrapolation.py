"""The ways to continue a curve beyond its market. Each is one class, found by its name in `METHODS`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from pricing.errors import PricingError
from pricing.market.par_rates import LogDiscount, ParRates
from pricing.market.smith_wilson import fit_wilson
from pricing.numerics.arrays import FloatArray

Extrapolation = Literal["flat_forward", "flat_spot", "smith_wilson", "solvency_2027", "dnb"]

# EIOPA's monthly workbooks, by the last year in which each held.
_EIOPA_UFR = {2017: 0.042, 2018: 0.0405, 2019: 0.039, 2020: 0.0375, 2021: 0.036, 2023: 0.0345, 2026: 0.033}
LAST_YEAR_OF_KNOWN_UFR = max(_EIOPA_UFR)
# Beyond this share of missing liquid tenors, EIOPA falls back to the day before (BoS-26/198, 8.1.6).
MOST_MISSING = 0.2


def eiopa_ufr(year: int) -> float:
    """The ultimate forward rate of the euro in that year, compounded annually."""
    if year > LAST_YEAR_OF_KNOWN_UFR:
        raise PricingError(
            f"EIOPA's ultimate forward rate of {year} is not known here, so set ufr, or that year in ufr_by_year"
        )
    return _EIOPA_UFR[min(last for last in _EIOPA_UFR if last >= year)]


@dataclass(frozen=True, kw_only=True)
class CurveTerms:
    """A method's parameters. Rates are decimals that compound annually, and tenors are years.

    The credit risk adjustment comes off the par rates at `liquid_tenors`. The volatility adjustment goes on the zero
    rates up to the last of them. `alpha` is the speed at which the forward rate tends to `ufr`.
    """

    ufr: float | None = None
    credit_risk_adjustment: float = 0.0
    volatility_adjustment: float = 0.0
    liquid_tenors: tuple[int, ...] | None = None
    alpha: float | None = None
    forward_weights: tuple[tuple[int, float], ...] | None = None


class QuotedCurve(NamedTuple):
    """What a method starts from. It is known up to `reach` years, and may have come from `quotes`."""

    log_discount: LogDiscount
    reach: float
    quotes: ParRates | None = None


class Extrapolator(ABC):
    """A curve that follows `market` up to `start` years. `swaps` are the par rates used, less the adjustment."""

    name: ClassVar[Extrapolation]
    takes: ClassVar[tuple[str, ...]] = ("credit_risk_adjustment", "liquid_tenors")
    usual_start: ClassVar[int | None] = None
    usual_tenors: ClassVar[tuple[int, ...] | None] = None
    alpha: float | None = None
    last_liquid_forward: float | None = None
    _inner: LogDiscount

    def __init__(self, market: QuotedCurve, start: float, terms: CurveTerms) -> None:
        if fault := next(self.faults(start, terms), None):
            raise PricingError(fault)
        self.market, self.start, self.terms = market, start, terms
        self.swaps: ParRates | None = None
        self._build()

    @classmethod
    def faults(cls, start: float | None, terms: CurveTerms) -> Iterator[str]:
        """What is wrong with the terms, whatever the market."""
        for key, value in vars(terms).items():
            if value not in (None, 0) and key not in cls.takes:
                yield f"{key} has no meaning with the extrapolation {cls.name}"
        if cls.usual_start and start and start % 1:
            yield f"{cls.name} needs a last_maturity in whole years"
        if cls.usual_start and start and terms.liquid_tenors and start not in terms.liquid_tenors:
            yield f"liquid_tenors lacks the last liquid point of {start:g} years"

    @abstractmethod
    def log_discount(self, time: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _build(self) -> None: ...

    def liquid_log_discount(self, time: FloatArray) -> FloatArray:
        """ln P of the liquid rates, before the extrapolation and the volatility adjustment. Smith-Wilson has none."""
        return self._inner(time)

    def _liquid_swaps(
        self, up_to: float, *, needed: tuple[float, ...] = (), also: tuple[int, ...] = ()
    ) -> ParRates:
        """The adjusted par rates at the liquid tenors `up_to` a maturity, and at those of `also` that there are."""
        quotes = self.market.quotes
        listed = self.terms.liquid_tenors or (self.usual_tenors if quotes else None)
        reach = min(self.market.reach, max((up_to, *also)))
        known = quotes.tenors if quotes else range(1, math.floor(reach) + 1)
        liquid = [tenor for tenor in listed or known if tenor <= up_to]
        for tenor in needed:
            if tenor not in known or tenor not in liquid:
                raise PricingError(f"{self.name} needs a quote at {tenor:g} years, and there is none")
        missing = [tenor for tenor in liquid if tenor not in known]
        if len(missing) > MOST_MISSING * len(liquid):
            raise PricingError(
                f"over {MOST_MISSING:.0%} of the liquid tenors have no quote: {', '.join(map(str, missing))}"
            )
        used = {*liquid, *also} & set(known)
        swaps = quotes.at(used) if quotes else ParRates.of_curve(self.market.log_discount, used)
        self.swaps = swaps.plus(-self.terms.credit_risk_adjustment)
        return self.swaps

    def _inner_curve(self, swaps: ParRates) -> LogDiscount:
        """A curve that nothing adjusts keeps its own shape between the whole years."""
        is_adjusted = self.market.quotes or self.terms.credit_risk_adjustment or self.terms.liquid_tenors
        return swaps.log_discount if is_adjusted else self.market.log_discount


class _ConstantTail(Extrapolator):
    """One forward rate beyond the start."""

    @abstractmethod
    def _forward(self, inner: LogDiscount) -> float: ...

    def _build(self) -> None:
        self._inner = self._curve_to_start()
        self._tail = self._forward(self._inner)

    def _curve_to_start(self) -> LogDiscount:
        if not (self.market.quotes or self.terms.credit_risk_adjustment or self.terms.liquid_tenors):
            return self.market.log_discount
        swaps = self._liquid_swaps(math.inf if self.market.quotes else math.ceil(self.start))
        self.start = min(self.start, swaps.tenors[-1])
        return swaps.log_discount

    def log_discount(self, time: FloatArray) -> FloatArray:
        return self._inner(np.minimum(time, self.start)) - self._tail * np.maximum(time - self.start, 0)


def _forward_rate(curve: LogDiscount, first: float, last: float) -> float:
    near, far = curve(np.array((first, last), dtype=float))
    return float(near - far) / (last - first)


class FlatForward(_ConstantTail):
    """The last one-year forward rate goes on."""

    name = "flat_forward"

    def _forward(self, inner: LogDiscount) -> float:
        return _forward_rate(inner, self.start - 1, self.start)


class FlatSpot(_ConstantTail):
    """The last zero rate goes on."""

    name = "flat_spot"

    def _forward(self, inner: LogDiscount) -> float:
        return _forward_rate(inner, 0, self.start)


class Dnb(_ConstantTail):
    """The Dutch pension curve since 2023: the mean forward rate from 30 to 50 years goes on."""

    name, takes, usual_start = "dnb", ("liquid_tenors",), 50
    usual_tenors = (*range(1, 11), 12, 15, 20, 25, 30, 40, 50)
    _YEARS_AVERAGED = 20

    @classmethod
    def faults(cls, start: float | None, terms: CurveTerms) -> Iterator[str]:
        yield from super().faults(start, terms)
        if start and start <= cls._YEARS_AVERAGED:
            yield f"dnb averages the last {cls._YEARS_AVERAGED} years, so last_maturity must lie beyond that"

    def _curve_to_start(self) -> LogDiscount:
        needed = self.start - self._YEARS_AVERAGED, self.start
        return self._inner_curve(self._liquid_swaps(self.start, needed=needed))

    def _forward(self, inner: LogDiscount) -> float:
        return _forward_rate(inner, self.start - self._YEARS_AVERAGED, self.start)


class SmithWilson(Extrapolator):
    """Solvency II until 29 January 2027."""

    name, usual_start = "smith_wilson", 20
    takes = (*Extrapolator.takes, "ufr", "volatility_adjustment", "alpha")

    @classmethod
    def faults(cls, start: float | None, terms: CurveTerms) -> Iterator[str]:
        yield from super().faults(start, terms)
        if start and max(terms.liquid_tenors or (0,)) > start:
            yield f"liquid_tenors goes beyond the last liquid point, which last_maturity puts at {start:g} years"

    def _build(self) -> None:
        if (ufr := self.terms.ufr) is None:
            raise PricingError("smith_wilson needs ufr, or a date to look it up by")
        swaps = self._liquid_swaps(self.start, needed=(self.start,))
        years, tenors = np.arange(1.0, self.start + 1), np.array(swaps.tenors)
        cash_flows = (years[:, None] <= tenors) * np.array(swaps.rates) + (years[:, None] == tenors)
        self._curve = fit_wilson(cash_flows, np.ones(len(tenors)), ufr=ufr, alpha=self.terms.alpha)
        if adjustment := self.terms.volatility_adjustment:
            prices = (np.exp(-self._curve.log_discount(years) / years) + adjustment) ** -years
            self._curve = fit_wilson(np.eye(len(years)), prices, ufr=ufr, alpha=self.terms.alpha)
        self.alpha = self._curve.alpha

    def log_discount(self, time: FloatArray) -> FloatArray:
        return self._curve.log_discount(time)


class Solvency2027(Extrapolator):
    """Solvency II from 30 January 2027 (BoS-26/198, 8.5 and 10): the last liquid forward rate decays to the UFR."""

    name, usual_start = "solvency_2027", 20
    takes = (*SmithWilson.takes, "forward_weights")
    _ALPHA = 0.11

    @classmethod
    def faults(cls, start: float | None, terms: CurveTerms) -> Iterator[str]:
        yield from super().faults(start, terms)
        weights = dict(terms.forward_weights or ())
        if not weights or terms.ufr is None:
            yield "solvency_2027 needs ufr and forward_weights, which are not final and so have no default"
        elif min(weights.values()) < 0 or abs(sum(weights.values()) - 1) > 1e-9:
            yield "forward_weights must not be negative, and must sum to 1"
        elif start and min(weights) < start:
            yield f"forward_weights has a tenor before the first smoothing point of {start:g} years"
        elif start and (
            idle := {tenor for tenor in terms.liquid_tenors or () if tenor > start} - weights.keys()
        ):
            yield f"the liquid tenor {min(idle)} lies beyond the first smoothing point, and has no forward weight"

    def _build(self) -> None:
        start, weights = self.start, dict(self.terms.forward_weights or ())
        swaps = self._liquid_swaps(start, needed=(start,), also=tuple(weights))
        self._inner, self._spread = self._inner_curve(swaps), math.log1p(self.terms.volatility_adjustment)
        weights = {tenor: weight for tenor, weight in weights.items() if tenor in swaps.tenors}
        if not (total := sum(weights.values())) > 0:
            raise PricingError("no tenor with a forward weight has a quote")
        forwards = {tenor: _forward_rate(self._inner, start, tenor) for tenor in weights if tenor > start}
        forwards[int(start)] = _forward_rate(self._inner, start - 1, start) + self._spread
        self._forward = sum(weight * forwards[tenor] for tenor, weight in weights.items()) / total
        self._alpha, self._omega = self.terms.alpha or self._ALPHA, math.log1p(self.terms.ufr or 0)
        self.alpha, self.last_liquid_forward = self._alpha, self._forward

    def log_discount(self, time: FloatArray) -> FloatArray:
        inside, beyond = np.minimum(time, self.start), np.maximum(time - self.start, 0)
        tail = (
            self._omega * beyond
            - (self._forward - self._omega) * np.expm1(-self._alpha * beyond) / self._alpha
        )
        return self._inner(inside) - self._spread * inside - tail


METHODS: dict[str, type[Extrapolator]] = {
    method.name: method for method in (FlatForward, FlatSpot, SmithWilson, Solvency2027, Dnb)
}
