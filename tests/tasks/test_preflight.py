"""`floorline init` and `check`, and what `run` refuses before any work starts."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.config.examples import EXAMPLES
from tasks.products.catalogue_file import read_catalogue
from tasks.products.families import FAMILY_OF_KIND
from tests.support.data import real_file
from tests.support.project import BUNDLED_QUOTES, CURVE_FILE, FUNDS, QUOTES_FOLDER, SAVINGS, Project


@pytest.mark.parametrize("example", EXAMPLES)
def test_each_example_passes_its_own_check_and_is_never_overwritten(tmp_path, example):
    project = Project(tmp_path)
    project.ok("init", "new", "--example", example)
    ran = project.run("check", "--config", "new/floorline.toml")
    expected = "share no profit|bundled mortality" + "|Black quotes" * (example == "demo")
    expected += "|those of 2017" * (example == "pia-2017")
    notes = [line for line in ran.err.splitlines() if not re.search(expected, line)]
    assert (ran.code, "No errors" in ran.out, notes) == (0, True, [])
    project.write("new/catalogue.toml", "# mine")
    assert "nothing was written" in project.refused("init", "new", "--example", example)
    assert (tmp_path / "new/catalogue.toml").read_text() == "# mine"


def test_check_lists_every_error_at_once_with_its_product_and_field(project):
    project.write("prices.csv", "date,close\n" + "".join(f"2012-05-{day},{day}\n" for day in range(14, 19)))
    project.write(
        "catalogue.toml",
        FUNDS + 'prices = "prices.csv"\n' + SAVINGS + SAVINGS.split("\n\n")[0].replace("equity", "equty"),
    )
    project.edit("catalogue.toml", "guarantee = 0.9", "guarantee = 1.2")
    project.edit("catalogue.toml", "charge = 0.005", "charge = 1.5")
    lines = project.refused("check").splitlines()
    expected = [
        ('fund "bonds", charge', "write 0.015 for 1.5 %"),
        ('fund "equity", prices', "too short"),
        ('product "invest", id', "duplicate"),
        ('product "invest", funds', "'equty' is unknown. Use `equity`"),
        ('product "hybrid", guarantee', "cannot fund"),
    ]
    assert len(lines) == len(expected)
    for place, reason in expected:
        assert any(f"catalogue.toml, {place}: " in line and reason in line for line in lines), (place, lines)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "floorline.toml",
            "paths = 1000",
            "pahts = 1000",
            "scenarios.pahts: this key is unknown. Use `paths`",
        ),
        ("floorline.toml", "[curve]", "[curves]", "Use `curve`"),
        ("floorline.toml", "paths = 1000", "paths = 5000000", "Give a value of at most 200000"),
        ("floorline.toml", "paths = 1000", "paths = 1001", "Set paths = 1002 under [scenarios]"),
        ("floorline.toml", "paths = 1000", "paths = ", "floorline.toml, line 3"),
        ("floorline.toml", "curves.csv", "nowhere.csv", "nowhere.csv: there is no such file"),
        ("floorline.toml", "catalogue.toml", "nowhere.toml", "nowhere.toml: there is no such file"),
        ("floorline.toml", 'source = "file"', "", 'set source = "file" under [curve]'),
        ("floorline.toml", "[curve]", '[volatility]\npath = "v.csv"\n[curve]', "never guessed"),
        ("floorline.toml", "[curve]", QUOTES_FOLDER + "[curve]", "swaptions: there is no such folder"),
        (
            "floorline.toml",
            "[curve]",
            "[calibration.surface]\nfixed = { a = 1, rh = 0 }\n[curve]",
            "Use `rho`",
        ),
        ("floorline.toml", "[curve]", '[calibration.surface]\nmethod = "stedy"\n[curve]', "'steady'"),
        (
            "floorline.toml",
            "[curve]",
            '[calibration.guarantee]\nmethod = "steady"\nother_weight = 0\n[curve]',
            "weighs all quotes equally",
        ),
        (
            "floorline.toml",
            "[curve]",
            "[calibration.savings]\nmax_rate_gap = 10\n[curve]",
            "write 0.1 for 10 %",
        ),
        (
            "catalogue.toml",
            "[-inf, 0.02, 0.03]",
            "[0.05]",
            'product "pension", caps: the cap 0.04 is below every floor',
        ),
        (
            "catalogue.toml",
            "[-inf, 0.02, 0.03]",
            "[2]",
            "floors[1]: 2 is not between -0.2 and 0.2. Give a decimal in that range: for example, write 0.02",
        ),
        ("catalogue.toml", "[-inf, 0.02, 0.03]", "[nan]", "floors[1]"),
        ("catalogue.toml", "[-inf, 0.02, 0.03]", '["2%"]', "Write a decimal without quotes"),
        ("catalogue.toml", "[-inf, 0.02, 0.03]", "[0.02, 0.02]", "listed twice"),
        ("catalogue.toml", "[-inf, 0.02, 0.03]", str([n / 1e6 for n in range(2501)]), "the limit is 10,000"),
        ("catalogue.toml", '"unit_linked"', '"unitlinked"', "Use `unit_linked`"),
        (
            "catalogue.toml",
            "entry_charge = 0.02",
            "multiplier = 3",
            "does not apply to a unit_linked product",
        ),
        ("catalogue.toml", "payments_per_year = 12\n", "", "a regular premium needs this key"),
        (
            "catalogue.toml",
            '["g2", "normal", "black"]',
            '["normal"]\nconvexity = "pelsser"',
            'only to the method "black"',
        ),
        (
            "members.csv",
            "1955-07-22",
            "2005-07-22",
            "members.csv, row 4: the member is under 14",
        ),
        ("members.csv", "58765", "-58765", "members.csv, row 3"),
    ],
    ids=lambda value: value[:30],
)
@pytest.mark.parametrize("command", ["check", "run"])
def test_bad_input_is_refused_with_file_place_and_remedy_before_any_work(
    project, command, file, old, new, message
):
    project.edit(file, old, new)
    assert message in project.refused(command)
    assert not project.warehouse.exists()


def test_a_settings_file_that_is_named_must_exist(project):
    assert "other.toml: there is no such file" in project.refused("run", "--config", "other.toml")


@pytest.mark.parametrize(("old", "new"), [('"percent"', '"decimal"'), ('"black"', '"normal"')])
@pytest.mark.parametrize("command", ["check", "run"])
def test_volatilities_that_are_absurd_for_their_type_and_unit_are_refused(project, command, old, new):
    project.write("swaptions/2012-08-31.csv", BUNDLED_QUOTES.read_text())
    project.configure(CURVE_FILE + QUOTES_FOLDER.replace(old, new))
    message = project.refused(command)
    assert "2012-08-31.csv" in message
    assert "type and unit" in message


def test_a_date_without_a_curve_names_the_nearest_earlier_one(project):
    assert "nearest earlier day with a curve is 2012-06-01" in project.refused(
        "run", "--date", "2012-06-03", code=3
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_and_catalogue_may_come_from_windows(project, encoding):
    expected = project.ok("check")
    for name in ("floorline.toml", "catalogue.toml"):
        path = project.folder / name
        path.write_text(path.read_text(), encoding=encoding, newline="\r\n")
    assert project.ok("check") == expected


def test_check_says_which_columns_play_no_part(project):
    project.write("members.csv", "age,sex,salary,department\n40,F,50000,sales\n")
    assert "department" in project.run("check").err


def test_check_names_the_keys_that_older_settings_lack_and_its_advice_can_be_pasted(project):
    notes = [line for line in project.run("check").err.splitlines() if "upgrading" in line]
    stress, market_risk, strip, steady, savings, premium = notes
    keys = re.search(r'stress = "whole_fund"', stress)[0], re.search(r'market_risk = "fund"', market_risk)[0]
    project.edit("catalogue.toml", 'kind = "unit_linked"', "\n".join(('kind = "unit_linked"', *keys)))
    project.edit("catalogue.toml", 'kind = "cppi"', 'kind = "cppi"\nstress = "equity"')
    real_world = f"[real_world]\n{re.search(r'term_premium = [0-9.]*[0-9]', premium)[0]}\n"
    project.configure(CURVE_FILE + real_world)
    assert "needs a model with fixed parameters" in project.refused("check")
    method, fixed = re.search(r'method = "steady"', steady)[0], re.search(r"fixed = {.*}", savings)[0]
    for first, second in ((re.search(r'method = "strip"', strip)[0], method), ['method = "global"'] * 2):
        sections = (
            f"[calibration.guarantee]\n{first}\n[calibration.surface]\n{second}\n[calibration.savings]\n"
        )
        project.configure(CURVE_FILE + real_world + sections + fixed)
        ran = project.run("check")
        assert (ran.code, "upgrading" in ran.err) == (0, False)


def test_check_notes_amounts_that_are_not_a_kids(project):
    assert "figures in euros cannot go into a KID: hybrid." in project.run("check").err
    project.edit("catalogue.toml", "regular_premium = 100", "regular_premium = 83.33")
    assert "cannot go into a KID" not in project.run("check").err


def test_a_european_priips_template_is_a_fund_list(project):
    template = real_file("funds/findatex-ept-captor-2023-12-29.xlsx")
    product = SAVINGS.split("\n\n")[0].replace('["bonds", "equity"]', '"*"')
    project.write("catalogue.toml", f'fund_list = "{template}"\n{product}')
    ran = project.run("check")
    assert (ran.code, "Funds: 22" in ran.out, "no GUISE" in ran.err) == (0, True, True)


VALUES = [
    "0",
    "-1",
    "1.5",
    "0.02",
    "12",
    "1e300",
    "nan",
    "inf",
    "true",
    '""',
    '"x"',
    "[]",
    "[[]]",
    "[0.02]",
    "{}",
    "2012-06-05",
]


@pytest.mark.parametrize("kind", FAMILY_OF_KIND)
@given(data=st.data())
def test_any_entry_gives_problems_or_a_product_and_never_an_exception(tmp_path_factory, kind, data):
    keys = st.sampled_from(sorted(FAMILY_OF_KIND[kind].entry.model_fields))
    entry = {"id": '"p"', "kind": f'"{kind}"'} | data.draw(
        st.dictionaries(keys, st.sampled_from(VALUES), max_size=5)
    )
    path = tmp_path_factory.getbasetemp() / "random-catalogue.toml"
    path.write_text("[[product]]\n" + "".join(f"{key} = {value}\n" for key, value in entry.items()))
    catalogue = read_catalogue(path)
    assert catalogue.problems or catalogue.products


@pytest.mark.parametrize(
    ("old", "new", "remedy"),
    [
        ("spread = 0.001", "spread = 0,001", "with a decimal point"),
        ("spread = 0.001", "spread = 0.1%", "without the percent sign"),
        ("[0.04, inf]", '[0.04, "none"]', "For no cap, write inf"),
        ("[0.04, inf]", "[0.04, none]", "For no cap, write inf"),
        ('[[product]]\nid = "pension"', '[product]\nid = "pension"', "In line 14, write [[product]]"),
        ("spread = 0.001", 'date_order = "day_first"', "beside the path of the file"),
    ],
)
def test_a_common_slip_in_the_catalogue_gets_its_own_remedy(project, old, new, remedy):
    project.edit("catalogue.toml", old, new)
    assert remedy in project.refused("check")
