"""An error names the real cause, and points at the column that has it."""

import pytest

from tasks.sources.readers.inspection import inspect_file
from tasks.sources.readers.mortality import read_mortality
from tests.support.dialects import refusal, text_file


@pytest.fixture
def error_of(tmp_path):
    def run(kind, text):
        (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return refusal(inspect_file, kind, [path])

    return run


@pytest.mark.parametrize(
    ("first_row", "column", "sex"), [("60,,0.1", "B", "male"), ("60,0.1,", "C", "female")]
)
def test_the_mortality_table_that_starts_later_is_the_one_named(error_of, first_row, column, sex):
    message = error_of("mortality", f"age,qx_male,qx_female\n{first_row}\n61,0.2,0.2\n")
    assert f"column {column} (qx_{sex})" in message
    assert f"the {sex} table starts at age 61, but" in message


def test_a_date_column_is_not_proposed_as_the_rates(error_of):
    assert '"A"' not in error_of("curve", "date,maturity\n2024-01-15,1\n2024-01-15,2\n")
    assert 'rate = "C"' in error_of("curve", "date,maturity,x\n2024-01-15,1,2.5\n2024-01-15,2,2.6\n")


def test_a_single_column_is_not_taken_for_a_missing_header(error_of):
    assert "Only one column was found" in error_of("cash-flows", "year\n1\n2\n")


def test_empty_prices_are_not_taken_for_a_short_history(error_of):
    assert "Fill in the missing prices" in error_of("prices", "date,close\n2024-01-15,\n2024-01-16,\n")


def test_a_dollar_sign_is_named_without_showing_the_salary(error_of):
    message = error_of("participants", "age,sex,salary\n30,M,$45250\n")
    assert "the value has a dollar or pound sign" in message
    assert "45250" not in message


def test_survival_probabilities_are_not_taken_for_death_rates():
    rows = (f"{age},{1 - min(3e-5 * 1.1**age, 1):.6f}" for age in range(121))
    assert "survival probabilities" in refusal(read_mortality, text_file("age,unisex", *rows))
