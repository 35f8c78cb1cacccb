from datetime import date

import numpy as np
import pytest

import floorline
from tasks.config.settings import load_settings
from tasks.errors import InputError, NoMarketData
from tasks.market.curves import get_curves
from tasks.market.volatilities import VolatilityFinder
from tests.support.project import BUNDLED_QUOTES, CURVE_FILE, QUOTES_FOLDER
from tests.support.servers import Reply, serving

QUOTES = BUNDLED_QUOTES.read_text()
DAY = date(2012, 6, 5)


def as_of(project, section, day=DAY):
    project.configure(CURVE_FILE + section)
    settings = load_settings(project.folder / "floorline.toml")
    return VolatilityFinder(settings, get_curves(settings, day, day)).as_of(day)


@pytest.mark.parametrize(
    ("files", "source", "used"),
    [
        (["2012-06-04", "2012-06-05", "2012-06-06"], "market", "2012-06-05"),
        (["2012-05-30", "2012-06-01", "2012-06-06"], "stale", "2012-06-01"),
        (["2012-05-05"], "stale", "2012-05-05"),
        (["2012-05-04", "2012-06-06"], "historical", "2012-06-05"),
    ],
)
def test_own_quotes_then_recent_ones_then_the_estimate_and_never_later_ones(project, files, source, used):
    for day in files:
        project.write(f"swaptions/{day}.csv", QUOTES)
    found = as_of(project, QUOTES_FOLDER + 'fallback = "historical"')
    assert (found.source, str(found.as_of)) == (source, used)


def test_with_quotes_configured_there_is_no_silent_fallback(project):
    project.write("swaptions/2012-06-06.csv", QUOTES)
    with pytest.raises(NoMarketData, match=r"31 days before.*fallback"):
        as_of(project, QUOTES_FOLDER)


def test_stale_black_quotes_are_converted_on_the_curve_of_their_own_date(project):
    project.write("swaptions/2012-05-15.csv", QUOTES)
    own, today = (
        floorline.read_surface(
            BUNDLED_QUOTES,
            floorline.read_curve(project.folder / "curves.csv", day),
            type="black",
            unit="percent",
        )
        for day in ("2012-05-15", DAY)
    )
    found = as_of(project, QUOTES_FOLDER).surface.normal_vols
    np.testing.assert_array_equal(found, own.normal_vols)
    assert np.abs(found / today.normal_vols - 1).max() > 0.01


def test_a_broken_file_is_refused_and_not_passed_over_for_an_older_one(project):
    project.write("swaptions/2012-06-04.csv", QUOTES)
    project.write("swaptions/2012-06-05.csv", "<html><body>Session expired</body></html>")
    with pytest.raises(InputError, match=r"2012-06-05\.csv"):
        as_of(project, QUOTES_FOLDER)


def test_too_short_a_history_gives_its_reason(project):
    with pytest.raises(NoMarketData, match="need 250 curves, and the history holds 3"):
        as_of(project, "", date(2011, 1, 5))


def test_an_undated_file_needs_its_date_from_its_name_or_the_settings(project):
    for name in ("quotes.csv", "eur_20120601.csv"):
        project.write(name, QUOTES)
    section = QUOTES_FOLDER.replace("swaptions/{date}", "quotes")
    with pytest.raises(InputError, match="which date"):
        as_of(project, section)
    assert as_of(project, section + "date = 2012-06-05").source == "market"
    assert as_of(project, section.replace("quotes", "eur_20120601")).as_of == date(2012, 6, 1)


def test_a_file_whose_contents_are_of_another_date_than_its_name_is_refused(project):
    project.write("swaptions/2012-06-05.csv", "date,expiry,tenor,volatility\n2012-06-06,1Y,5Y,40\n")
    with pytest.raises(InputError, match="is named after 2012-06-05, but its figures are dated 2012-06-06"):
        as_of(project, QUOTES_FOLDER)


def test_an_address_is_asked_back_day_by_day_with_the_token(project, monkeypatch):
    monkeypatch.setenv("VENDOR_KEY", "secret\n")
    with serving(
        lambda request: Reply(200, QUOTES) if request.path == "/2012-06-01.csv" else Reply(404)
    ) as site:
        section = QUOTES_FOLDER.replace('path = "swaptions', f'token_env = "VENDOR_KEY"\nurl = "{site.url}')
        assert as_of(project, section).as_of == date(2012, 6, 1)
        assert {request.headers["Authorization"] for request in site.requests} == {"Bearer secret"}
        monkeypatch.delenv("VENDOR_KEY")
        with pytest.raises(InputError, match="VENDOR_KEY is not set"):
            as_of(project, section)
