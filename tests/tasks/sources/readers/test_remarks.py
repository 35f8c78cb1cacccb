"""Nothing that a reader skips may contradict its reading, and a key overrules words that only seem to."""

import json
import re

import pytest

from tasks.sources.readers.curves import read_curves
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.swaptions import read_swaptions
from tasks.sources.tables.table_format import DETECT, TableFormat
from tests.support.dialects import refusal, text_file, workbook
from tests.support.readers import SAMPLES

IN_EUROS = ("curve", "normal", "premium", "members", "cash flows", "prices")
CONTRADICTIONS = [
    *(
        (reader, text)
        for reader in IN_EUROS
        for text in ("Figures in USD", "Beträge in Franken", "en dollars")
    ),
    *(
        ("normal", text)
        for text in ("Log-normal vols", "Black volatiliteit", "Prämien", "volatilité lognormale")
    ),
    *(("normal", text) for text in ("bp per day", "bp per dag", "bp pro Tag", "pb par jour")),
    *(("black", text) for text in ("Bachelier", "Normale Volatilität", "shifted", "verschoven", "décalée")),
    *(("shifted", text) for text in ("shift 3%", "Shift von 1,5 %")),
    *(
        ("premium", text)
        for text in ("Straddles", "stellages", "forward premium", "Terminprämie", "normal vols")
    ),
    *(
        ("curve", text)
        for text in ("Par yields", "Swapsätze", "taux au pair", "forward rates", "termijnrente")
    ),
    *(("curve", text) for text in ("Discount factors", "Abzinsungsfaktoren", "semi-annual")),
    *(
        ("mortality", text)
        for text in ("Select table", "Selektionstafel", "with improvements", "Altersverschiebung")
    ),
    *(("members", text) for text in ("incl. leavers", "met slapers", "part-time staff", "Teilzeitkräfte")),
    *(
        ("members", text)
        for text in ("Monthly salaries", "bedragen per maand", "Monatsgehälter", "salaire mensuel")
    ),
    *(
        (reader, text)
        for reader in ("members", "cash flows")
        for text in ("x 1000", "in Tsd. Euro", "en milliers")
    ),
    *(("cash flows", text) for text in ("Present values", "Barwerte", "cumulatief", "par mois")),
    *(("funds", text) for text in ("Monthly volatility", "kosten per maand")),
]


def with_remark(sample, text, place):
    if place == "sheet":
        return workbook({text: [sample.header, *sample.rows]})
    lines = [f'"{text}"', *sample.lines()] if place == "title" else [*sample.lines(), "", f'"Note: {text}"']
    return text_file(*lines)


def proposed_override(message):
    return TableFormat(ignore=tuple(json.loads(re.search(r"ignore = (\[.*?\])", message)[1])))


@pytest.mark.parametrize("place", ["title", "footer", "sheet"])
@pytest.mark.parametrize(("reader", "text"), CONTRADICTIONS)
def test_a_contradiction_is_refused_with_its_place_and_the_key_overrules_it(reader, text, place):
    sample = SAMPLES[reader]
    file = with_remark(sample, text, place)
    message = refusal(sample.figures, file, DETECT)
    assert {"title": "row 1:", "footer": "row 6:", "sheet": "the name of sheet"}[place] in message
    assert sample.figures(file, proposed_override(message)) == pytest.approx(sample.expected)


@pytest.mark.parametrize(
    ("reader", "heading", "cell"),
    [
        *((reader, "market", "GBP") for reader in IN_EUROS),
        ("normal", "Modell", "Black"),
        ("premium", "side", "Straddle"),
        ("black", "Verschiebung", "0.02"),
        ("curve", "Product", "IRS"),
        ("curve", "soort", "par"),
        ("mortality", "Trend", "0.02"),
        ("mortality", "amélioration", "0.02"),
        ("mortality", "ultimate", "0.3"),
        ("members", "HR status code", "3"),
        ("members", "Vertragsende", "2011"),
        ("members", "opmerking", "uit dienst per maart"),
        ("members", "contracturen", "32"),
        ("members", "contract", "Part-time"),
        ("members", "Zahlung", "monatlich"),
        ("members", "Number", "12"),
    ],
)
def test_a_spare_column_that_changes_the_meaning_is_refused_and_can_be_ignored(reader, heading, cell):
    sample = SAMPLES[reader]
    header, *rows = sample.lines()
    file = text_file(f"{header},{heading}", *(f"{row},{cell}" for row in rows))
    message = refusal(sample.figures, file, DETECT)
    assert f"({heading})" in message and (reader != "members" or cell not in message)
    assert sample.figures(file, proposed_override(message)) == pytest.approx(sample.expected)


@pytest.mark.parametrize(
    ("reader", "title"),
    [
        ("normal", "Normal vols (not lognormal)"),
        ("normal", "Daily report of EUR straddles"),
        ("black", "Black vols, no shift"),
        ("shifted", "Black vols, shift 2%"),
        ("curve", "Taux par maturité"),
        ("curve", "EUR swap zero curve"),
        ("members", "Monthly export, excl. leavers"),
        ("members", "Aktive Mitarbeiter ohne Teilzeit"),
        ("prices", "US Dollar Bonds, EUR hedged"),
        ("mortality", "Men and women, life expectancy at birth"),
    ],
)
def test_an_innocent_title_passes(reader, title):
    sample = SAMPLES[reader]
    assert sample.figures(with_remark(sample, title, "title"), DETECT) == pytest.approx(sample.expected)


def test_ignoring_a_firms_name_leaves_the_same_word_elsewhere_in_force():
    sample, hints = SAMPLES["normal"], TableFormat(ignore=("Black & Co",))
    assert sample.figures(with_remark(sample, "Black & Co", "title"), hints) == pytest.approx(sample.expected)
    assert "'black'" in refusal(sample.figures, with_remark(sample, "Black & Co: Black vols", "title"), hints)


def test_a_word_to_ignore_that_is_not_there_is_reported():
    reading = read_curves([text_file(*SAMPLES["curve"].lines())], TableFormat(ignore=("swap",)))
    assert reading.warnings == ["found no column or text 'swap' to ignore"]


@pytest.mark.parametrize("place", ["title", "footer", "sheet"])
@pytest.mark.parametrize(
    ("text", "sex"), [("Males", "male"), ("Sterbetafel Frauen", "female"), ("Hommes", "male")]
)
def test_a_sex_named_around_the_table_is_the_only_one_served(text, sex, place):
    assert list(read_mortality(with_remark(SAMPLES["mortality"], text, place)).value.death_rates) == [sex]


def test_a_title_and_a_heading_that_differ_on_the_sex_are_refused():
    assert "another sex" in refusal(read_mortality, text_file("Vrouwen", "age,qx_male", "60,1"))


@pytest.mark.parametrize(
    "title", ["By year of birth", "Geburtsjahrgang", "naar geboortejaar", "par génération"]
)
def test_years_of_birth_in_four_languages(title):
    table = read_mortality(text_file(title, "age,1960,1961", "60,0.1,0.2", "61,0.3,0.4", "62,1,1")).value
    assert table.cohort_death_rates(sex="male", age=60, year=2020, years=2).tolist() == [0.1, 0.3]


def test_an_old_generation_may_start_at_a_later_age():
    lines = ["année de naissance", "age,1960,1961", "60,,1000", "61,1000,900", "62,800,450", "63,0,0"]
    table = read_mortality(text_file(*lines)).value
    assert table.cohort_death_rates(sex="male", age=61, year=2021, years=2) == pytest.approx([0.2, 1])
    with pytest.raises(Exception, match="no rate at age 60 for the year of birth 1960"):
        table.cohort_death_rates(sex="male", age=60, year=2020)


@pytest.mark.parametrize("heading", ["loaded", "1. Ordnung"])
def test_a_second_table_under_any_heading_is_a_question(heading):
    lines = [f"age,qx,{heading}", "60,0.1,0.08", "61,0.2,0.16", "62,0.5,0.4", "63,1,1"]
    assert "either could be meant" in refusal(read_mortality, text_file(*lines))


def test_of_several_types_the_rows_of_the_settings_are_taken():
    file = text_file("expiry,tenor,Modell,vol", "1,5,Normal,70", "1,5,Lognormal,30")
    for quote_type, unit, value in (("normal", "bp", 0.007), ("black", "percent", 0.3)):
        assert read_swaptions(file, quote_type=quote_type, unit=unit).value[None].values.tolist() == [value]


def test_low_rates_that_a_title_gives_in_percent_are_not_taken_for_decimals():
    file = text_file("Zinsen in Prozent", "maturity,rate", "1,-0.05", "10,0.1")
    assert "says percent" in refusal(read_curves, [file])
    assert read_curves([file], unit="percent").value.curves[None].rates == (-0.0005, 0.001)
