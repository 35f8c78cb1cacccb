"""The replicating portfolio and its swaps."""

import numpy as np
import pytest

from pricing.errors import PricingError
from pricing.guarantee import hedge
from pricing.model.smile import Smile
from tests.pricing.guarantee.examples import market
from tests.pricing.guarantee.stated import STATED, contract, made_up_cube, rows
from tests.support.markets import BUNDLED_CURVE

MARKET = market(STATED)


def test_the_portfolio_of_one_payment():
    portfolio = hedge.replicate(contract(payments_per_year=1), MARKET, tenor=25, step=0.01)
    found = [position for position in portfolio.positions if position.expiry_months == 48]
    expected = [row for row in rows("hedge_portfolio") if row["notional"]]
    assert [position.instrument for position in found] == [row["instrument"] for row in expected]
    for name in ("strike", "notional", "unit_price"):
        assert [getattr(position, name) for position in found] == pytest.approx(
            [row[name] for row in expected], rel=1e-6
        )


@pytest.mark.parametrize("row", rows("hedge_cost"))
def test_the_portfolios_cost(row):
    guarantee = contract(payments_per_year=1, **row)
    portfolio = hedge.replicate(
        guarantee, MARKET, tenor=25, step=row["step_bp"] / 1e4, reach=row["reach_bp"] / 1e4
    )
    assert (hedge.net_liability_value(guarantee, MARKET, 0), portfolio.cost) == pytest.approx(
        (row["closed_form_after_today"], row["hedge_cost"]), rel=1e-6
    )


@pytest.mark.parametrize(("size", "tolerance"), [("full", 0.005), ("small", 0.04)])
@pytest.mark.parametrize("smile", [None, Smile(made_up_cube(), 25)])
def test_a_floors_hedge_costs_its_price(size, tolerance, smile):
    on = market(STATED, smile=smile)
    portfolio = hedge.replicate(contract(), on, size=size)
    assert portfolio.cost == pytest.approx(hedge.net_liability_value(contract(), on, 0), rel=tolerance)
    assert size == "full" or sorted({position.expiry_months for position in portfolio.positions}) == [
        6,
        18,
        30,
        42,
        54,
    ]


def test_the_swaps_move_with_the_curve_as_the_guarantee_does():
    moved = BUNDLED_CURVE.shifted(lambda time: 1e-5 * np.interp(time, (2, 20), (-1, 2)))
    (notionals,) = hedge.swap_notionals(contract(), MARKET, [hedge.ReplicatingPortfolio(25, [])])
    gain = notionals @ (hedge.coupon_bonds(moved, hedge.par_rates(BUNDLED_CURVE)) - 1)
    assert gain == pytest.approx(
        hedge.net_liability_value(contract(), market(STATED, moved), 0)
        - hedge.net_liability_value(contract(), MARKET, 0),
        rel=1e-3,
    )


def test_the_curve_basis_has_no_hedge():
    with pytest.raises(PricingError, match="curve basis") as refused:
        hedge.replicate(contract(basis="curve"), MARKET)
    assert refused.value.problems[0].field == "basis"
