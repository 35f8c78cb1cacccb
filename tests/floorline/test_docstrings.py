"""What `help()` shows is complete, and its examples run."""

import doctest
import inspect
from dataclasses import replace

import pytest

import floorline
from tasks.config.market_settings import CurveSettings
from tasks.products.endowment.entry import EndowmentEntry
from tasks.products.guarantee.entry import GuaranteeEntry
from tasks.products.savings.entry import SavingsEntry
from tasks.sources import central_banks
from tests.support.project import HISTORY
from tests.support.servers import ecb, serving
from warehouse.schema.guarantees import PREMIUM_GRID, PROFIT_SHARING

FUNCTIONS = [found for name in floorline.__all__ if inspect.isfunction(found := getattr(floorline, name))]


@pytest.mark.parametrize("subject", [floorline, *FUNCTIONS], ids=lambda subject: subject.__name__)
def test_its_example_gives_what_it_shows(subject, monkeypatch, request, tmp_path):
    if "After `floorline demo`" in subject.__doc__ or subject is floorline.write_kid:
        monkeypatch.chdir(request.getfixturevalue("demo").copy_to(tmp_path / "demo").folder)
    (example,) = doctest.DocTestFinder(recurse=False).find(subject, globs=dict(vars(floorline)))
    with serving(ecb(HISTORY)) as site:
        monkeypatch.setitem(
            central_banks.SERVICES, "ecb", replace(central_banks.SERVICES["ecb"], url=site.url)
        )
        failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 1) == (0, True)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_every_argument_has_a_name_and_is_explained(function):
    parameters = inspect.signature(function).parameters.values()
    assert all(parameter.kind is not parameter.VAR_KEYWORD for parameter in parameters)
    options = [parameter.name for parameter in parameters if parameter.default is not parameter.empty]
    assert [name for name in options if name not in function.__doc__] == []


@pytest.mark.parametrize(
    ("function", "section", "left_out"),
    [
        (floorline.price_guarantee, GuaranteeEntry, {"id", "kind"}),
        (floorline.price_endowment, EndowmentEntry, {"id", "kind"}),
        (floorline.savings_figures, SavingsEntry, {"id", "name", "kid_published", "category_reason"}),
        (floorline.read_curve, CurveSettings, {"source"}),
        (floorline.fetch_curve, CurveSettings, set()),
    ],
)
def test_every_key_of_the_files_is_an_argument_with_the_same_default(function, section, left_out):
    parameters = inspect.signature(function).parameters
    assert section.model_fields.keys() - parameters.keys() == left_out
    for key, field in section.model_fields.items():
        if key in parameters and (default := parameters[key].default) not in (None, inspect.Parameter.empty):
            assert field.default in (
                default,
                [default],
                list(default) if isinstance(default, tuple) else None,
            ), key


@pytest.mark.parametrize(
    ("function", "view"),
    [(floorline.price_guarantee, PREMIUM_GRID), (floorline.price_endowment, PROFIT_SHARING)],
)
def test_the_columns_returned_are_listed(function, view):
    names = {column.name.removesuffix("_standard_error") for column in view.own_columns}
    assert {name for name in names if f"`{name}`" not in function.__doc__} == {
        "product_id",
        "volatility_source",
    }
