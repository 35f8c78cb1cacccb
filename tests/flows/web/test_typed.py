"""Rates and amounts as people type them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.web import offer_fields
from flows.web.typed import Mistyped, typed_euros, typed_rate
from tasks.products.guarantee.entry import GuaranteeEntry


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("2", 0.02),
        ("2%", 0.02),
        ("2,5", 0.025),
        (" 2.5 % ", 0.025),
        ("−0,5", -0.005),
        ("0", 0),
        (",5", 0.005),
        ("0.02%", 0.0002),
    ],
)
def test_a_rate_is_in_percent(text, rate):
    assert typed_rate(text, -0.1, 0.15) == rate


@pytest.mark.parametrize(
    "text", ["0.02", "-0,005", "1,2,3", "1.000,5", "nan", "inf", "1e1", "2 %%", "16", "٢", "%"]
)
def test_a_doubtful_or_impossible_rate_is_refused(text):
    with pytest.raises(Mistyped):
        typed_rate(text, -0.1, 0.15)


@given(basis_points=st.integers(-1000, 1500), mark=st.sampled_from(".,"), sign=st.sampled_from(["%", " %"]))
def test_any_whole_number_of_basis_points_is_read_exactly(basis_points, mark, sign):
    assert (
        typed_rate(f"{basis_points / 100:.2f}".replace(".", mark) + sign, -0.1, 0.15) == basis_points / 10_000
    )


@pytest.mark.parametrize(
    ("text", "amount"),
    [
        ("15000", 15000),
        ("15.000", 15000),
        ("15,000", 15000),
        ("€ 15.000,50", 15000.5),
        ("1 250 000", 1250000),
        ("15000.5", 15000.5),
        ("€ 15.000,-", 15000),
    ],
)
def test_an_amount_may_have_a_thousands_separator(text, amount):
    assert typed_euros(text, 0, 1e7) == amount


def test_a_share_that_looks_like_a_decimal_is_refused():
    (share,) = (each for each in offer_fields.SCHEME_TERMS if each.name == "partner_pension")
    with pytest.raises(Mistyped, match="Write 70 for 70%"):
        share.read("0.7")


@pytest.mark.parametrize(
    "field", offer_fields.CONTRACT_TERMS + offer_fields.SCHEME_TERMS, ids=lambda each: each.name
)
def test_the_catalogue_takes_whatever_a_terms_field_takes(field):
    """Its own errors speak of decimals, which would mislead on a form in percent."""
    accepted = 0
    for text in field.choices or (*map(str, range(-12, 103)), "0.01%", "0.001%", "1000", "10000000"):
        try:
            value = field.read(text)
        except Mistyped:
            continue
        GuaranteeEntry.model_validate(
            {"id": "p", "kind": "premium_guarantee", "floors": [0.0], field.name: value}
        )
        accepted += 1
    assert accepted > 1
