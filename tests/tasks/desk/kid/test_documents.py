"""The documents, read back from their PDFs."""

import math
import re
from datetime import date

import pandas as pd
import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st

import floorline
from tasks.desk.kid.documents import file_names
from tasks.desk.kid.wording import read_wording
from tests.support.kids import arguments, pages, pages_of
from tests.support.project import Project
from tests.support.wording import confirmed, official_texts, wording

DOCUMENTS = [("single", "../wild"), ("regular", "calm"), ("unit-linked", "made-up-fund"), ("regular", None)]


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
