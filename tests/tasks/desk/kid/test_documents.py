"""The documents, read back from their PDFs."""

import math
import re
import sys
import tomllib
from datetime import date

import pandas as pd
import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st

import floorline
from tasks.desk.kid.documents import file_names
from tasks.desk.kid.wording import STAND_INS, read_wording
from tests.support.project import Project
from tests.support.wording import as_toml, confirmed, official_texts, wording

BUNDLED = tomllib.loads(STAND_INS.read_text(encoding="utf-8"))
HOSTILE = '#panic(1) *x* $x$ <b> @ref \\ "q" // {year}'
CATALOGUE = f"""
[[fund]]
id = "calm"
volatility = 0.04
bond_share = 0.8
duration = 4
charge = 0.004

[[fund]]
id = "../wild"
name = '{HOSTILE}'
volatility = 0.22
charge = 0.015
transaction_cost = 0.003
performance_fee = 0.002

[[product]]
id = "single"
kind = "obpi"
funds = ["calm", "../wild"]
term = 8
guarantee = 0.855
entry_charge = 0.03
account_charge = 0.01
exit_charge = 0.01

[[product]]
id = "regular"
kind = "unit_linked"
funds = ["calm", "../wild"]
term = 20
payments_per_year = 12
indexation = 0.02
acquisition_charge = 0.025
yearly_fee = 24
surrender_fee = 50
death_benefit = 1.5
age = 50

[[product]]
id = "plain"
kind = "unit_linked"
funds = ["calm", "../wild"]
term = 10
entry_fee = 10

[[product]]
id = "brief"
kind = "obpi"
funds = ["calm"]
term = 1
guarantee = 0.9
category_reason = "The fund has no prices yet"

[[product]]
id = "stand-in"
kind = "unit_linked"
category = 3
funds = ["made-up-fund"]
term = 3

[[product]]
id = "small"
kind = "unit_linked"
funds = ["calm"]
term = 5
single_premium = 500
"""
DOCUMENTS = [("single", "../wild"), ("regular", "calm"), ("unit-linked", "made-up-fund"), ("regular", None)]


@pytest.fixture(scope="module")
def office(tmp_path_factory, prefect_api):
    project = Project(tmp_path_factory.mktemp("office"))
    project.ok("init", "--example", "category-2")
    project.write("catalogue.toml", (project.folder / "catalogue.toml").read_text() + CATALOGUE)
    project.edit("floorline.toml", "[curve]", "[scenarios]\npaths = 1000\nyears = 5\n[curve]")
    project.ok("run")
    for name in ("floorline.toml", "catalogue.toml", "made-up-fund.csv"):
        (project.folder / name).unlink()
    return project


def arguments(office, product="single", fund="calm", words=None):
    given = ("--wording", office.write("words.toml", as_toml(words))) if words else ()
    return "kid", "--product", product, *(("--fund", fund) if fund else ()), "--out", "kid.pdf", *given


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def pages(office, *asked, **options):
    office.ok(*arguments(office, *asked, **options))
    return pages_of(office.folder / "kid.pdf")


def euros(value, step=1):
    return f"€{math.floor(value / step + 0.5) * step:,}"


def percent(rate):
    return f"{round(100 * rate, 1) + 0:.1f}%"


def cost_lines(office, product, fund):
    """Each row of both cost tables by its label, from the warehouse."""

    def spans(figure, show):
        where = f"product_id = '{product}'" + (f" AND fund_id = '{fund}'" if fund else "")
        rows = office.sql(
            f"SELECT min({figure}), max({figure}) FROM costs WHERE {where} "
            "GROUP BY holding_years ORDER BY holding_years"
        )
        return [" to ".join(dict.fromkeys(map(show, row))) for row in rows]

    first, *later = spans("annual_cost_impact", percent)
    before, after = (
        spans(figure, percent)[-1].replace("%", "")
        for figure in ("exp(gross_return) - 1", "exp(gross_return) - 1 - annual_cost_impact")
    )
    parts = {
        part: spans(f"{part}_cost_impact", percent)[-1]
        for part in ("entry", "exit", "management", "transaction", "performance")
    }
    return [
        "Total costs " + " ".join(spans("total_costs", euros)),
        f"(*) {first} " + " ".join(f"{span} each year" for span in later),
        f"is {before}% before costs and {after}% after",
        f"{parts['entry']} Exit costs",
        f"{parts['exit'] if product == 'single' else 'N/A'} Ongoing costs",
        f"{parts['management']} Transaction costs",
        f"{parts['transaction']} Incidental costs",
        f"{'None is charged.' if fund in ('calm', 'made-up-fund') else 'five-year average.'} {parts['performance']}",
    ]


def scenario_lines(office, product, fund):
    def column(name, scenario, view="performance_scenarios"):
        where = f"product_id = '{product}' AND fund_id = '{fund}'" + (
            f" AND scenario = '{scenario}'" if scenario else ""
        )
        return office.column(f"SELECT {name} FROM {view} WHERE {where} ORDER BY holding_years")

    for label in ("Stress", "Unfavourable", "Moderate", "Favourable"):
        name = label.lower()
        payouts = " ".join(euros(value, 10) for value in column("value", name))
        yield f"{label} What you might get back after costs {payouts} Average return each year " + " ".join(
            map(percent, column("annual_return", name))
        )
        if start := column("period_start", name)[-1]:
            yield f"{label}: § It happened in {start.year}–{column('period_end', name)[-1].year}"
    least = column("minimum", "moderate")[-1]
    yield (f"lose everything. {euros(least)} Stress" if least else "None: you could lose everything. Stress")
    deaths = zip(column("value", "death"), column("minimum", "death"), strict=True)
    yield "beneficiaries might get back after costs " + " ".join(
        euros(value, 1 if round(value, -1) < round(least) else 10) for value, least in deaths
    )
    if (premiums := column("risk_premiums", None, "costs"))[-1]:
        yield "Amount invested over time " + " ".join(map(euros, column("premiums_paid", "moderate")))
        yield "premium taken over time " + " ".join(
            f"€{each:,.2f}" if premiums[0] < 10 else euros(each) for each in premiums
        )


@pytest.mark.parametrize(("product", "fund"), DOCUMENTS)
def test_every_figure_is_the_warehouses(office, product, fund):
    text = " ".join(pages(office, product, fund, wording()))
    where = f"product_id = '{product}'" + (f" AND fund_id = '{fund}'" if fund else "")
    ((low, high),) = office.sql(
        "SELECT min(summary_risk_indicator_to_show), max(summary_risk_indicator_to_show) "
        f"FROM risk_classes_to_show WHERE {where}"
    )
    lines = (
        [*scenario_lines(office, product, fund), f"in class {low} of 7"]
        if fund
        else [f"in class {low} to {high} of 7"]
    )
    assert [line for line in (*lines, *cost_lines(office, product, fund)) if line not in text] == []
    assert ("Average return each year" in text) == bool(fund) and "DRAFT" not in text
    assert office.column("SELECT run_id FROM runs")[0] in text


@pytest.mark.parametrize(("product", "fund"), DOCUMENTS)
def test_with_the_regulations_english_it_fits_three_pages_in_the_prescribed_order(office, product, fund):
    texts = official_texts()
    found = pages(office, product, fund, wording(texts))
    keys = "title purpose product_title alert what_title risk_title sri_title scenarios_title "
    keys += "costs_title over_time_title composition_title hold_title complain_title other_title"
    assert len(found) <= 3 and re.search(
        ".*".join(re.escape(texts[key]) for key in keys.split()), " ".join(found)
    )
    assert not re.search(r"DRAFT|\{(?!year\})", " ".join(found))
    size = pypdf.PdfReader(office.folder / "kid.pdf").pages[0].mediabox
    assert (round(size.width), round(size.height)) == (595, 842)


def test_the_policys_own_costs_are_split_off_where_they_are_one_figure(office):
    assert "– Insurance contract €10 €10 €10 – Investment options" in " ".join(
        pages(office, "plain", None, wording())
    )
    assert "– Insurance contract" not in " ".join(pages(office, "single", None, wording()))


@pytest.mark.parametrize(
    "changes",
    [
        None,
        {"texts": {"sri_A": {"text": "Ours.", "confirmed": False}}},
        {"texts": {"sri_A": confirmed("Ours. [Annex III, A]")}},
        {"texts": {"sri_A": confirmed("Of {this/that}.")}},
        {"texts": {"sri_A": confirmed("You [will/may] pay.")}},
        {"texts": {"sri_A": confirmed(BUNDLED["texts"]["sri_A"]["text"])}},
        {"texts": {"sri_A": None}},
        {"insurer": {"complaints": confirmed(BUNDLED["insurer"]["complaints"]["text"])}},
        {"product": {"has_protection_scheme": None}},
        {"product": {"entry_text": confirmed("We take 2 % of your premium.")}},
        {"language": "nl"},
        {"insurer": {"complaints": confirmed(" ")}},
        {"funds": {"calm": {"code": "not confirmed"}}},
    ],
)
def test_every_page_is_a_draft_until_each_text_is_filled_in_and_confirmed(office, changes):
    words = changes and wording(**changes)
    printed = office.ok(*arguments(office, words=words))
    assert all("DRAFT" in page for page in pages_of(office.folder / "kid.pdf"))
    assert re.search(
        "sri_A|complaints|calm.code|protection_scheme|says 2 %.* are 3 %|texts.title"
        if changes
        else "init --wording",
        printed,
    )
    assert printed.endswith("\nkid_published = 2012-06-05\n")


def test_init_writes_a_file_that_works_and_never_overwrites_it(office):
    office.ok("init", "words", "--wording", "nl")
    assert "exists" in office.refused("init", "words", "--wording", "nl")
    assert "language" in office.refused("init", "--wording", "../x")
    assert "draft" in office.ok(*arguments(office), "--wording", "words/wording-nl.toml")
    assert pypdf.PdfReader(office.folder / "kid.pdf").root_object["/Lang"] == "nl"


def test_a_language_has_its_own_formats_and_a_product_its_own_texts(office):
    formats = {
        "decimal": ",",
        "thousands": ".",
        "amount": "{number} EUR",
        "percent": "{number} %",
        "date": "{dd}.{mm}.{year}",
    }
    own = {
        "single": {"name": confirmed("Ζωή Живот"), "has_currency_risk": True, "sri_C": confirmed("Währung!")}
    }
    text = " ".join(pages(office, words=wording(formats=formats, products=own)))
    assert all(part in text for part in ("8.550 EUR", "85,5%", "05.06.2012", "Ζωή Живот", "Währung!"))


def test_names_and_texts_print_as_typed(office):
    text = " ".join(pages(office, fund="../wild", words=wording(product={"code": confirmed(HOSTILE[:-7])})))
    assert HOSTILE in text and f"({HOSTILE[:-7]})" in text


def test_the_command_and_python_give_the_same_bytes_and_all_options_stay_in_their_folder(office, tmp_path):
    office.ok("kid", "--product", "single", "--all-options", "--out", "set")
    with pytest.warns(floorline.FloorlineWarning, match="four-month rule"):
        written = floorline.write_kid("single", tmp_path, all_options=True, warehouse=office.warehouse)
    assert [path.name for path in written.files] == ["single.pdf", "single-calm.pdf", "single-___wild.pdf"]
    assert all(
        path.read_bytes() == (office.folder / "set" / path.name).read_bytes() for path in written.files
    )
    option = " ".join(pages_of(written.files[1]))
    assert (
        written.is_draft
        and "include all the costs of that policy" in option
        and "How can I complain" not in option
    )


@given(st.lists(st.text("aA/._ é-", min_size=1, max_size=3), unique=True))
def test_each_fund_gets_a_safe_file_name_of_its_own(fund_ids):
    names = file_names("con", fund_ids).values()
    assert len({name.lower() for name in names}) == len(fund_ids)
    assert all(re.fullmatch(r"_con-[\w-]+\.pdf", name, re.ASCII) for name in names)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"product": {"holding": confirmed("word " * 2500)}},
            "than the 3 pages that the regulation allows. Shorten the longest texts: product.holding (12,500",
        ),
        ({"texts": {"titel": confirmed("x")}}, "texts.titel: this key is unknown. Use `title`"),
        (
            {"texts": {"management_text": confirmed("x" * 152)}},
            "152 characters when it is filled in, but the regulation allows 150",
        ),
        (
            {"products": {"single": {"entry_text": confirmed("é" * 301)}}},
            "products.single.entry_text: the text has 301",
        ),
        ({"products": {"singel": {"code": confirmed("1")}}}, "Use `single`"),
        (
            {"texts": {"sri_period": confirmed("For {yaers} years.")}},
            "{yaers} is not available in this text. Use `years`",
        ),
        ({"texts": {"sri_B1": confirmed("It is 3 of 7, {class_words}.")}}, "lacks the placeholder {class}"),
        ({"texts": {"class_words": confirmed(["a"])}}, "needs 7 texts"),
        ({"texts": {"title": {"text": "x", "confirmd": True}}}, "confirmed = true"),
        ({"product": {"is_complex": "yes"}}, "true or false"),
        ({"product": {"code": confirmed("保険")}}, "cannot be printed"),
        ({"formats": {"thousands": "."}}, "same mark"),
        ({"formats": {"amount": "EUR"}}, "Use {number}"),
    ],
)
def test_a_bad_wording_is_refused_and_the_earlier_document_stays(office, changes, message):
    earlier = office.write("kid.pdf", "earlier")
    assert message in office.refused(*arguments(office, words=wording(**changes)))
    assert earlier.read_text() == "earlier"


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (("small", None), "Remove single_premium"),
        (("singel", None), "Use `single`"),
        (("single", "clam"), "Use `calm`"),
    ],
)
def test_other_amounts_and_unknown_ids_are_refused(office, asked, message):
    assert message in office.refused(*arguments(office, *asked))


@pytest.mark.parametrize(
    ("product", "options", "code", "field"),
    [
        ("singel", {}, "unknown", "product"),
        ("single", {"fund": "clam"}, "unknown", "fund"),
        ("small", {}, "unsupported", "single_premium"),
        ("single", {"all_options": True}, "conflict", "out"),
        ("single", {"all_options": True, "fund": "calm"}, "conflict", "fund"),
        ("single", {"day": "2012-06-06"}, "not_stored", "day"),
        ("single", {"warehouse": "nowhere"}, "missing", "warehouse"),
    ],
)
@pytest.mark.filterwarnings("ignore::floorline.FloorlineWarning")
def test_in_python_a_refusal_has_a_code_and_a_field_and_names_no_flag(
    office, tmp_path, product, options, code, field
):
    with pytest.raises(floorline.FloorlineError) as raised:
        floorline.write_kid(product, tmp_path / "kid.pdf", **{"warehouse": office.warehouse} | options)
    (problem,) = raised.value.problems
    assert (problem.code, problem.field, " --" in str(raised.value)) == (code, field, False)


def test_cost_descriptions_give_each_products_own_charges(office):
    own = {
        "entry_text": confirmed("{entry_charge}, which is 3 per cent."),
        "exit_text": confirmed("{exit_charges}!"),
    }
    words = wording(
        product=own, texts={"management_text": confirmed("x" * 133 + " {fund_charge} and 1,0 %.")}
    )
    text = " ".join(pages(office, words=words))
    assert "DRAFT" not in text
    assert all(
        part in text for part in ("3%, which is", "1% of the payout!", "0.4% and 1,0 %. § The figure rests")
    )
    regular = " ".join(pages(office, "regular", None, wording()))
    assert "2.5% of all agreed premiums, taken over the first 5 years." in regular
    assert "€24 a year; 0.4% to 1.5% a year in the fund; the insurance premium." in regular


def test_the_statements_that_depend_on_the_product_appear_only_where_they_apply(office):
    risks = {
        "is_illiquid": True,
        "other_risks": confirmed("Funds may close."),
        "has_protection_scheme": False,
    }
    full, generic = (
        " ".join(pages(office, "single", fund, wording(product=risks))) for fund in ("calm", None)
    )
    for statement in ("unable to end this investment", "Funds may close."):
        assert statement in full and statement in generic
    for statement in (
        "range from the money market",
        "varies with the investment option",
        "follows that of the options",
    ):
        assert statement in generic and statement not in full
    assert "protection scheme may help" not in full
    # Element F belongs only to a table without an earlier exit.
    assert "An early exit may cost" not in full and "An early exit may cost" in " ".join(
        pages(office, "brief")
    )


def test_category_2_needs_its_link_and_a_bootstrap_in_its_place_needs_fifteen_years(office):
    empty = wording(fund={"past_performance": confirmed("")})
    assert "DRAFT" not in pages(office, words=empty)[0]
    assert "where past performance is published" in office.ok(*arguments(office, "unit-linked", None, empty))
    assert "DRAFT" in pages_of(office.folder / "kid.pdf")[0]
    assert "bootstrap_years = 15" in office.ok(*arguments(office, "stand-in", None, wording()))
    assert "DRAFT" in pages_of(office.folder / "kid.pdf")[0]
    assert office.column("SELECT product_id FROM alerts WHERE alert = 'short_bootstrap'") == ["stand-in"]


def test_category_4_without_profit_sharing_is_warned_of_until_it_has_a_reason(office):
    assert "although it shares no profit" in office.run(*arguments(office)).err
    assert "although it shares no profit" not in office.run(*arguments(office, "brief")).err


def test_the_chart_has_the_funds_own_calendar_years_after_the_policys_charge(office, tmp_path):
    (project := Project(tmp_path)).ok("init", "--example", "category-2")
    own, index = (
        pd.read_csv(project.folder / name, index_col=0, parse_dates=True)
        .iloc[:, 0]
        .resample("YE")
        .last()
        .pct_change()
        for name in ("made-up-fund.csv", "made-up-index.csv")
    )
    fund = {"shows_benchmark": True, "changed_in": confirmed("2008")}
    office.ok(*arguments(office, "unit-linked", None, wording(fund=fund)))
    (text,) = pages_of(office.folder / "kid.past-performance.pdf")
    # The rebate and the account charge are both 0.3 %. Neither 2012 nor the benchmark's earlier years may appear.
    years = [day for day in own.dropna().index if day.year < 2012]
    labels = " ".join(f"{100 * series[day]:.1f}" for day in years for series in (own, index))
    assert len(years) == 5 and f"years. {labels} {' '.join(map(str, range(2002, 2012)))} Fund" in text
    assert "DRAFT" not in text and "started in 2006" in text and "no longer apply" in text


def test_without_the_extra_it_says_how_to_install_it(office, monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    assert '".[kid]"' in office.refused(*arguments(office), code=1)


def test_halves_round_up_and_nothing_is_minus_zero():
    write = read_wording(None).formats
    assert [write.euros(value, -1) for value in (1224.99, 1225, 1235, 4)] == [
        "€1,220",
        "€1,230",
        "€1,240",
        "€0",
    ]
    assert [write.percentage(rate) for rate in (0.0145, -0.0004, -0.0305)] == ["1.5%", "0.0%", "-3.1%"]
    assert write.day(date(2026, 3, 1)) == "1 March 2026"
