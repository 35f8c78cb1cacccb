"""Each error of the settings and the catalogue has its code and field, and every remedy that it suggests works.

A case is a wrong input, the expected code and field, and one change to the input for each remedy in the message. An
input is a flat dict with dotted keys. In a catalogue the first part of a key is an entry's id: "p" is the product,
"cover" is the cover fund, and any other id is a fund's.
"""

import math
import re
from datetime import date

import numpy as np
import pytest

import floorline
from flows.cli.wording import CommandWords
from pricing.problems import Code, toml_value
from tasks.config.settings import load_settings
from tasks.errors import InputError
from tasks.market.curves import get_curves
from tasks.products.catalogue_file import catalogue_of
from tasks.products.files import InputFiles
from tasks.products.listing import catalogue_rows
from tests.support.data import ROOT

DAY = date(2024, 12, 31)
# In a change: the value that the remedy suggests, or no key at all.
SUGGESTED, REMOVED = "<suggested>", "<removed>"
CONFLICT, INVALID, MISSING, UNKNOWN = Code.CONFLICT, Code.INVALID, Code.MISSING, Code.UNKNOWN


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("remedies")
    for years in (3, 6, 8, 16):
        month_ends = (np.datetime64("2025-01") - np.arange(12 * years, -1, -1)).astype("datetime64[D]") - 1
        rows = (f"{day},{100 + step + 3 * math.sin(step):.2f}\n" for step, day in enumerate(month_ends))
        (folder / f"{years}-years.csv").write_text("date,price\n" + "".join(rows))
    for name, text in {
        "members.csv": "age,sex,salary\n40,F,50000\n",
        "flows.csv": "year,amount\n20,1\n",
        "par.csv": "month,rate\n2024-10,3%\n2024-11,3%\n",
        "young.csv": "age,qx\n" + "".join(f"{age},{age / 20_000}\n" for age in range(20, 45)),
        "lifelong.csv": "age,qx\n" + "".join(f"{age},{age / 20_000}\n" for age in range(20, 100)),
        "zero.csv": f"date,1Y,10Y\n{DAY},2.1,2.9\n",
        "annual.csv": f"date,maturity,zero rate (annually compounded)\n{DAY},1,2.1\n{DAY},10,2.9\n",
        "undated.csv": "beta0,beta1,beta2,beta3,tau1,tau2\n3,-1,0,0,2,9\n",
        f"{DAY}.csv": "beta0,beta1,beta2,beta3,tau1,tau2\n3,-1,0,0,2,9\n",
    }.items():
        (folder / name).write_text(text)
    return folder


def under(section, **keys):
    return {f"{section}.{key}": value for key, value in keys.items()}


def read_settings(folder, keys):
    path = folder / "floorline.toml"
    path.write_text("".join(f"{key} = {toml_value(value)}\n" for key, value in keys.items()))
    return load_settings(path)


def read_curve(folder, keys):
    history = get_curves(read_settings(folder, keys), None, DAY)
    history.curve(history.days[-1])


def read_catalogue(folder, keys):
    entries = {}
    for dotted, value in keys.items():
        entry_id, key = dotted.split(".")
        entries.setdefault(entry_id, {"id": entry_id})[key] = value
    sections = {"p": "product", "cover": "cover_fund"}
    (folder / "catalogue.toml").write_text(
        "".join(
            f"[[{sections.get(entry_id, 'fund')}]]\n"
            + "".join(f"{key} = {toml_value(value)}\n" for key, value in entry.items())
            for entry_id, entry in entries.items()
        )
    )
    catalogue = catalogue_of(read_settings(folder, {"catalogue": "catalogue.toml"}))
    catalogue_rows(InputFiles(catalogue), DAY)
    return catalogue


def without_removed(keys):
    return {key: value for key, value in keys.items() if value != REMOVED}


def only_problem(read, folder, keys):
    with pytest.raises(InputError) as error:
        read(folder, without_removed(keys))
    (problem,) = error.value.problems
    return problem


def changed_inputs(keys, problem, changes):
    """`keys` after each of the `changes`, which together must use every value that the remedy suggests."""
    suggestions = [each for each in getattr(problem.remedy, "settings", ()) if each.value is not None]
    unused = list(suggestions)
    for change in changes:
        values = {}
        for dotted, value in change.items():
            section, _, key = dotted.rpartition(".")
            offered = [each for each in suggestions if each.key == key and each.section in (section, "")]
            if value == REMOVED:
                assert re.search(rf"\b{key}\b", str(problem)), f"the message does not name {key}"
            values[dotted] = offered[0].value if value == SUGGESTED else value
            unused = [each for each in unused if each not in offered or each.value != values[dotted]]
        yield without_removed(keys | values)
    assert unused == []


def assert_remedies_work(read, folder, keys, code, field, changes):
    problem = only_problem(read, folder, keys)
    assert (problem.code, problem.field) == (code, field)
    for changed in changed_inputs(keys, problem, changes):
        read(folder, changed)


def case(keys, code, field, *changes):
    return pytest.param(keys, code, field, changes, id=field)


def remove(*keys):
    return dict.fromkeys(keys, REMOVED)


def take(*keys):
    return dict.fromkeys(keys, SUGGESTED)


URL = "https://vendor.example/all.csv"
QUOTES = under("volatility", path="quotes.csv", type="normal", unit="bp")
FIXED = {"a": 0.4, "b": 0.1, "sigma": 0.01, "eta": 0.01, "rho": -0.9}
FORECASTS = [{"horizon": 2, "maturity": 1, "rate": 0.02}, {"horizon": 20, "maturity": 10, "rate": 0.03}]
SMILE = QUOTES | {"volatility.smile": True}
GUARANTEE_FIT, SURFACE_FIT = "calibration.guarantee", "calibration.surface"

# fmt: off
SETTINGS = [
    case({"scenarios.pahts": 1000}, UNKNOWN, "scenarios.pahts", remove("scenarios.pahts") | {"scenarios.paths": 1000}),
    case({"scenarios.paths": 1001}, INVALID, "scenarios.paths", take("scenarios.paths")),
    case({"scenarios.paths": 5_000_000}, INVALID, "scenarios.paths", {"scenarios.paths": 200_000}),
    case({"scenarios.seed": "1"}, INVALID, "scenarios.seed", {"scenarios.seed": 1}),
    case({"alerts.premium_jump": 5}, INVALID, "alerts.premium_jump", {"alerts.premium_jump": 0.05}),
    case({"schedule.cron": "daily"}, INVALID, "schedule.cron", take("schedule.cron")),
    case({"schedule.timezone": "Amsterdam"}, UNKNOWN, "schedule.timezone", take("schedule.timezone")),
    case({"schedule.name": "life/pension"}, INVALID, "schedule.name", take("schedule.name")),
    case({"curve.source": "file"}, MISSING, "curve.path", take("curve.path")),
    case({"curve.quotes": "swap"}, MISSING, "curve.path", take("curve.path")),
    case({"volatility.curve.quotes": "swap"}, MISSING, "volatility.curve.path", take("volatility.curve.path")),
    case({"curve.source": "url"}, MISSING, "curve.url", take("curve.url")),
    case({"curve.path": "curves.csv"}, CONFLICT, "curve.path", take("curve.source"), remove("curve.path")),
    case({"curve.token_env": "X"}, CONFLICT, "curve.token_env", remove("curve.token_env")),
    case(under("curve", url=URL, token_env="X"), CONFLICT, "curve.token_env",
         remove("curve.token_env"), take("curve.source")),
    case(under("curve", source="file", path="c.xlsx", format={"sheet": "EUR"}), CONFLICT, "curve.format",
         remove("curve.format") | {"curve.path": {"path": "c.xlsx", "sheet": "EUR"}}),
    case(under("curve", source="ecb", quotes="swap"), CONFLICT, "curve.quotes",
         remove("curve.quotes"), take("curve.source", "curve.path")),
    case({"curve.day_count": "actual_360"}, CONFLICT, "curve.day_count",
         remove("curve.day_count"), take("curve.source", "curve.path")),
    case({"curve.ufr": 0.033}, CONFLICT, "curve.ufr", remove("curve.ufr"), {"curve.extrapolation": "smith_wilson"}),
    case({"curve.extrapolation": "solvency_2027"}, MISSING, "curve.ufr", take("curve.ufr", "curve.forward_weights")),
    case(under("curve", extrapolation="solvency_2027", ufr=0.03, last_maturity=25), MISSING, "curve.forward_weights",
         take("curve.ufr", "curve.forward_weights")),
    case(under("curve", extrapolation="solvency_2027", ufr=0.03, forward_weights={"6M": 1.0}), INVALID,
         "curve.forward_weights", take("curve.forward_weights")),
    case(under("curve", extrapolation="dnb", last_maturity=20), CONFLICT, "curve.extrapolation",
         {"curve.last_maturity": 50}, {"curve.extrapolation": "flat_forward"}),
    case({"curve.liquid_tenors": [10, 10]}, Code.DUPLICATE, "curve.liquid_tenors", {"curve.liquid_tenors": [10]}),
    case(QUOTES | {"volatility.url": URL}, CONFLICT, "volatility.url",
         remove("volatility.path"), remove("volatility.url")),
    case(QUOTES | {"volatility.format": {"sheet": "EUR"}}, CONFLICT, "volatility.format",
         remove("volatility.format") | {"volatility.path": {"path": "quotes.xlsx", "sheet": "EUR"}}),
    case(QUOTES | {"volatility.premium_of": "straddle"}, CONFLICT, "volatility.premium_of",
         remove("volatility.premium_of"), take("volatility.type")),
    case(QUOTES | remove("volatility.unit"), MISSING, "volatility.unit", {"volatility.unit": "bp"}),
    case(QUOTES | {"volatility.type": "shifted_black"}, MISSING, "volatility.shift", take("volatility.shift")),
    case(QUOTES | {"volatility.shift": 0.02}, CONFLICT, "volatility.shift",
         remove("volatility.shift"), take("volatility.type")),
    case({"volatility.smile": True, f"{GUARANTEE_FIT}.method": "strip"}, CONFLICT, "volatility.smile",
         QUOTES, take("volatility.smile")),
    case(SMILE, CONFLICT, "volatility.smile", take(f"{GUARANTEE_FIT}.method")),
    case(SMILE | {f"{GUARANTEE_FIT}.fixed": FIXED}, CONFLICT, "volatility.smile",
         take(f"{GUARANTEE_FIT}.method") | remove(f"{GUARANTEE_FIT}.fixed")),
    case(SMILE | {f"{GUARANTEE_FIT}.other_weight": 0.1}, CONFLICT, "volatility.smile",
         take(f"{GUARANTEE_FIT}.method") | remove(f"{GUARANTEE_FIT}.other_weight")),
    case(under(SURFACE_FIT, fixed=FIXED, other_weight=0.1, method="global"), CONFLICT, f"{SURFACE_FIT}.other_weight",
         remove(f"{SURFACE_FIT}.other_weight", f"{SURFACE_FIT}.method"), remove(f"{SURFACE_FIT}.fixed")),
    case(under(SURFACE_FIT, method="steady", other_weight=0.1), CONFLICT, f"{SURFACE_FIT}.other_weight",
         remove(f"{SURFACE_FIT}.other_weight"), take(f"{SURFACE_FIT}.method")),
    case({f"{SURFACE_FIT}.method": "strip"}, Code.UNSUPPORTED, f"{SURFACE_FIT}.method", take(f"{SURFACE_FIT}.method")),
    case(under(f"{SURFACE_FIT}.fixed", **FIXED | {"rho": REMOVED}), MISSING, f"{SURFACE_FIT}.fixed.rho",
         {f"{SURFACE_FIT}.fixed.rho": -0.9}),
    case(under("real_world", forecasts=FORECASTS, d_x=0.01), CONFLICT, "real_world.forecasts",
         remove("real_world.d_x"), remove("real_world.forecasts")),
    case(under("real_world", forecasts=FORECASTS, later={"after_months": 24, "d_x": 0.0, "d_y": 0.0}), CONFLICT,
         "real_world.later", remove("real_world.later"), remove("real_world.forecasts")),
]

FROM_FILE = {"curve.source": "file"}
EIOPA = FROM_FILE | under("curve", path=(ROOT / "tests/cases/c_eiopa_undated_20230531.xlsx").as_posix())
CURVES = [
    case(FROM_FILE | {"curve.path": "zero.csv"}, Code.AMBIGUOUS, "curve.compounding",
         {"curve.compounding": "annual"}, {"curve.compounding": "continuous"}, take("curve.quotes")),
    case(FROM_FILE | under("curve", path="annual.csv", compounding="continuous"), CONFLICT, "curve.compounding",
         take("curve.compounding"), {"curve.path": {"path": "annual.csv", "ignore": ["annually compounded"]}}),
    case(FROM_FILE | {"curve.path": "undated.csv"}, MISSING, "curve.date",
         {"curve.date": DAY}, {"curve.path": f"{DAY}.csv"}),
    case(FROM_FILE | {"curve.path": ["{date}.csv", "zero.csv"]}, CONFLICT, "curve.path", {"curve.path": "{date}.csv"}),
    case(FROM_FILE | {"curve.path": "nowhere/{date}.csv"}, MISSING, "curve.path", {"curve.path": "{date}.csv"}),
    case(EIOPA | under("curve", extrapolation="smith_wilson", ufr=0.033, credit_risk_adjustment=0.001), CONFLICT,
         "curve.extrapolation", remove("curve.extrapolation", "curve.ufr", "curve.credit_risk_adjustment")),
]

FUND = {"f.volatility": 0.15}
COVER = under("cover", duration=2, past_par_rate=0.03, past_returns=[0.03, 0.03])
LINKED = FUND | under("p", kind="unit_linked", funds=["f"], term=10)
OBPI = LINKED | under("p", kind="obpi", guarantee=0.9)
CPPI = OBPI | under("p", kind="cppi", multiplier=3)
HYBRID = COVER | OBPI | under("p", kind="static_hybrid", cover_fund="cover")
THREE_POT = HYBRID | under("p", kind="three_pot", protected_fund={"level": 0.8, "volatility": 0.2})
PENSION = under("p", kind="premium_guarantee", participants="members.csv", floors=[0.02])
ENDOWMENT = under("p", kind="endowment", ages=[40], terms=[10], technical_rate=0.03)
LONG_PRICES = {"f.prices": "16-years.csv"}
CATALOGUE = [
    case(LINKED | {"p.kind": "unitlinked"}, UNKNOWN, "kind", {"p.kind": "unit_linked"}),
    case(LINKED | remove("p.kind"), MISSING, "kind", {"p.kind": "unit_linked"}),
    case(LINKED | remove("p.term"), MISSING, "term", {"p.term": 10}),
    case(LINKED | {"p.funds": ["g"]}, UNKNOWN, "funds", {"p.funds": ["f"]}, {"g.volatility": 0.1}),
    case(LINKED | {"g.id": "f", "g.volatility": 0.1}, Code.DUPLICATE, "id", {"g.id": "g"}),
    case(FUND | {"f.id": "*"}, INVALID, "id", {"f.id": "all"}),
    case({"f.charge": 0.01}, MISSING, "volatility", take("f.volatility"), LONG_PRICES),
    case(FUND | {"f.charge": 1.5}, INVALID, "charge", {"f.charge": 0.015}),
    case(FUND | under("f", charge=0.01, rebate=0.02), CONFLICT, "rebate", take("f.rebate"), {"f.charge": 0.02}),
    case(FUND | {"f.bond_share": 0.5}, MISSING, "duration", take("f.duration")),
    case(FUND | {"f.duration": 5}, CONFLICT, "duration", remove("f.duration"), take("f.bond_share")),
    case(FUND | {"m.mix": {"f": 0.9}}, INVALID, "mix", {"m.mix": {"f": 1.0}}),
    case(FUND | {"m.mix": {"g": 1.0}}, UNKNOWN, "mix", {"m.mix": {"f": 1.0}}, {"g.volatility": 0.1}),
    case(FUND | {"m.mix": {"f": 1.0}, "n.mix": {"m": 1.0}}, Code.UNSUPPORTED, "mix", {"n.mix": {"f": 1.0}}),
    case(FUND | under("m", mix={"f": 1.0}, charge=0.01), CONFLICT, "charge", remove("m.charge")),
    case(FUND | under("m", mix={"f": 1.0}, currency_risk=True), CONFLICT, "currency_risk",
         remove("m.currency_risk"), take("m.afm_class")),
    case(COVER | remove("cover.past_par_rate"), MISSING, "past_par_rate", take("cover.past_par_rate")),
    case(COVER | {"cover.past_par_rate": "par.csv"}, MISSING, "past_par_rate", take("cover.past_par_rate")),
    case(COVER | remove("cover.past_returns"), MISSING, "past_returns", take("cover.past_returns")),
    case(COVER | {"cover.equity_volatility": 0.15}, CONFLICT, "equity_volatility",
         remove("cover.equity_volatility"), take("cover.equity_share")),

    case(LINKED | {"p.multiplier": 3}, CONFLICT, "multiplier", remove("p.multiplier")),
    case(LINKED | {"p.var_from_guarantee": True}, CONFLICT, "var_from_guarantee", remove("p.var_from_guarantee")),
    case(OBPI | under("p", guarantee=0, var_from_guarantee=True), CONFLICT, "var_from_guarantee",
         {"p.guarantee": 0.9}, remove("p.var_from_guarantee")),
    case(LINKED | remove("p.funds"), MISSING, "funds", {"p.funds": ["f"]}),
    case(OBPI | remove("p.guarantee"), MISSING, "guarantee", take("p.guarantee")),
    case(CPPI | remove("p.multiplier"), MISSING, "multiplier", take("p.multiplier")),
    case(LINKED | {"p.kind": "click"}, MISSING, "click_share", take("p.click_share")),
    case(HYBRID | remove("p.cover_fund"), MISSING, "cover_fund", {"p.cover_fund": "cover"}),
    case(HYBRID | {"p.cover_fund": "covr"}, UNKNOWN, "cover_fund", {"p.cover_fund": "cover"}),
    case(THREE_POT | remove("p.protected_fund"), MISSING, "protected_fund", take("p.protected_fund")),
    case(THREE_POT | {"p.protected_fund": "f"}, UNKNOWN, "protected_fund",
         {"f.protection_level": 0.8}, take("p.protected_fund")),
    case(THREE_POT | {"p.protected_fund": {"level": 0.8, "volatility": 0.6}}, CONFLICT, "protected_fund",
         {"p.protected_fund": {"level": 0.8, "volatility": 0.499}},
         {"p.protected_fund": {"level": 0.7, "volatility": 0.6}}),
    case(HYBRID | CPPI | {"p.rebalancing": "continuous"}, CONFLICT, "rebalancing", take("p.rebalancing")),
    case(HYBRID | CPPI | {"p.max_exposure": 2.0}, CONFLICT, "max_exposure", take("p.max_exposure")),
    case(CPPI | under("f", bond_share=0.5, duration=5), Code.UNSUPPORTED, "rebalancing", take("p.rebalancing")),
    case(LINKED | {"p.death_benefit": 1.0}, MISSING, "age", take("p.age")),
    case(LINKED | {"p.age": 50}, CONFLICT, "age", remove("p.age"), take("p.death_benefit")),
    case(LINKED | {"p.sex": "female"}, CONFLICT, "sex", remove("p.sex"), take("p.death_benefit", "p.age")),
    case(LINKED | under("p", death_benefit=1.0, age=40, mortality="young.csv"), INVALID, "mortality",
         {"p.mortality": "lifelong.csv"}),
    case(LINKED | under("p", single_premium=1000, regular_premium=100, payments_per_year=1), CONFLICT, "single_premium",
         remove("p.single_premium"), remove("p.regular_premium", "p.payments_per_year")),
    case(LINKED | {"p.regular_premium": 100}, MISSING, "payments_per_year", take("p.payments_per_year")),
    case(LINKED | {"p.indexation": 0.02}, CONFLICT, "indexation", remove("p.indexation"), take("p.payments_per_year")),
    case(LINKED | under("p", indexation=0.02, single_premium=1000), CONFLICT, "indexation",
         remove("p.indexation"), remove("p.single_premium") | take("p.payments_per_year")),
    case(LINKED | {"p.entry_fee": 10_000}, CONFLICT, "entry_fee", {"p.entry_fee": 100}),
    case(LINKED | {"p.surrender_fee": 10_000}, CONFLICT, "surrender_fee", {"p.surrender_fee": 9999}),
    case(OBPI | {"p.yearly_fee": 5000}, CONFLICT, "yearly_fee", {"p.yearly_fee": 50}),
    case(OBPI | {"p.guarantee": 2.0}, CONFLICT, "guarantee", take("p.guarantee")),
    case(CPPI | under("p", guarantee=1.0, account_charge=0.01), CONFLICT, "guarantee",
         take("p.guarantee"), {"p.account_charge": 0.0}, {"p.technical_rate": 0.02}),
    case(HYBRID | under("p", guarantee=1.0, death_benefit=2, age=70), CONFLICT, "guarantee", take("p.guarantee")),
    case(HYBRID | under("p", death_benefit=5, age=70), CONFLICT, "death_benefit", {"p.death_benefit": 1.0}),

    case(LINKED | {"p.bootstrap_years": 15}, CONFLICT, "bootstrap_years", remove("p.bootstrap_years")),
    case(HYBRID | {"p.category": 2}, CONFLICT, "category", take("p.category")),
    case(HYBRID | under("p", category=3, bootstrap_years=15), CONFLICT, "category",
         take("p.category") | remove("p.bootstrap_years")),
    case(OBPI | LONG_PRICES | {"p.category": 2}, CONFLICT, "category", take("p.category")),
    case(CPPI | LONG_PRICES | {"p.category": 2}, CONFLICT, "category", take("p.category", "p.rebalancing")),
    case(CPPI | LONG_PRICES | {"p.category": 3}, CONFLICT, "rebalancing", take("p.rebalancing")),

    # A fund with no prices, with too few for any use, and with too few for the product's category.
    case(LINKED | {"p.category": 2}, MISSING, "funds",
         LONG_PRICES, {"f.benchmark": "16-years.csv"}, take("p.category")),
    case(LINKED | under("p", category=3, bootstrap_years=15), MISSING, "funds",
         LONG_PRICES, take("p.category") | remove("p.bootstrap_years")),
    case(LINKED | {"m.mix": {"f": 1.0}} | under("p", category=2, funds=["m"]), MISSING, "funds",
         LONG_PRICES, take("p.category")),
    case(LINKED | {"f.prices": "3-years.csv"}, MISSING, "prices", {"f.prices": "6-years.csv"}, remove("f.prices")),
    case({"f.prices": "3-years.csv"}, MISSING, "prices", remove("f.prices") | FUND),
    case(LINKED | {"f.prices": "8-years.csv", "p.category": 2}, MISSING, "funds",
         LONG_PRICES, {"f.benchmark": "16-years.csv"}, take("p.category", "p.bootstrap_years")),
    case(LINKED | LONG_PRICES | under("p", category=2, term=30), MISSING, "funds",
         take("p.category", "p.bootstrap_years")),
    case(LINKED | {"f.prices": "8-years.csv"} | under("p", category=3, bootstrap_years=15), MISSING, "funds",
         LONG_PRICES, take("p.bootstrap_years")),

    case(PENSION | remove("p.participants"), MISSING, "participants",
         {"p.participants": "members.csv"}, {"p.cash_flows": "flows.csv"}),
    case(PENSION | {"p.cash_flows": "flows.csv"}, CONFLICT, "cash_flows",
         remove("p.participants"), remove("p.cash_flows")),
    case(PENSION | remove("p.participants") | under("p", cash_flows="flows.csv", offset=0), CONFLICT, "offset",
         remove("p.offset")),
    case(PENSION | {"p.caps": [0.01, 0.04]}, CONFLICT, "caps", {"p.caps": [0.02, 0.04]}, {"p.floors": [0.01, 0.02]}),
    case(PENSION | under("p", floors=[0.02, 0.05], caps=[0.04]), CONFLICT, "floors",
         {"p.floors": [0.02, 0.04]}, {"p.caps": [0.04, 0.05]}),
    case(PENSION | {"p.floors": []}, MISSING, "floors", {"p.floors": [0.02]}),
    case(PENSION | {"p.reference_term": 0}, INVALID, "reference_term",
         {"p.reference_term": 22}, take("p.reference_term")),
    case(ENDOWMENT | {"p.convexity": "pelsser"}, CONFLICT, "convexity", remove("p.convexity"), take("p.methods")),
    case(ENDOWMENT | {"p.volatility": 0.2}, CONFLICT, "volatility", remove("p.volatility"), take("p.methods")),
]

WARNINGS = [
    case(CPPI | under("p", rebalancing="continuous", max_exposure=1.0), CONFLICT, "max_exposure",
         take("p.rebalancing"), remove("p.max_exposure")),
    case(HYBRID | {"p.kind": "with_profit"}, CONFLICT, "funds", remove("p.funds")),
    case(LINKED | {"p.acquisition_years": 3}, CONFLICT, "acquisition_years", remove("p.acquisition_years")),
    case(LINKED | {"p.entry_charge": [0.03, 0.02]}, CONFLICT, "entry_charge", {"p.entry_charge": [0.03]}),
    case(LINKED | under("p", term=1, surrender_charge=0.01), CONFLICT, "surrender_charge",
         remove("p.surrender_charge")),
    case(LINKED | under("p", term=1, surrender_fee=10), CONFLICT, "surrender_fee", remove("p.surrender_fee")),
    case(OBPI | {"p.yearly_fee": 20}, Code.UNSUPPORTED, "surrender_includes_put", take("p.surrender_includes_put")),
]
# fmt: on
CASE = ("keys", "code", "field", "changes")


@pytest.mark.parametrize(CASE, SETTINGS)
def test_each_remedy_for_the_settings_works(folder, keys, code, field, changes):
    assert_remedies_work(read_settings, folder, keys, code, field, changes)


@pytest.mark.parametrize(CASE, CURVES)
def test_each_remedy_for_a_curve_file_works(folder, keys, code, field, changes):
    assert_remedies_work(read_curve, folder, keys, code, field, changes)


@pytest.mark.parametrize(CASE, CATALOGUE)
def test_each_remedy_for_the_catalogue_works(folder, keys, code, field, changes):
    assert_remedies_work(read_catalogue, folder, keys, code, field, changes)


@pytest.mark.parametrize(CASE, WARNINGS)
def test_each_remedy_for_a_warning_ends_that_warning(folder, keys, code, field, changes):
    (problem,) = read_catalogue(folder, keys).products[0].warnings()
    assert (problem.code, problem.field) == (code, field)
    for changed in changed_inputs(keys, problem, changes):
        assert list(read_catalogue(folder, changed).products[0].warnings()) == []


def test_the_suggested_bootstrap_is_the_longest_that_all_of_the_products_funds_allow(folder):
    keys = LINKED | {"f.prices": "8-years.csv", "g.prices": "6-years.csv", "p.category": 2, "p.funds": "*"}
    with pytest.raises(InputError) as error:
        read_catalogue(folder, keys)
    assert [str(each).endswith("category = 3 and bootstrap_years = 6.") for each in error.value.problems] == [
        True
    ] * 2


def test_no_bootstrap_is_suggested_while_one_of_the_products_funds_has_no_prices(folder):
    with pytest.raises(InputError) as error:
        read_catalogue(folder, LINKED | {"g.prices": "8-years.csv", "p.category": 2, "p.funds": "*"})
    assert len(error.value.problems) == 2 and "category = 3" not in str(error.value)


def test_nobody_is_told_to_remove_prices_that_a_product_needs(folder):
    problem = only_problem(read_catalogue, folder, LINKED | {"f.prices": "3-years.csv", "p.category": 3})
    assert problem.remedy == f"Give prices or a benchmark that cover the five years up to {DAY} without gaps"


def test_lower_charges_are_suggested_only_where_they_can_fund_the_guarantee(folder):
    for guarantee, can_fund in ((1.7, True), (1.8, False)):  # Ten years at 6 % give 1.79.
        problem = only_problem(
            read_catalogue, folder, OBPI | under("p", guarantee=guarantee, entry_charge=0.1)
        )
        assert ("lower the charges" in problem.remedy) == can_fund


def test_each_front_end_words_the_same_remedy_in_its_own_way(folder):
    problem = only_problem(read_catalogue, folder, PENSION | {"p.reference_term": 0})
    assert 'reference_term = "duration"' in str(problem)
    assert "--set reference_term=duration" in problem.worded(CommandWords("quote", {"terms": "--set"}))
    curve, model = floorline.zero_curve({10: 0.03}, compounding="annual"), floorline.G2(**FIXED)
    with pytest.raises(floorline.FloorlineError, match="reference_term='duration'"):
        floorline.price_guarantee(curve, model, cash_flows={20: 1}, floors=[0.02], reference_term=0)
