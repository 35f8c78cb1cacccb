"""The README's and the manual's examples run, with the ECB's address replaced by one on loopback."""

import contextlib
import json
import re
import shlex
import subprocess
import tomllib
from datetime import date

import pandas as pd
import pytest
import yaml
from prefect.flows import load_flow_from_entrypoint

import floorline
from benchmarks.markets import made_up_history
from tasks.config import desk_settings, market_settings, model_settings, portfolio_settings, settings
from tasks.config.file_formats import FileFormat, FormatFile, parsed_format
from tasks.config.parsing import parse
from tasks.products.catalogue_file import read_catalogue
from tasks.products.families import FAMILIES
from tasks.products.fund_entry import CoverFundEntry, FundEntry
from tasks.sources.central_banks import SERVICES
from tests.support.data import ROOT
from tests.support.desk import PASSWORD, served_desk
from tests.support.project import Project, with_offer_id
from tests.support.servers import ecb, serving
from warehouse.presentation.dictionary import dictionary_markdown

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
HISTORY = made_up_history(date(2022, 10, 3), date(2024, 1, 9))
# There is no Docker engine in CI, and `make` has just run pip and pytest.
NOT_RUN = ("docker", "pip", "python", ".venv/bin/python")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def with_examples():
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page) and page.stem != "tutorial"]


def write_inputs(project):
    members = pd.DataFrame({"age": [30, 45, 60], "sex": ["F", "M", "M"], "salary": [40_000, 55_000, 70_000]})
    members.to_csv(project.folder / "members.csv", index=False)
    members.to_excel(project.folder / "members.xlsx", index=False)
    surface = floorline.example_market()[1]
    quotes = pd.DataFrame(
        {"expiry": surface.expiries, "tenor": surface.tenors, "volatility": surface.normal_vols * 1e4}
    )
    quotes.to_csv(project.folder / "quotes.csv", index=False)
    project.write("funds.csv", "id,volatility,charge\nlisted,0.1,0.01\n")
    for name, value in zip(("B0", "B1", "B2", "B3", "T1", "T2"), HISTORY[date(2024, 1, 9)], strict=True):
        key = f"BBSIS.D.I.ZST.{name}.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A"
        project.write(f"{key}.csv", f'"",{key},{key}_FLAGS\n2024-01-09,{value},\n')


def point_at(site, project):
    project.edit("floorline.toml", f'# url = "{SERVICES["ecb"].url}"', f'url = "{site.url}"')


@pytest.fixture(scope="module")
def site():
    with serving(ecb(HISTORY)) as site:
        yield site


@pytest.fixture(scope="module")
def in_use(demo, site, tmp_path_factory):
    """What a reader has by the end of "Going live": the starter files, the demo's day and a newer one."""
    project = demo.copy_to(tmp_path_factory.mktemp("manual") / "project")
    project.ok("init")
    point_at(site, project)
    project.ok("run")
    return project


def run_command(line, project, site):
    """Run a line of the manual, and return what floorline prints."""
    program, *arguments = shlex.split(with_offer_id(line, project), comments=True)
    if program == "make":
        subprocess.run(["make", "--dry-run", *arguments], cwd=ROOT, check=True, capture_output=True)
        return project.ok("demo") if arguments == ["demo"] else ""
    if program not in NOT_RUN:
        assert program.endswith("floorline"), f"teach this test to run: {line}"
        if "RUN_ID" in arguments:
            arguments[arguments.index("RUN_ID")] = project.column("SELECT run_id FROM runs")[0]
        arguments = [
            name
            for word in arguments
            for name in (sorted(project.folder.glob(word)) if word.endswith("*.csv") else [word])
        ]
        # `serve` and `desk` never end, and have tests of their own; here their options are parsed.
        ran = project.run(*arguments, *["--help"] * (arguments[0] in ("serve", "desk")), stdin=PASSWORD)
        assert ran.code == 0 or (arguments[0] == "status" and "stale" in ran.out), (line, ran)
        if arguments == ["init"]:
            point_at(site, project)
        return ran.out
    return ""


def check_toml(text, project):
    document = tomllib.loads(text)
    if "kind" in document:
        parsed_format(document, "the manual")
        return
    if document.keys() == {"participants"}:
        text = f'[[product]]\nid = "p"\nkind = "premium_guarantee"\nfloors = [0.0]\n{text}'
    elif document.keys() == {"mortality"}:
        FileFormat(**{key: value for key, value in document["mortality"].items() if key != "path"})
        return
    elif not document.keys() & {"product", "fund", "fund_list", "cover_fund"}:
        parse(settings.Settings, document, file="the manual", folder=project.folder)
        return
    assert read_catalogue(project.write("example.toml", text)).problems == []


@pytest.mark.slow
@pytest.mark.parametrize("page", with_examples())
def test_every_example_runs(page, in_use, site, tmp_path, use_bucket):
    project = (
        Project(tmp_path)
        if "\nfloorline init\n" in page.read_text()
        else in_use.copy_to(tmp_path / "project")
    )
    write_inputs(project)
    namespace, printed = {}, ""
    bucket = use_bucket("s3") if page.stem == "object-storage" else ""
    for language, text in blocks(page):
        if language == "sh":
            for line in text.replace("s3://my-bucket/life", bucket).splitlines():
                printed += run_command(line, project, site)
        elif language == "sql":
            assert project.sql(text), text
        elif language == "python":
            with contextlib.chdir(project.folder):
                exec(text, namespace)
        elif language == "text":
            assert text in printed
        elif language == "http":
            project.ok("user", "add", "reader", "--role", "desk", stdin=PASSWORD)
            with served_desk(project) as desk:
                for path, body in re.findall(r"POST (\S+)\n(.*)", text):
                    assert desk.client("reader").post(path, json=json.loads(body)).is_success, path
        elif language == "yaml":
            for deployment in yaml.safe_load(text)["deployments"]:
                assert load_flow_from_entrypoint(deployment["entrypoint"]).name.startswith("floorline-")
        else:
            assert language == "toml"
            check_toml(text, project)


def test_the_data_dictionary_is_that_of_the_schemas():
    assert (ROOT / "docs" / "data-dictionary.md").read_text(encoding="utf-8") == dictionary_markdown(), (
        "run make docs"
    )


@pytest.mark.parametrize(
    ("page", "sections"),
    [
        ("catalogue.md", [FundEntry, CoverFundEntry, *(family.entry for family in FAMILIES)]),
        (
            "portfolio.md",
            [
                portfolio_settings.PortfolioSettings,
                portfolio_settings.SolvencySettings,
                portfolio_settings.UserScenario,
            ],
        ),
        ("offers.md", [desk_settings.OfferSettings]),
        ("desk.md", [desk_settings.DeskSettings]),
        (
            "settings.md",
            [
                *(
                    market_settings.CurveSettings,
                    market_settings.VolatilitySettings,
                    model_settings.CalibrationSettings,
                ),
                *(model_settings.RealWorldSettings, model_settings.ScenarioSettings),
                *(settings.AlertSettings, settings.ScheduleSettings),
            ],
        ),
    ],
)
def test_the_reference_has_every_key(page, sections):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [key for section in sections for key in section.model_fields if f"`{key}`" not in text] == []


def test_the_manual_has_every_key_of_a_format():
    text = "".join(
        (ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("input-formats.md", "file-formats.md")
    )
    assert [key for key in FormatFile.model_fields if f"`{key}`" not in text] == []


def test_every_link_leads_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
                ], (page, anchor)
