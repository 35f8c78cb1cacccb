"""Swap curves and the regulators' methods, against their publishers and a second way of computing."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from pricing.errors import PricingError
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.closed_form import price_guarantee
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.sensitivities import quote_sensitivities, sensitivities
from pricing.market.curve import Curve, Svensson, ZeroRates
from pricing.market.extrapolation import METHODS, CurveTerms, Extrapolation, eiopa_ufr
from pricing.market.par_rates import ParRates
from pricing.market.smith_wilson import _lowest_alpha
from pricing.model.g2 import G2
from pricing.valuation.market import Market
from tests.support.data import ROOT, real_file
from tests.support.markets import DEMONSTRATION, DEMONSTRATION_WEIGHTS

BP = 1e-4
YEARS = np.arange(1, 151)
EIOPA = {"ufr": 0.033, "credit_risk_adjustment": 0.001}
LATER = EIOPA | {"forward_weights": tuple(DEMONSTRATION_WEIGHTS.items())}
SVENSSON = Svensson(3.0, -1.0, 1.0, 0.5, 2.0, 9.0)
SWAP_DAYS = ["2012-11-14", "2016-09-30", "2025-09-30_spliced", "2025-12-31"]


def built(quotes, method="flat_forward", last=None, **terms):
    shape = ParRates(tuple(quotes), tuple(quotes.values())) if isinstance(quotes, dict) else quotes
    return Curve(shape, "annual", last, method, CurveTerms(**terms))


def annual(curve, years=YEARS):
    return np.expm1(curve.zero_rate(np.asarray(years, dtype=float)))


def par(discounts, tenors):
    return {n: (1 - discounts[n - 1]) / discounts[:n].sum() for n in tenors}


def real_swaps(day):
    table = pd.read_csv(real_file(f"swaps/swaps_{day}.csv"))
    return dict(zip(table["tenor"].str[:-1].astype(int), table["par_rate"], strict=True))


@pytest.mark.parametrize(
    ("column", "method", "terms", "alpha"),
    [
        ("market", "flat_forward", {}, None),
        ("smith_wilson", "smith_wilson", EIOPA, 0.073632),
        ("smith_wilson_va", "smith_wilson", EIOPA | {"volatility_adjustment": 0.0014}, 0.0873),
        ("s2027", "solvency_2027", LATER, 0.11),
        ("s2027_alpha20", "solvency_2027", LATER | {"alpha": 0.2}, 0.2),
        ("s2027_weight20", "solvency_2027", EIOPA | {"forward_weights": ((20, 1.0),)}, 0.11),
        ("s2027_va34", "solvency_2027", LATER | {"volatility_adjustment": 0.0034}, 0.11),
        ("dnb_2023", "dnb", {}, None),
    ],
)
def test_each_method_gives_the_computed_table(column, method, terms, alpha):
    table = pd.read_csv(ROOT / "tests" / "reference" / "curve_methods_2025-12-31.csv")
    curve = built(DEMONSTRATION, method, **terms)
    assert annual(curve, table["maturity"]) == pytest.approx(table[column].to_numpy(), abs=1e-9)
    assert curve.method.alpha == alpha
    assert column != "s2027" or curve.method.last_liquid_forward == pytest.approx(0.0322488713, abs=1e-10)


def eiopas_months():
    """Each month's recovered quotes, parameters and published curves."""
    quotes, parameters = (
        pd.read_csv(real_file(f"swaps/eiopa_{name}.csv"), index_col=0)
        for name in ("recovered_quotes", "parameters")
    )
    curves = pd.read_csv(real_file("swaps/eiopa_curves.csv"), index_col=[0, 1])
    for day, row in quotes.iterrows():
        yield (
            day,
            {int(tenor[:-1]): rate for tenor, rate in row.dropna().items()},
            parameters.loc[day],
            curves.loc[day],
        )


def test_eiopas_137_months_with_their_alphas():
    months = list(eiopas_months())
    assert len(months) == 137
    for day, quotes, given_terms, published in months:
        terms = {"ufr": eiopa_ufr(int(day[:4])), "credit_risk_adjustment": given_terms["cra"]}
        assert terms["ufr"] == given_terms["ufr"]
        for name, adjustment, alpha in (("basic", 0.0, "alpha"), ("va", given_terms["va"], "alpha_va")):
            curve = built(quotes, "smith_wilson", volatility_adjustment=adjustment, **terms)
            assert np.abs(annual(curve) - published.loc[name]).max() <= 0.051 * BP, (day, name)
            assert curve.method.alpha == pytest.approx(given_terms[alpha], abs=1.01e-6), (day, name)


def test_eiopas_curve_from_the_quotes_that_its_rounded_rates_imply():
    for day, quotes, terms, published in eiopas_months():
        basic = published.loc["basic"].to_numpy()
        curve = built(par((1 + basic) ** -YEARS, quotes), "smith_wilson", ufr=terms["ufr"])
        assert np.abs(annual(curve) - basic).max() <= 0.5 * BP, day


def test_eiopas_curve_from_bloombergs_quotes():
    daily = pd.read_csv(
        real_file("swaps/bloomberg_daily_2015_2019.csv"), skiprows=2, index_col=0, parse_dates=True
    )
    ends = pd.read_excel(real_file("swaps/bloomberg_month_ends_2025.xlsx"), index_col=0, engine="openpyxl")
    tables = [table.rename(columns=lambda name: int(name.split()[0][4:])) for table in (daily, ends)]
    vendor, compared = pd.concat(tables).sort_index() / 100, 0
    for day, quotes, terms, published in eiopas_months():
        recent = vendor[pd.Timestamp(day) - pd.Timedelta(days=3) : day].reindex(columns=list(quotes)).dropna()
        if len(recent):
            curve = built(
                recent.iloc[-1].to_dict(), "smith_wilson", ufr=terms["ufr"], credit_risk_adjustment=0.001
            )
            assert np.abs(annual(curve) - published.loc["basic"]).max() <= 4 * BP, day
            compared += 1
    assert compared == 51


def test_eiopas_demonstration_of_2027():
    published = pd.read_csv(real_file("swaps/eiopa_2027_example_curve.csv"))
    curve = built(real_swaps("2025-12-31"), "solvency_2027", **LATER)
    assert np.abs(annual(curve, published["maturity"]) - published["zero_rate"]).max() <= 0.051 * BP


def test_dnbs_two_months():
    months = pd.read_csv(real_file("swaps/dnb_curves.csv")).groupby("date")
    assert len(months) == 2
    for _, month in months:
        quotes = par(((1 + month["zero_rate"]) ** -month["maturity"]).to_numpy(), METHODS["dnb"].usual_tenors)
        assert np.abs(annual(built(quotes, "dnb"), month["maturity"]) - month["zero_rate"]).max() <= 0.1 * BP


@pytest.mark.parametrize("day", ["made up", *SWAP_DAYS])
@pytest.mark.parametrize(("calendar", "lag", "limit"), [(ql.NullCalendar(), 0, 1e-6), (ql.TARGET(), 2, 0.5)])
def test_the_bootstrap_agrees_with_quantlibs(day, calendar, lag, limit):
    quotes = DEMONSTRATION if day == "made up" else real_swaps(day)
    today = ql.Settings.instance().evaluationDate = ql.DateParser.parseISO(
        day[:10] if lag and day[0] == "2" else "2025-12-15"
    )
    thirty, roll = ql.Thirty360(ql.Thirty360.BondBasis), ql.ModifiedFollowing
    index = ql.IborIndex(
        "float", ql.Period("6M"), lag, ql.EURCurrency(), calendar, roll, False, ql.Actual360()
    )
    helpers = [
        ql.SwapRateHelper(rate, ql.Period(tenor, ql.Years), calendar, ql.Annual, roll, thirty, index)
        for tenor, rate in quotes.items()
    ]
    theirs = ql.PiecewiseLogLinearDiscount(today, helpers, thirty)
    theirs.enableExtrapolation()
    years = np.arange(1, max(quotes) + 1)
    rates = np.array([theirs.discount(float(year)) ** (-1 / year) - 1 for year in years])
    assert np.abs(annual(built(quotes), years) - rates).max() <= limit * BP


CURVES = st.builds(
    lambda level, slope: {
        n: level + slope * (1 - np.exp(-n / 6)) for n in (1, 2, 3, 5, 7, 10, 12, 15, 20, 30, 50)
    },
    st.floats(-0.008, 0.04),
    st.floats(-0.005, 0.015),
)


@given(CURVES, st.sampled_from(["flat_forward", "smith_wilson", "solvency_2027"]))
def test_the_liquid_swaps_are_at_par_less_the_adjustment(quotes, method):
    terms = {
        "flat_forward": {"credit_risk_adjustment": 0.001},
        "smith_wilson": EIOPA,
        "solvency_2027": LATER,
    }[method]
    liquid = {tenor: rate - 0.001 for tenor, rate in quotes.items() if tenor <= 20}
    assert par(built(quotes, method, **terms).discount(YEARS), liquid) == pytest.approx(liquid, abs=1e-11)


@given(CURVES)
def test_alpha_is_the_lowest_that_brings_the_forward_within_a_basis_point(quotes):
    def gap(alpha):
        curve = built(quotes, "smith_wilson", ufr=0.033, alpha=alpha)
        return abs((curve.log_discount(59.999) - curve.log_discount(60.001)) / 0.002 - np.log(1.033))

    alpha = built(quotes, "smith_wilson", ufr=0.033).method.alpha
    assert gap(alpha) <= BP + 1e-11 and (alpha == 0.05 or gap(alpha - 1e-6) > BP - 1e-11)


@pytest.mark.parametrize(
    ("method", "terms"),
    [
        ("smith_wilson", {"ufr": 0.033}),
        ("solvency_2027", LATER),
        ("dnb", {}),
        ("flat_spot", {"credit_risk_adjustment": 0.001}),
    ],
)
def test_a_svensson_curve_is_extended_as_its_own_par_rates_would_be(method, terms):
    quotes = par((1 + SVENSSON.rate(YEARS)) ** -YEARS, range(1, 31 if method == "flat_spot" else 51))
    as_swaps = built(quotes, method, **terms | ({"liquid_tenors": tuple(quotes)} if method == "dnb" else {}))
    assert annual(built(SVENSSON, method, **terms)) == pytest.approx(annual(as_swaps), abs=1e-10)
    assert built(SVENSSON, method, **terms).market == Curve(SVENSSON, "annual")


def test_a_missing_long_tenor_is_dropped_and_the_other_weights_rescaled():
    quotes = {tenor: rate for tenor, rate in DEMONSTRATION.items() if tenor <= 30}
    rescaled = tuple((tenor, DEMONSTRATION_WEIGHTS[tenor] / 0.93) for tenor in (20, 25, 30))
    expected = built(quotes, "solvency_2027", **EIOPA, forward_weights=rescaled)
    assert annual(built(quotes, "solvency_2027", **LATER)) == pytest.approx(annual(expected), abs=1e-14)


def without(*tenors):
    return {tenor: rate for tenor, rate in DEMONSTRATION.items() if tenor not in tenors}


@pytest.mark.parametrize(
    ("quotes", "method", "terms", "message"),
    [
        ({1: 0.02, 1.5: 0.02}, "flat_forward", {}, "whole number of years"),
        ({1: 0.0, 10: 0.0, 11: 0.29}, "flat_forward", {}, "no positive discount factor fits the 11-year"),
        ({1: 0.0, 19: 0.0, 20: 0.04}, "smith_wilson", {"ufr": 0.033, "alpha": 0.05}, "not positive"),
        (without(20), "smith_wilson", EIOPA, "needs a quote at 20 years"),
        (without(20), "solvency_2027", LATER, "needs a quote at 20 years"),
        (without(30), "dnb", {}, "needs a quote at 30 years"),
        (without(50), "dnb", {}, "needs a quote at 50 years"),
        (ZeroRates((1.0, 15.0), (0.02, 0.03)), "smith_wilson", EIOPA, "needs a quote at 20 years"),
        (without(1, 2, 3, 4), "dnb", {}, "over 20% of the liquid tenors have no quote: 1, 2, 3, 4"),
        (without(1, 2), "smith_wilson", EIOPA | {"liquid_tenors": (1, 2, 5, 10, 20)}, "over 20%"),
        (
            without(30),
            "solvency_2027",
            EIOPA | {"forward_weights": ((30, 1.0),)},
            "no tenor with a forward weight",
        ),
        (
            DEMONSTRATION,
            "solvency_2027",
            EIOPA | {"forward_weights": ((20, 0.5), (30, 0.4))},
            "must sum to 1",
        ),
        (
            DEMONSTRATION,
            "solvency_2027",
            EIOPA | {"forward_weights": ((20, 1.5), (30, -0.5))},
            "not be negative",
        ),
        (
            DEMONSTRATION,
            "solvency_2027",
            EIOPA | {"forward_weights": ((15, 1.0),)},
            "before the first smoothing",
        ),
        (DEMONSTRATION, "solvency_2027", EIOPA, "have no default"),
        (DEMONSTRATION, "smith_wilson", {}, "needs ufr"),
        (
            DEMONSTRATION,
            "smith_wilson",
            EIOPA | {"liquid_tenors": (10, 20, 30)},
            "beyond the last liquid point",
        ),
        (DEMONSTRATION, "dnb", {"credit_risk_adjustment": 0.001}, "no meaning with the extrapolation dnb"),
        (DEMONSTRATION, "flat_forward", {"ufr": 0.033}, "ufr has no meaning"),
        (DEMONSTRATION, "smith-wilson", {}, "must be one of"),
    ],
)
def test_what_has_no_curve_is_refused(quotes, method, terms, message):
    with pytest.raises(PricingError, match=message):
        built(quotes, method, **terms)


def test_the_search_for_alpha_ends_at_one():
    with pytest.raises(PricingError, match="no alpha up to 1"):
        _lowest_alpha(lambda millionths: 1.0)


def test_every_name_has_its_class_and_a_later_year_has_no_ufr():
    assert set(METHODS) == set(Extrapolation.__args__)
    with pytest.raises(PricingError, match="of 2027 is not known"):
        eiopa_ufr(2027)


@pytest.mark.parametrize(
    ("method", "terms"),
    [
        ("flat_forward", {}),
        ("smith_wilson", EIOPA | {"alpha": 0.1}),
        ("smith_wilson", EIOPA),
        ("solvency_2027", LATER),
    ],
)
def test_the_sensitivities_to_each_quote_add_up_to_a_move_of_all(method, terms):
    guarantee = PremiumGuarantee(cash_flows=CashFlows((25, 45), (1.0, 1.0)), floors=(0.03,), basis="curve")
    model, curve = (
        G2(a=0.39, b=0.034, sigma=0.011, eta=0.01, rho=-0.92),
        built(DEMONSTRATION, method, **terms),
    )
    up, down = (
        price_guarantee(
            guarantee, model=model, curve=built(curve.shape.plus(change), method, **terms)
        ).loading
        for change in (BP, -BP)
    )
    found = quote_sensitivities(guarantee, Market.of_model("guarantee", curve, model))
    # One quote's basis point moves a searched alpha much further than that of all, and not in proportion.
    assert sum(found.values()) == pytest.approx((up - down) / 2, rel=2e-2 if terms == EIOPA else 2e-3)
    assert list(found) == list(DEMONSTRATION) and (found[30].item() == 0) == (method == "smith_wilson")
    # The ultimate forward rate holds the far end, so a regulator's curve moves less than its quotes.
    share = (
        sum(found.values()) / sensitivities(guarantee, Market.of_model("guarantee", curve, model)).parallel
    ).item()
    assert 0.9 < share < 1.1 if method == "flat_forward" else 0.4 < share < 0.85
