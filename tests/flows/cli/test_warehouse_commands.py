import pytest

from tests.support.project import DAYS


def test_a_fresh_whole_warehouse_is_ok_and_a_day_later_it_is_stale(priced):
    assert priced.ok("status", "--as-of", "2012-06-05").startswith("OK")
    ran = priced.run("status", "--as-of", "2012-06-06")
    assert (ran.code, ran.out.splitlines()[0]) == (1, "NEEDS ATTENTION: stale")
    assert "The yield curve of 2012-06-05 is due" in ran.out


def test_a_gap_counts_while_it_is_recent(priced):
    priced.ok("run", "--date", "2012-06-08")
    found = priced.json("status", "--as-of", "2012-06-11")
    assert (found["attention"], found["gaps"]) == (
        ["gaps"],
        [{"first": "2012-06-05", "last": "2012-06-07", "days": 3}],
    )
    assert "2012-06-05 to 2012-06-07" in priced.ok("status", "--as-of", "2012-06-11", "--days", 0)


def test_a_remedy_names_the_commands_own_flags(_three_days):
    assert "existing warehouse with --warehouse," in _three_days.refused("report", "--warehouse", "nowhere")
    refusal = _three_days.refused("report", "--date", "2012-06-05", code=3)
    assert "Use 2012-06-04" in refusal and "`floorline run --date 2012-06-05`" in refusal


def test_sql_gives_a_table_csv_or_json(priced):
    query = (
        "SELECT max(valuation_date) AS day, 0.1::DOUBLE + 0.2 AS sum, NULL AS nothing, 1.5 AS exact FROM runs"
    )
    assert priced.ok("sql", query).splitlines()[-1].split() == [DAYS[-1], "0.3", "NULL", "1.5"]
    assert (
        priced.ok("sql", query, "--format", "csv") == f"day,sum,nothing,exact\n{DAYS[-1]},{0.1 + 0.2},,1.5\n"
    )
    assert priced.json("sql", query) == [{"day": DAYS[-1], "sum": 0.1 + 0.2, "nothing": None, "exact": 1.5}]


def test_sql_shows_the_time_and_sends_no_control_code_to_the_terminal(_three_days):
    assert "\\x1b[2J" in _three_days.ok("sql", "SELECT chr(27) || '[2J', now()")


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT lodaing FROM premium_grid", "loading"),
        ("DROP VIEW runs", "read-only"),
        ("", "empty"),
        ("SELEC 1", "syntax"),
    ],
)
def test_a_bad_query_is_bad_input(_three_days, query, message):
    assert message in _three_days.refused("sql", query)
    assert _three_days.dates() == list(DAYS)
