"""Every reader gives back the table that was written, in whatever dialect."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tasks.errors import InputError
from tasks.sources.readers.cash_flows import read_cash_flows
from tasks.sources.readers.curves import read_curves
from tasks.sources.readers.funds import read_funds
from tasks.sources.readers.mortality import read_mortality
from tasks.sources.readers.participants import read_participants
from tasks.sources.readers.prices import read_prices
from tasks.sources.readers.swaptions import read_swaptions
from tasks.sources.tables.source import Download
from tasks.sources.tables.table_format import DETECT
from tests.support.dialects import Dialect, Euros, Months, Rate, every_dialect, random_dialects, refusal

TERMS = [Months(months) for months in (3, 6, 12, 18, 24, 60, 120, 360)]
TENORS = [Months(12 * years) for years in (1, 5, 10)]


# Each case draws a table of `size` rows. It gives that, a reader that lays its result out as rows
# of the same kind, and what that reader should return.
def parameters(draw, size, first):
    bounds = [(2, 5), (-2, 0), (-3, 3), (-3, 3), (0.5, 4), (4, 12)]
    rows = [[first + timedelta(n), *(round(draw.uniform(*pair), 6) for pair in bounds)] for n in range(size)]

    def read(file, table_format):
        curves = read_curves([file], table_format).value.curves
        return [[day, *vars(curve).values()] for day, curve in curves.items()]

    return [["date", "beta0", "beta1", "beta2", "beta3", "tau1", "tau2"], *rows], read, rows


def zero_rates(draw, size, first):
    rows = [
        [first + timedelta(n), *(Rate(round(draw.uniform(-0.01, 0.05), 6)) for _ in TERMS)]
        for n in range(size)
    ]

    def read(file, table_format):
        curves = read_curves([file], table_format).value.curves
        return [[day, *curve.rates, *curve.maturities] for day, curve in curves.items()]

    return [["date", *TERMS], *rows], read, [[*row, *(term / 12 for term in TERMS)] for row in rows]


def read_quotes(file, table_format):
    by_day = read_swaptions(file, table_format, quote_type="black", unit="decimal").value
    return [
        [day, expiry * 12, tenor * 12, value]
        for day, quotes in by_day.items()
        for expiry, tenor, value in zip(quotes.expiries, quotes.tenors, quotes.values, strict=True)
    ]


def swaption_matrix(draw, size, first):
    rows = [[expiry, *(Rate(round(draw.uniform(0.1, 1.5), 4)) for _ in TENORS)] for expiry in TERMS[:size]]
    cells = [
        [None, row[0], tenor, value] for row in rows for tenor, value in zip(TENORS, row[1:], strict=True)
    ]
    return [["expiry", *TENORS], *rows], read_quotes, cells


def swaption_list(draw, size, first):
    rows = [
        [first + timedelta(n), expiry, tenor, Rate(round(draw.uniform(0.1, 1.5), 4))]
        for n in range(size)
        for expiry in TERMS[:3]
        for tenor in TENORS
    ]
    return [["date", "expiry", "swap_tenor", "black_vol"], *rows], read_quotes, rows


def cash_flows(draw, size, first):
    rows = [[Months(12 * (n + 1)), Euros(round(draw.uniform(1, 2e6), 2))] for n in range(size)]

    def read(file, table_format):
        flows = read_cash_flows(file, table_format).value
        return [[12 * year, amount] for year, amount in zip(flows.years, flows.amounts, strict=True)]

    return [["year", "amount"], *rows], read, rows


def participants(draw, size, first):
    born = first.replace(year=1980)
    rows = [
        [born + timedelta(n), draw.choice(["M", "V"]), Euros(round(draw.uniform(2e4, 2e5), 2))]
        for n in range(size)
    ]

    def read(file, table_format):
        members = read_participants(file, table_format).value
        sexes = np.where(members.is_male, "M", "V")
        return sorted(map(list, zip(members.ages.tolist(), sexes, members.salaries, strict=True)))

    return [["name", "birth_date", "sex", "salary"], *(["Müller, Zoë", *row] for row in rows)], read, rows


def read_death_rates(file, table_format):
    """A damaged heading may leave only one sex, whose rates are then the only column."""
    table = read_mortality(file, table_format, whole_life=False).value
    by_sex = np.hstack([table.death_rates[sex] for sex in ("male", "female") if sex in table.death_rates])
    return [[table.first_age + index, *rates] for index, rates in enumerate(by_sex)]


def death_rates(draw, size, first):
    rows = [[40 + n, *(Rate(round(draw.uniform(0, 0.3), 7)) for _ in "mf")] for n in range(size)]
    return [["age", "qx_male", "qx_female"], *rows], read_death_rates, rows


def survivors(draw, size, first):
    alive = 10**7 - np.cumsum(draw.integers(0, 10**5, (size + 1, 2)), axis=0)
    rates = [[n, *((alive[n] - alive[n + 1]) / alive[n])] for n in range(size)]
    rows = [[age, *pair] for age, pair in enumerate(alive.tolist())]
    return [["age", "lx_male", "lx_female"], *rows], read_death_rates, rates


def funds(draw, size, first):
    rows = [
        [
            f"f{n}",
            'Équity; "A", €',
            *(Rate(round(draw.uniform(0, top), 5)) for top in (0.4, 0.02, 0.005)),
            "mixed",
            n == 1,
        ]
        for n in range(size)
    ]

    def read(file, table_format):
        return sorted(list(vars(fund).values())[:7] for fund in read_funds(file, table_format).value)

    header = ["id", "name", "volatility", "charge", "transaction_cost", "afm_class", "currency_risk"]
    return [header, *rows], read, rows


def prices(draw, size, first):
    rows = [[first + timedelta(n), Euros(round(draw.uniform(900, 1100), 2))] for n in range(size)]

    def read(file, table_format):
        history = read_prices(file, table_format).value
        return list(map(list, zip(history.dates.tolist(), history.prices, strict=True)))

    return [["date", "adj_close"], *rows], read, rows


CASES = [parameters, zero_rates, swaption_matrix, swaption_list, cash_flows]
CASES += [participants, death_rates, survivors, funds, prices]
every_case = pytest.mark.parametrize("case", CASES)


def sample(case):
    # The dates run past the 12th, so that they tell their order.
    return case(np.random.default_rng(1), 4, date(2012, 6, 11))


def assert_same(found, expected):
    assert len(found) == len(expected)
    for row, wanted in zip(found, expected, strict=True):
        assert row == [pytest.approx(cell, rel=1e-9) if isinstance(cell, float) else cell for cell in wanted]


@every_dialect
@every_case
def test_an_ordinary_file_reads_like_a_clean_one_with_no_settings(case, dialect):
    table, read, expected = sample(case)
    assert_same(read(dialect.write(table), DETECT), expected)


@every_case
@given(
    dialect=random_dialects,
    seed=st.integers(0, 2**32),
    size=st.integers(2, 8),
    first=st.dates(date(1999, 1, 1), date(2040, 1, 1)),
)
def test_a_random_table_in_a_random_dialect_reads_back_or_names_the_setting(case, dialect, seed, size, first):
    table, read, expected = case(np.random.default_rng(seed), size, first)
    file = dialect.write(table)
    assert_same(read(file, dialect.settings), expected)
    try:
        found = read(file, DETECT)
    except InputError as error:
        assert 'date_order = "day_first"' in str(error)
    else:
        assert_same(found, expected)


@every_case
def test_an_error_page_and_a_file_cut_mid_row_are_refused(case):
    table, read, _ = sample(case)
    assert "HTML page" in refusal(read, Download("reply", b"<html><h1>Bad gateway</h1></html>"), DETECT)
    content = Dialect().write(table).content
    cut = Download("table.csv", content[: content.rindex(b",")])
    assert f"row {len(table)}: the file is cut off" in refusal(read, cut, DETECT)


@every_case
@settings(max_examples=30)
@given(dialect=random_dialects, data=st.data())
def test_a_damaged_file_raises_nothing_but_an_input_error(case, dialect, data):
    table, read, _ = sample(case)
    junk = st.sampled_from(
        ["", "0", "-1", "1e308", "1e-320", "x", "²", "5%", "1/2", "2012-06-05", "99999", "ATM"]
    )
    for _ in range(data.draw(st.integers(1, 4))):
        row = data.draw(st.sampled_from(table))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(junk)
    content = dialect.write(table).content
    kept = data.draw(st.just(len(content)) | st.integers(0, len(content)))
    try:
        outcome = read(Download("table", content[:kept]), DETECT)
    except InputError as error:
        assert all(problem.file and problem.reason and problem.remedy for problem in error.problems)
    else:
        assert all(np.isfinite(cell) for row in outcome for cell in row if isinstance(cell, float))
