"""The valuation service: what it computes, and what it leaves out."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError, replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.errors import ImplausibleModel
from pricing.guarantee.calculation import GRID_MEASURES, Measure, calculate
from pricing.guarantee.terms import GuaranteeTerms
from pricing.market.curve import flat_curve
from pricing.model.g2 import G2
from pricing.numerics.sampling import Sampling
from pricing.valuation.market import Market
from tests.pricing.guarantee.examples import contract, market

TERMS = GuaranteeTerms(contract(floors=(0.01, 0.02), caps=(0.04,)))


def small_market():
    return replace(market(), sampling=Sampling(paths=1000))


def values(terms, on, measures):
    return [cell.values for cell in calculate(terms, on, measures).cells]


def test_only_the_losses_need_a_simulation(monkeypatch):
    def simulate(*_, **__):
        raise RuntimeError("simulated")

    monkeypatch.setattr(Market, "scenarios", simulate)
    others = set(Measure) - {Measure.LOSSES, Measure.QUOTE_SENSITIVITIES}
    assert "one_day_deviation" in values(TERMS, market(), others)[0]
    with pytest.raises(RuntimeError, match="simulated"):
        calculate(TERMS, market(), [Measure.LOSSES])


@given(st.sets(st.sampled_from(GRID_MEASURES)))
def test_a_figure_does_not_depend_on_the_other_measures(measures):
    on = small_market()
    for some, everything in zip(values(TERMS, on, measures), values(TERMS, on, GRID_MEASURES), strict=True):
        assert "loading" in some and some.items() <= everything.items()
        assert ("loss_p95" in some) == (Measure.LOSSES in measures)


def test_threads_that_share_a_market_get_the_figures_of_a_market_of_their_own():
    guarantees = [GuaranteeTerms(contract(years=years)) for years in (2, 7, 3, 6, 4, 5) * 2]
    shared = small_market()
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(lambda terms: values(terms, shared, GRID_MEASURES), guarantees))
    assert together == [values(terms, small_market(), GRID_MEASURES) for terms in guarantees]


def test_a_market_cannot_be_changed_and_can_be_sent_to_another_process():
    on = small_market()
    expected = values(TERMS, on, GRID_MEASURES)
    with pytest.raises(FrozenInstanceError):
        on.curve = None
    assert values(TERMS, pickle.loads(pickle.dumps(on)), GRID_MEASURES) == expected


def test_an_implausible_model_is_refused_unless_the_caller_tolerates_it():
    wild = market(G2(a=0.01, b=0.02, sigma=0.09, eta=0.09, rho=0.5))
    with pytest.raises(ImplausibleModel, match="absurd rates") as raised:
        calculate(TERMS, wild)
    assert raised.value.problems[0].code == "implausible"
    alerts = calculate(TERMS, wild, tolerated=["absurd_rates"]).alerts
    assert [alert.code for alert in alerts] == ["absurd_rates", "fixed_parameters"]


@pytest.mark.parametrize(("floor", "warns"), [(0.07, False), (0.1, True)])
def test_a_floor_far_above_the_tariff_rate_gets_a_notice(floor, warns):
    terms, flat = GuaranteeTerms(contract(floors=(floor,))), flat_curve(0.03)
    assert terms.guarantee.market_tariff_rate(flat) == pytest.approx(math.exp(0.03 - 0.001) - 1)
    codes = [alert.code for alert in calculate(terms, market(curve=flat)).alerts]
    assert ("floor_far_above_market" in codes) == warns
