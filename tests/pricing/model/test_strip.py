"""The model with scales, its swaptions and its bootstrap, against the tables and QuantLib."""

from dataclasses import asdict, replace

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import quantlib_peer
from pricing.errors import PricingError
from pricing.guarantee.closed_form import price_guarantee
from pricing.guarantee.fitting import fitted_to
from pricing.guarantee.loss_distribution import loss_distribution
from pricing.guarantee.smile import prices_on
from pricing.market.curve import flat_curve
from pricing.market.swaptions import Surface
from pricing.model.calibration import calibrate
from pricing.model.forward_swaps import ForwardSwaps, SwapLine
from pricing.model.g2 import G2, ScaledG2
from pricing.model.scenarios import generate
from pricing.model.strip import fit_strip, strip_tenor
from pricing.model.swaption_prices import at_the_money, exact_normal_vols
from pricing.numerics.sampling import Sampling
from tests.pricing.guarantee.examples import basket_market
from tests.pricing.guarantee.stated import BASE, STATED, contract, real_market, rows, table
from tests.support.markets import BUNDLED_CURVE, BUNDLED_DAY, market_on

PARAMETERS = ("a", "b", "sigma", "eta", "rho")


def moments(model, time):
    names = ("var x", "var y", "cov x y", "cov x I", "cov y I", "var I")
    found = (*model.factor_covariance(time), *model.integral_covariance(time), model.integral_variance(time))
    return dict(zip(names, found, strict=True))


@given(st.floats(0.01, 30), st.lists(st.integers(1, 200), min_size=1, max_size=5, unique=True))
def test_scales_of_one_give_the_constant_model(time, knots):
    assert moments(ScaledG2.of(BASE, sorted(knots), [1.0] * len(knots)), time) == pytest.approx(
        moments(BASE, time), rel=1e-10
    )
    assert tuple(asdict(BASE)) == PARAMETERS


def test_the_moments_are_those_of_the_table_and_of_the_simulation():
    scenarios = generate(STATED, BUNDLED_CURVE, Sampling(paths=20_000), years=7)
    for row in rows("moments"):
        assert moments(STATED, row["time"])[row["moment"]] == pytest.approx(row["value"], rel=1e-6)
        names = row["moment"].split()[1:]
        first, second = (
            getattr(scenarios, name.replace("I", "integral"))[int(12 * row["time"])]
            for name in (names * 2)[:2]
        )
        assert (first * second).mean() == pytest.approx(row["value"], abs=4 * (first * second).std() / 100)


@pytest.mark.parametrize("row", rows("swaptions"))
def test_swaptions_at_any_strike(row):
    knots, scales = list(map(int, row["knot_months"].split())), list(map(float, row["scales"].split()))
    # The table's last scale is the one after the last knot.
    model = ScaledG2.of(G2(**{name: row[name] for name in PARAMETERS}), [*knots, 1200][: len(scales)], scales)
    swaps = ForwardSwaps(real_market(row["curve"])[0], np.array([row["expiry_months"] / 12]), row["tenor"])
    price = (
        SwapLine(swaps, model)
        .out_of_the_money_prices(swaps.forwards[:, None] + row["offset_bp"] / 1e4)
        .item()
    )
    assert (swaps.forwards.item(), price) == pytest.approx((row["forward"], row["price"]), rel=1e-6)


@pytest.mark.parametrize(("months", "offset"), [(12, -0.01), (48, -0.03), (60, 0.0), (60, 0.02)])
def test_quantlib_gives_those_prices_on_a_constant_model_of_the_same_covariance(months, offset):
    xx, yy, xy = STATED.factor_covariance(months / 12)
    unit_xx, unit_yy, unit_xy = replace(BASE, sigma=0.1, eta=0.1, rho=1.0).factor_covariance(months / 12)
    sigma, eta = 0.1 * np.sqrt(xx / unit_xx), 0.1 * np.sqrt(yy / unit_yy)
    market = quantlib_peer.Market(BUNDLED_CURVE)
    theirs = ql.G2(market.curve, BASE.a, sigma, BASE.b, eta, xy / unit_xy * 0.01 / (sigma * eta))
    swaps = ForwardSwaps(BUNDLED_CURVE, np.array([months / 12]), 25)
    strike = swaps.forwards.item() + offset
    option = market.swaption(months / 12, 25, strike)
    option.setPricingEngine(ql.G2SwaptionEngine(theirs, 8, 400))
    payer = SwapLine(swaps, STATED).out_of_the_money_prices(np.array([[strike]])).item()
    assert payer + swaps.annuities.item() * max(-offset, 0) == pytest.approx(option.NPV(), rel=1e-6)


def test_at_the_money_it_agrees_with_the_calibrations_pricer():
    expiries = np.array([0.25, 5.0, 20.0])
    expected = exact_normal_vols(BASE, at_the_money(BUNDLED_CURVE, expiries=expiries, tenors=np.full(3, 20)))
    assert SwapLine(ForwardSwaps(BUNDLED_CURVE, expiries, 20), BASE).at_the_money_vols() == pytest.approx(
        expected, rel=1e-9
    )


@pytest.mark.parametrize(
    ("case", "factor", "squeezed"), [("as quoted", 1, []), ("4-year quote x 0.85", 0.85, [4])]
)
def test_the_bootstrap(case, factor, squeezed):
    curve, surface = market_on(BUNDLED_DAY)
    surface = replace(surface, normal_vols=surface.normal_vols * np.where(surface.expiries == 4, factor, 1))
    strip, expected = (
        fit_strip(BASE, curve, surface, reference_term=22, years=5, tenor=25),
        table("bootstrap"),
    )
    expected = expected[expected.case == case]
    assert (list(strip.model.knots), strip.squeezed) == (expected.expiry_months.tolist(), squeezed)
    assert strip.model.scales == pytest.approx(expected.scale.to_numpy(), rel=1e-6)
    assert 1e4 * strip.model_normal_vols == pytest.approx(expected.second_model_vol_bp.to_numpy(), abs=1e-3)


@pytest.mark.parametrize("row", rows("guarantee"))
def test_the_closed_form_and_the_simulation(row):
    (curve, surface), guarantee, model = market_on(BUNDLED_DAY), contract(**row), STATED
    if row["model"] == "calibrated":
        base = calibrate(curve, surface, method="strip").model
        model = fitted_to(guarantee, basket_market(base, curve, surface)).model("guarantee").g2
    prices = price_guarantee(guarantee, model=model, curve=curve)
    found = prices.market_premium_value.item(), prices.billed_premium_value.item(), prices.loading.item()
    assert found == pytest.approx((row["market_value"], row["billed_value"], row["loading"]), rel=1e-6)
    spread = loss_distribution(guarantee, generate(model, curve, Sampling(), years=5), prices)
    assert abs(spread.loss_mean - row["loading"]) < 4 * spread.loss_mean_standard_error


@pytest.mark.parametrize("day", sorted(set(table("bases").date)))
def test_seven_bases_meet_the_strip_and_give_nearly_one_price(day):
    (curve, surface), loadings = real_market(day), []
    for row in (row for row in rows("bases") if row["date"] == day):
        base = G2(**{name: row[name] for name in PARAMETERS})
        fitted = fitted_to(contract(), basket_market(base, curve, surface))
        strip = fitted.model("guarantee").strip
        assert np.abs(strip.model_normal_vols - strip.market_normal_vols).max() < 1e-7
        loadings.append(prices_on(contract(), fitted).loading.item())
        assert loadings[-1] == pytest.approx(row["loading"], rel=1e-5)
    assert len(loadings) == 7 and np.ptp(loadings) <= 0.006


def test_the_strip_follows_the_guarantees_own_years_and_term_and_stops_at_the_quotes():
    curve, surface = market_on(BUNDLED_DAY)
    assert fit_strip(BASE, curve, surface, reference_term=22, years=20).model.knots[-1] == 240
    long = fit_strip(BASE, curve, surface, reference_term=35, years=5)
    assert long.tenor == 30 < long.wanted_tenor
    with pytest.raises(PricingError, match="no swaption expires within"):
        fit_strip(
            BASE,
            curve,
            Surface(np.full(5, 10.0), np.arange(1, 6), np.full(5, 0.01)),
            reference_term=22,
            years=5,
        )


def test_without_discounting_the_strips_tenor_is_the_reference_term():
    assert strip_tenor(flat_curve(0.0), reference_term=22.5, years=5) == pytest.approx(22.5)
