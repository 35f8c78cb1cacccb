"""Runs, backfills and reports on a swap curve."""

from datetime import date

import numpy as np
import pytest

import floorline
from pricing.market.curve import Curve, Svensson
from pricing.market.par_rates import ParRates
from tests.support.project import BUNDLED_QUOTES, CURVE_FILE, DAYS, HISTORY, QUOTES_FOLDER

pytestmark = pytest.mark.usefixtures("prefect_api")
DAY, TENORS = DAYS[-1], (1, 2, 3, 5, 7, 10, 15, 20, 30, 50)
SWAPS = 'path = "swaps.csv"\nquotes = "swap"\n'


def swaps_on(day):
    """30 bp above the made-up government curve."""
    return ParRates.of_curve(Curve(Svensson(*HISTORY[day])).log_discount, TENORS).plus(0.003)


@pytest.fixture
def desk(project):
    rows = (f"{day},{','.join(f'{100 * rate!r}' for rate in swaps_on(day).rates)}" for day in HISTORY)
    project.write("swaps.csv", "\n".join((f"Date,{','.join(f'EUSA{n} Index' for n in TENORS)}", *rows, "")))
    project.write(f"swaptions/{DAY}.csv", BUNDLED_QUOTES.read_text())
    return project


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "keys"),
    [
        (
            "smith_wilson",
            {
                "credit_risk_adjustment": 0.001,
                "volatility_adjustment": 0.002,
                "liquid_tenors": [1, 5, 10, 20],
            },
        ),
        ("solvency_2027", {"ufr": 0.033, "alpha": 0.2, "forward_weights": {20: 0.5, 30: 0.5}}),
    ],
)
def test_a_day_on_estimated_volatilities_keeps_its_quotes_and_repeats_without_its_files(desk, method, keys):
    lines = "".join(f"{key} = {str(value).replace(':', ' =')}\n" for key, value in keys.items())
    desk.configure(f'[curve]\n{SWAPS}extrapolation = "{method}"\n{lines}')
    desk.ok("run", "--date", DAY)
    quotes = dict(zip(TENORS, swaps_on(date.fromisoformat(DAY)).rates, strict=True))
    expected = floorline.swap_curve(quotes, day=DAY, extrapolation=method, **keys)
    assert dict(desk.sql("SELECT tenor_years, par_rate FROM curve_quotes")) == pytest.approx(quotes)
    years, discounts, forwards = np.array(
        desk.sql(
            "SELECT maturity_years, discount_factor, forward_rate FROM zero_curve WHERE maturity_years >= 1"
        )
    ).T
    assert discounts == pytest.approx(expected.discount(years))
    assert forwards == pytest.approx(expected.discount(years - 1) / discounts - 1)
    assert desk.sql("SELECT ufr, alpha FROM curves") == [(keys.get("ufr", 0.042), expected.method.alpha)]
    moved = "SELECT tenor_years FROM premium_quote_sensitivities GROUP BY 1 HAVING max(abs(sensitivity)) > 0 ORDER BY 1"
    assert desk.column(moved) == desk.column("SELECT tenor_years FROM curve_quotes WHERE is_used ORDER BY 1")
    assert desk.column("SELECT count(*) > 0 FROM premium_key_rates") == [True]
    (desk.folder / "swaps.csv").unlink()
    assert "repeats" in desk.ok("run", "--repeat", desk.column("SELECT run_id FROM runs")[0])
    desk.ok("report", "--out", "report.html")
    report = (desk.folder / "report.html").read_text()
    assert all(
        text in report for text in ("one-year forward rate", "extrapolated from 20 years", "par swap rates")
    )


@pytest.mark.slow
def test_black_quotes_are_carried_from_the_swap_curve_or_a_notice_says_that_they_are_not(desk):
    def five_by_twenty():
        desk.ok("run", "--date", DAY)
        return desk.sql(
            "SELECT quote, normal_vol FROM swaption_quotes WHERE expiry_years = 5 AND tenor_years = 20"
        )[0]

    desk.configure(CURVE_FILE + QUOTES_FOLDER)
    black, on_government = five_by_twenty()
    desk.ok("report", "--out", "report.html")
    for text in (desk.run("check").err, (desk.folder / "report.html").read_text()):
        assert "but are converted on a government curve" in text
    desk.configure(f"{CURVE_FILE}{QUOTES_FOLDER}[volatility.curve]\n{SWAPS}")
    swaps = Curve(swaps_on(date.fromisoformat(DAY)))
    expected = floorline.swaption_surface(
        {(5, 20): black}, swaps, type="black", unit="decimal"
    ).normal_vols.item()
    assert five_by_twenty()[1] == pytest.approx(expected) and expected > 1.05 * on_government
    assert (
        "Black" not in desk.run("check").err
        and desk.sql("FROM alerts WHERE alert = 'black_off_swap_curve'") == []
    )
    assert desk.column("SELECT source LIKE '%swaps.csv' FROM inputs WHERE kind = 'volatility_curve'") == [
        True
    ]
    desk.edit("swaps.csv", DAY, "2012-06-03")
    assert "swap curve under [volatility.curve]" in desk.refused("run", "--date", DAY, code=3)


@pytest.mark.slow
def test_a_backfill_prices_a_swap_history_and_gives_the_reason_for_a_thin_day(desk):
    desk.configure(f'[curve]\n{SWAPS}extrapolation = "smith_wilson"\n')
    desk.edit("swaps.csv", f"{DAYS[1]},", f"{DAYS[1]},{'#N/A N/A,' * 7}3,3,3\n2012-06-02,")
    ran = desk.run("backfill", "--from", DAYS[0], "--to", DAY, "--workers", 1)
    assert ran.code == 1 and f"{DAYS[1]} lacks over 20% of the quotes" in ran.err
    assert desk.dates() == [DAYS[0], "2012-06-02", DAY]
