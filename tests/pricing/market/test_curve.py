from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pricing.errors import PricingError
from pricing.market.curve import Curve, Svensson, ZeroRates, flat_curve
from tests.support.data import real_file, reference
from tests.support.markets import BUNDLED_CURVE, BUNDLED_DAY, dnb_curve, ecb_curves


def test_published_ecb_spot_rates_of_2005_to_2020():
    spots = pd.read_csv(real_file("ecb/aaa_spot_daily_2005_2020.csv"), index_col=0)
    maturities = np.array([int(label[:-1]) / (12 if label[-1] == "M" else 1) for label in spots])
    rates = np.array([100 * ecb_curves()[day].zero_rate(maturities) for day in spots.index])
    errors = (spots - rates).abs().max(axis=1)
    inconsistent = (errors.index >= "2007-05-23") & (errors.index <= "2007-05-28")
    assert len(errors) == 3958
    assert errors[~inconsistent].max() < 1e-10
    assert errors[inconsistent].max() < 1e-4


def test_published_ecb_spot_and_forward_rates_of_october_2026():
    def read(name):
        table = pd.read_csv(real_file(f"ecb/csvdata_dataonly_{name}_2026-10.csv"))
        return table.pivot(index=["INSTRUMENT_FM", "TIME_PERIOD"], columns="DATA_TYPE_FM", values="OBS_VALUE")

    rates = read("SR_IF_PY").join(read("params"), how="inner")
    assert len(rates) >= 6
    for _, row in rates.iterrows():
        curve = Curve(Svensson(*row["BETA0":"TAU2"]))
        spots = row[["SR_3M", "SR_2Y", "SR_10Y", "SR_30Y"]].tolist()
        assert 100 * curve.zero_rate(np.array([0.25, 2, 10, 30])) == pytest.approx(spots, abs=1e-8)
        forwards = row[["IF_2Y", "IF_10Y"]].tolist()
        assert 100 * curve.instantaneous_forward(np.array([2, 10])) == pytest.approx(forwards, abs=1e-5)


def test_published_meijer_table_6_discount_factors():
    printed = [0.998643298, 0.990565498, 0.973931339, 0.95003129, 0.921133227]
    # Her zero rates lie about 0.000001 points below the ECB's, so the last two decimals differ.
    assert ecb_curves()["2012-01-02"].discount(np.arange(1, 6)) == pytest.approx(printed, abs=6e-8)


def test_published_bundesbank_rates_compound_annually():
    lines = real_file("bundesbank/api_six_series_2026-10.csv").read_text(encoding="utf-8").splitlines()
    fields = next(line for line in lines if line.startswith("2026-10-28")).replace(",", ".").split(";")
    curve, years = Curve(Svensson(*map(float, fields[1::2])), "annual"), np.array([2, 10, 30])
    assert curve.discount(years) ** (-1 / years) - 1 == pytest.approx([0.0308, 0.0343, 0.0377], abs=5e-5)


def test_published_lei_seven_year_forward_swap_rates():
    printed = reference("dnb_curve_2008-12-31.csv").forward_7y_swap_percent[:24]
    forward, _ = dnb_curve().swap(np.arange(24.0), np.full(24, 7))
    # Zero rates printed to 0.001 points leave a forward uncertain by up to 0.004.
    np.testing.assert_allclose(100 * forward, printed, atol=0.004)


def test_bundled_curve_is_the_ecb_curve_rounded():
    years = np.arange(1, 31)
    assert BUNDLED_CURVE.zero_rate(years) == pytest.approx(
        ecb_curves()[BUNDLED_DAY].zero_rate(years), abs=5e-8
    )


@pytest.mark.parametrize("shape", [(-1.0, 1.5, 37, -37, 2.0, 2.0001), (2.0, -1.0, 3, 1, 0.0001, 5.0)])
def test_odd_but_real_parameters_start_at_beta0_plus_beta1(shape):
    curve = Curve(Svensson(*shape))
    assert curve.zero_rate(0.0) == pytest.approx((shape[0] + shape[1]) / 100, abs=1e-6)
    assert curve.discount(0.0) == 1
    assert np.all(np.abs(curve.zero_rate(np.arange(100))) < 0.05)


def test_extrapolation_repeats_the_last_forward_or_keeps_the_spot_rate():
    p29, p30 = BUNDLED_CURVE.discount(np.array([29, 30]))
    assert BUNDLED_CURVE.discount(47.5) == pytest.approx(p30 * (p30 / p29) ** 17.5, rel=1e-12)
    flat_spot = replace(BUNDLED_CURVE, last_maturity=20, extrapolation="flat_spot")
    assert flat_spot.zero_rate(47.5) == pytest.approx(BUNDLED_CURVE.zero_rate(20), rel=1e-12)


def test_zero_rates_interpolate_log_linearly():
    curve = Curve(ZeroRates((1.0, 3.0), (0.01, 0.03)), "annual")
    assert curve.discount(np.array([0.5, 2])) == pytest.approx([1.01**-0.5, (1.01 * 1.03**3) ** -0.5])


def test_swap_rate_on_a_flat_annual_curve_is_that_rate():
    forward, annuity = flat_curve(0.03, "annual").swap(np.array([2.5, 0.0]), np.array([10, 1]))
    assert forward == pytest.approx([0.03, 0.03])
    assert annuity == pytest.approx([1.03**-2.5 * (1 - 1.03**-10) / 0.03, 1 / 1.03])


def test_a_shift_adds_to_every_zero_rate():
    years = np.array([1.0, 20.0, 70.0])
    moved = BUNDLED_CURVE.shifted(0.01).shifted(lambda time: time / 1e4)
    assert moved.zero_rate(years) - BUNDLED_CURVE.zero_rate(years) == pytest.approx(0.01 + years / 1e4)


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda: Svensson(1, 1, 1, 1, 0, 1), "positive"),
        (lambda: Svensson(np.nan, 1, 1, 1, 1, 1), "finite"),
        (lambda: ZeroRates((2.0, 1.0), (0.01, 0.01)), "rising"),
        (lambda: ZeroRates((1.0,), ()), "one zero rate"),
        (lambda: flat_curve(2.5), "decimals"),
        (lambda: flat_curve(0.02, "yearly"), "compounding"),
        (lambda: Curve(ZeroRates((0.5,), (0.01,))), "one year"),
    ],
)
def test_unsound_curve_is_refused(build, reason):
    with pytest.raises(PricingError, match=reason):
        build()
