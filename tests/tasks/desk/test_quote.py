import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.cli.options import rates
from tasks.errors import InputError
from tests.support.project import CURVE_FILE, DAYS

MEMBERS = "--participants", "members.csv"
TERMS = "--set", "premium_growth=2%", "--set", "spread=0.001"


def stored_cells(project, day):
    names = [row[0] for row in project.sql("DESCRIBE premium_grid")]
    rows = [
        dict(zip(names, row, strict=True))
        for row in project.sql(f"FROM premium_grid WHERE valuation_date = '{day}'")
    ]
    return {(row["payments_per_year"], row["floor_rate"], row["cap_rate"]): row for row in rows}


@pytest.mark.parametrize(
    "source", [("--product", "pension"), (*MEMBERS, "--product", "pension"), (*MEMBERS, *TERMS)]
)
def test_a_quote_for_a_catalogue_product_equals_its_cell(priced, source):
    found = priced.json(
        "quote",
        *source,
        "--floor",
        "2%,3%",
        "--cap",
        "0.04",
        "--cap",
        "none",
        "--payments-per-year",
        12,
        "--date",
        DAYS[0],
    )
    cells = stored_cells(priced, DAYS[0])
    assert len(found["quotes"]) == 4
    for quote in found["quotes"]:
        cell = cells[12, quote["floor_rate"], quote["cap_rate"]]
        shared = quote.keys() & cell.keys() - {"cap_rate", "loading_flat_wings"}
        assert {"loading", "loss_p95", "one_day_deviation"} < shared
        assert {key: quote[key] for key in shared} == pytest.approx(
            {key: cell[key] for key in shared}, rel=1e-12
        )
        assert quote["first_year_total"] == pytest.approx(cell["first_year_premium"] * (1 + cell["loading"]))


def test_the_table_shows_the_market_and_warns_of_an_older_day_and_estimated_volatilities(priced):
    ran = priced.run("quote", *MEMBERS, "--floor", "2%", "--cap", "4%", "--date", DAYS[0])
    assert f"Market date {DAYS[0]}. Volatilities: a historical estimate" in ran.out
    assert "€" in ran.out
    assert f"not the newest stored day, which is {DAYS[-1]}" in ran.err
    assert "not market quotes" in ran.err
    assert "newest stored" not in priced.run("quote", *MEMBERS, "--floor", "2%").err


def test_a_budget_gives_the_floor_that_costs_just_that(priced):
    (solved,) = priced.json("quote", *MEMBERS, "--budget", "5%")["quotes"]
    at, above = priced.json(
        "quote", *MEMBERS, "--floor", solved["floor_rate"], "--floor", solved["floor_rate"] + 1e-4
    )["quotes"]
    assert at["loading"] == pytest.approx(0.05, abs=1e-9)
    assert above["loading"] > 0.05


def test_zero_cost_gives_the_cap_that_pays_for_the_floor(priced):
    (solved,) = priced.json("quote", *MEMBERS, "--floor", "1.5%", "--zero-cost")["quotes"]
    (again,) = priced.json("quote", *MEMBERS, "--floor", "1.5%", "--cap", solved["cap_rate"])["quotes"]
    assert again["loading"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ((*MEMBERS, "--floor", "2"), 2, "Write 2.5% or 0.025"),
        ((*MEMBERS, "--floor", "4%", "--cap", "2%"), 2, "below every floor"),
        ((*MEMBERS, "--floor", "2%", "--payments-per-year", 3), 2, "1, 2, 4 or 12"),
        ((*MEMBERS, "--floor", "2%", "--set", "salary_cap=9000"), 2, "not above the offset"),
        ((*MEMBERS, "--floor", "2%", "--set", "sprad=0.001"), 2, "Use `spread`"),
        ((*MEMBERS, "--floor", "9%", "--zero-cost"), 2, "no cap pays"),
        ((*MEMBERS, "--floor", "2%", "--budget", "5%"), 2, "does not go with --floor"),
        ((*MEMBERS, "--floor", "2%", "--date", "2012-06-02"), 3, "Use 2012-06-01"),
        (("--product", "pensoin"), 2, "Use `pension`"),
        (("--product", "pension", "--set", "offset=0"), 2, "Give the member file with --participants"),
        (("--floor", "2%"), 2, "Add --participants, --cash-flows or --product"),
        ((*MEMBERS, "--floor", "2%", "--warehouse", "nowhere"), 2, "no warehouse here"),
    ],
)
def test_a_quote_that_cannot_be_given_says_why(_three_days, arguments, code, message):
    assert message in _three_days.refused("quote", *arguments, code=code)


@given(st.integers(-999, 999))
def test_a_rate_is_the_same_number_as_a_percentage_and_as_a_decimal(basis_points):
    assert (
        rates("", [f"{basis_points / 100}%"]) == rates("", [f"{basis_points}e-4"]) == [basis_points / 10_000]
    )


@pytest.mark.parametrize("text", ["0,5%", "2,5%", "0,02", "nan", "", "2%%"])
def test_a_rate_with_a_decimal_comma_is_never_read_as_two(text):
    with pytest.raises(InputError):
        rates("--floor", [text], -math.inf)


def test_the_causes_of_a_move_sum_to_the_stored_change(priced):
    priced.edit("catalogue.toml", "spread = 0.001", "spread = 0.002")
    priced.ok("run", "--date", DAYS[-1])
    before, after = stored_cells(priced, DAYS[0]), stored_cells(priced, DAYS[-1])
    moves = priced.json("explain", "--from", DAYS[0])
    assert len(moves) == len(after)
    for move in moves:
        cell = move["payments_per_year"], move["floor_rate"], move["cap_rate"]
        effects = move["curve_effect"], move["model_effect"], move["product_effect"]
        assert sum(effects) == pytest.approx(after[cell]["loading"] - before[cell]["loading"], abs=1e-14)
        assert all(effects) or cell[1:] == (None, None)


@pytest.mark.slow
def test_with_one_model_and_one_product_only_the_curve_moves_the_price(project, prefect_api):
    project.configure(
        CURVE_FILE
        + "[calibration.guarantee]\nfixed = { a = 0.5, b = 0.05, sigma = 0.01, eta = 0.01, rho = -0.7 }"
    )
    for day in DAYS[:2]:
        project.ok("run", "--date", day)
    moves = project.json("explain")
    assert {(move["model_effect"], move["product_effect"]) for move in moves} == {(0, 0)}
    assert any(move["curve_effect"] for move in moves)


def test_the_table_names_the_curve_and_the_run_and_shows_losses_only_on_request(demo):
    quote = ("quote", "--product", "pension-young", "--floor", "2%")
    table, (run_id,) = demo.ok(*quote), demo.column("SELECT run_id FROM runs")
    assert f"Curve: zero rates from a file. Run: {run_id}." in table and "loss" not in table
    assert "95th percentile" in demo.ok(*quote, "--losses")
    assert demo.json(*quote) == demo.json(*quote, "--losses") and "loss_p95" in demo.json(*quote)["quotes"][0]
