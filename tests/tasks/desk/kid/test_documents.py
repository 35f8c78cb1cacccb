"""The documents, read back from their PDFs."""

import math
import re
import sys
from datetime import date

import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st

import floorline
from tasks.desk.kid.documents import file_names
from tasks.desk.kid.wording import STAND_INS, read_wording
from tests.support.project import Project
from tests.support.wording import as_toml, confirmed, official_texts, wording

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
        "All costs " + " ".join(spans("total_costs", euros)),
        f"(*) {first} " + " ".join(f"{span} a year" for span in later),
        f"from {before} % to {after} %",
        f"{parts['entry']} On exit",
        f"{parts['exit'] if product == 'single' else 'N/A'} Paid yearly",
        f"{parts['management']} Trading",
        f"{parts['transaction']} Paid in some cases",
        f"{'None is charged.' if fund in ('calm', 'made-up-fund') else 'above its target.'} {parts['performance']}",
    ]


def scenario_lines(office, product, fund):
    def column(name, scenario, view="performance_scenarios"):
        where = f"product_id = '{product}' AND fund_id = '{fund}'" + (
            f" AND scenario = '{scenario}'" if scenario else ""
        )
        return office.column(f"SELECT {name} FROM {view} WHERE {where} ORDER BY holding_years")

    for label, name in {
        "Extreme": "stress",
        "Poor": "unfavourable",
        "Middle": "moderate",
        "Good": "favourable",
    }.items():
        payouts = " ".join(euros(value, 10) for value in column("value", name))
        yield f"{label} Net payout {payouts} Yearly return " + " ".join(
            map(percent, column("annual_return", name))
        )
        if start := column("period_start", name)[-1]:
            yield f"{label}: It happened in {start.year}–{column('period_end', name)[-1].year}"
    least = column("minimum", "moderate")[-1]
    yield (
        f"lose everything. {euros(least, 10)} Extreme"
        if least
        else "None: you could lose everything. Extreme"
    )
    if deaths := column("value", "death"):
        yield "your heirs " + " ".join(euros(value, 10) for value in deaths)
        yield "Paid in so far " + " ".join(map(euros, column("premiums_paid", "moderate")))
        yield "Cost of cover so far " + " ".join(map(euros, column("risk_premiums", None, "costs")))


@pytest.mark.parametrize(("product", "fund"), DOCUMENTS)
def test_every_figure_is_the_warehouses(office, product, fund):
    text = " ".join(pages(office, product, fund, wording()))
    where = f"product_id = '{product}'" + (f" AND fund_id = '{fund}'" if fund else "")
    ((low, high),) = office.sql(
        "SELECT min(summary_risk_indicator_to_show), max(summary_risk_indicator_to_show) "
        f"FROM risk_classes_to_show WHERE {where}"
    )
    lines = (
        [*scenario_lines(office, product, fund), f"stands at {low} of 7"]
        if fund
        else [f"from {low} to {high} out of 7"]
    )
    assert [line for line in (*lines, *cost_lines(office, product, fund)) if line not in text] == []
    assert ("Net payout" in text) == bool(fund) and "DRAFT" not in text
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
    assert "– The policy €10 €10 €10 – Its funds" in " ".join(pages(office, "plain", None, wording()))
    assert "– The policy" not in " ".join(pages(office, "single", None, wording()))


def test_the_class_is_that_of_the_four_month_rule(prefect_api, tmp_path):
    (project := Project(tmp_path)).ok("init", "--example", "pia-2017")
    curve = (tmp_path / "curve.csv").read_text().splitlines()
    project.write("curve.csv", "\n".join([curve[0], *(f"2017-01-0{day}{curve[1][10:]}" for day in (2, 3))]))
    product = '[[product]]\nid = "single"\nkind = "unit_linked"\nfunds = "*"\nterm = 5\n'
    for day, volatility in ((2, 0.25), (3, 0.15)):
        project.write("catalogue.toml", f'{product}[[fund]]\nid = "calm"\nvolatility = {volatility}')
        project.ok("run", "--date", f"2017-01-0{day}")
    assert project.column("SELECT market_risk_class FROM risk_indicators ORDER BY valuation_date") == [5, 4]
    assert "stands at 5 of 7" in pages(project)[0]


@pytest.mark.parametrize(
    "changes",
    [
        None,
        {"texts": {"sri_A": {"text": "Ours.", "confirmed": False}}},
        {"texts": {"sri_A": confirmed("Ours. [Annex III, A]")}},
        {"texts": {"sri_A": confirmed("Of {this/that}.")}},
        {"insurer": {"complaints": confirmed(" ")}},
        {"funds": {"calm": {"code": "not confirmed"}}},
    ],
)
def test_every_page_is_a_draft_until_each_text_is_filled_in_and_confirmed(office, changes):
    words = changes and wording(**changes)
    printed = office.ok(*arguments(office, words=words))
    assert all("DRAFT" in page for page in pages_of(office.folder / "kid.pdf"))
    assert re.search("sri_A|complaints|funds.calm.code" if changes else "init --wording", printed)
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
    assert all(part in text for part in ("8.550 EUR", "85,5 %", "05.06.2012", "Ζωή Живот", "Währung!"))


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
    assert written.is_draft and "include the costs of that policy" in option and "Complaints" not in option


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
        ({"texts": {"sri_A": None}}, "texts.sri_A: this key is missing. Add this line under [texts]"),
        ({"texts": {"titel": confirmed("x")}}, "texts.titel: this key is unknown. Use `title`"),
        (
            {"texts": {"management_text": confirmed("x " * 76)}},
            "152 characters, but the regulation allows 150",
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


def test_the_line_that_is_suggested_for_a_missing_key_works(office):
    lacking = re.sub(r"(?m)^(sri_A|class_words) = .*\n", "", STAND_INS.read_text(encoding="utf-8"))
    command = *arguments(office), "--wording", office.write("lacking.toml", lacking)
    lines = re.findall("`(.*)`", office.refused(*command))
    office.edit("lacking.toml", "\n[texts]\n", "\n".join(["", "[texts]", *lines, ""]))
    assert len(lines) == 2 and "draft" in office.ok(*command)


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
