import json
from decimal import ROUND_HALF_UP, Decimal

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.desk import chromium
from tests.support.project import DAYS, FUNDS, PENSION, SAVINGS
from warehouse.presentation.formats import euros, percent

NAMES = ("<script>alert(1)</script>", "=1+1", "a'; DROP VIEW runs; --", "[bold]{=SUM(1)} $x$")


@pytest.fixture
def opened():
    """Opens a file in headless Chromium. The test fails on a console message, a dialog or another request."""
    trouble = []
    with chromium() as browser:

        def open_file(path, width=1280):
            page = browser.new_page(viewport={"width": width, "height": 900})
            for event in ("console", "pageerror", "dialog"):
                page.on(event, lambda happened: trouble.append(happened))
            page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
            page.goto(path.as_uri())
            return page

        yield open_file
    assert trouble == []


def half_up(value, step):
    return (Decimal(value) / Decimal(step)).quantize(Decimal(1), ROUND_HALF_UP) * Decimal(step)


@pytest.mark.slow
@pytest.mark.parametrize("width", [1280, 375])
def test_every_chart_is_drawn_with_two_axis_labels_and_nothing_overflows(demo, opened, width):
    page = opened(demo.warehouse / "reports" / "2012-06-05.html", width)
    charts = page.eval_on_selector_all(
        "figure",
        """figures => figures.map(figure => ({
            width: figure.querySelector('svg').getBoundingClientRect().width,
            of_portfolio: !!figure.closest('#portfolio'),
            data: figure.querySelectorAll('svg path[clip-path]').length,
            labels: [...figure.querySelectorAll('svg text')].filter(t => /[a-z]{4}/.test(t.textContent)).length,
        }))""",
    )
    assert len(charts) == 15 + demo.column("SELECT 2 * count(*) - count(no_worst_case) FROM option_ranges")[0]
    assert all(chart["width"] > 280 and chart["data"] > 3 for chart in charts), charts
    # The portfolio's four charts have dates or named bars in the place of one axis label.
    assert [chart["labels"] > 0 for chart in charts if chart["of_portfolio"]] == [True] * 4
    assert {chart["labels"] for chart in charts if not chart["of_portfolio"]} == {2}
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_sampled_figures_are_the_warehouses_rounded_as_in_a_kid(demo, opened):
    page = opened(demo.warehouse / "reports" / "2012-06-05.html")
    loadings = demo.column(
        "SELECT loading FROM premium_grid WHERE product_id = 'pension-young' "
        "ORDER BY payments_per_year, floor_rate, cap_rate"
    )
    assert page.locator("#guarantees .card").first.locator("td.cost, td.discount").all_inner_texts() == [
        f"{half_up(100 * each, '0.01')}%" for each in loadings
    ]
    ((position, fund),) = demo.sql(
        "SELECT position, costliest_fund_id "
        "FROM products JOIN option_ranges USING (product_id) WHERE product_id = 'protect'"
    )
    pair, kid = (
        f"product_id = 'protect' AND fund_id = '{fund}'",
        page.locator(f"#product-{position} details[open]"),
    )
    moderate = demo.sql(
        f"SELECT value, annual_return FROM performance_scenarios WHERE {pair} "
        "AND scenario = 'moderate' ORDER BY holding_years"
    )
    shown = kid.locator(".scenarios tr", has_text="Moderate").locator("td").all_inner_texts()
    assert shown == [f"€{half_up(value, '10'):,}\n{half_up(100 * rate, '0.1')}%" for value, rate in moderate]
    costs = demo.column(f"SELECT total_costs FROM costs WHERE {pair} ORDER BY holding_years")
    assert kid.locator(".costs tr", has_text="Total costs").locator("td").all_inner_texts() == [
        f"€{half_up(each, '1'):,}" for each in costs
    ]
    classes = demo.column(
        "SELECT DISTINCT summary_risk_indicator::VARCHAR FROM risk_indicators WHERE product_id = 'protect' ORDER BY 1"
    )
    assert page.locator(f"#product-{position} .held").all_inner_texts() == classes


@pytest.mark.slow
def test_with_earlier_days_it_leads_with_the_change_and_draws_the_history(priced, opened):
    priced.ok("report", "--out", "page.html")
    page = opened(priced.folder / "page.html")
    before, after = priced.column(
        "SELECT loading FROM premium_grid WHERE floor_rate = 0.02 AND cap_rate IS NULL "
        "AND payments_per_year = 12 ORDER BY valuation_date"
    )[-2:]
    headline = page.inner_text("#headlines")
    assert f"Change since {DAYS[1]}\t{half_up(100 * (after - before), '0.01'):+} points" in headline
    assert "estimated volatilities" in page.inner_text("#today h2")
    assert page.locator("#history figure > svg").count() == 4


@pytest.mark.slow
def test_a_products_name_is_plain_text_everywhere(project, prefect_api, opened):
    invest = SAVINGS.split("\n\n")[0]
    products = [PENSION.replace('"pension"', json.dumps(NAMES[0]))] + [
        invest.replace('"invest"', json.dumps(name)) for name in NAMES[1:]
    ]
    project.write(
        "catalogue.toml",
        (FUNDS + "\n".join(products)).replace('id = "bonds"', f'id = "bonds"\nname = "{NAMES[0]}"'),
    )
    terminal = project.ok("run")
    project.ok("report", "--out", "page.html")
    project.ok("export", "--out", "day.xlsx")
    page, book = opened(project.folder / "page.html"), openpyxl.load_workbook(project.folder / "day.xlsx")
    assert page.locator("script").count() == 0
    cells = {cell.value: cell.data_type for sheet in book for row in sheet.rows for cell in row}
    for name in NAMES:
        assert (name in terminal, name in page.inner_text("body"), cells[name]) == (True, True, "s")
    assert "\n'=1+1\n" in project.ok("sql", "SELECT product_id FROM products", "--format", "csv")
    assert project.json("quote", "--product", NAMES[0])["quotes"]
    assert len(project.dates()) == 1


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (euros(10_005, -1), "€10,010"),
        (euros(2.5), "€3"),
        (percent(0.0145), "1.5%"),
        (percent(-0.0001), "0.0%"),
        (euros(-7), "-€7"),
    ],
)
def test_halves_round_up(shown, expected):
    assert shown == expected


@given(st.floats(-1e40, 1e40))
def test_rounding_stays_within_half_a_step(value):
    assert float(euros(value, -1).replace("€", "").replace(",", "")) == pytest.approx(
        value, abs=5.0001, rel=1e-11
    )
