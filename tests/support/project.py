"""A user's folder, and the command line run in it."""

import contextlib
import io
import json
import shutil
import subprocess
import sys
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import duckdb

from benchmarks.markets import history_csv, made_up_history
from flows.cli import main
from tests.support.data import ROOT
from warehouse.schema import INPUT_TABLES, RESULT_TABLES
from warehouse.schema.model import SCENARIO_PATHS

DAYS = ("2012-05-31", "2012-06-01", "2012-06-04")
HISTORY = made_up_history(date(2011, 1, 3), date(2012, 8, 31))
BUNDLED_QUOTES = ROOT / "tasks" / "config" / "examples" / "demo" / "swaptions" / "2012-06-05.csv"

CURVE_FILE = '[curve]\nsource = "file"\npath = "curves.csv"\n'
QUOTES_FOLDER = '[volatility]\npath = "swaptions/{date}.csv"\ntype = "black"\nunit = "percent"\n'
FUNDS = """
[[fund]]
id = "bonds"
volatility = 0.045
charge = 0.005
afm_class = "bonds"

[[fund]]
id = "equity"
volatility = 0.18
charge = 0.01
afm_class = "equity"
"""
PENSION = """
[[product]]
id = "pension"
kind = "premium_guarantee"
participants = "members.csv"
payments_per_year = [1, 12]
premium_growth = 0.02
spread = 0.001
floors = [-inf, 0.02, 0.03]
caps = [0.04, inf]
"""
ENDOWMENT = """
[[product]]
id = "endowment"
kind = "endowment"
ages = [40]
terms = [10]
technical_rate = 0.03
methods = ["g2", "normal", "black"]
"""
SAVINGS = """
[[product]]
id = "invest"
kind = "unit_linked"
funds = ["bonds", "equity"]
term = 10
single_premium = 10000
entry_charge = 0.02

[[product]]
id = "hybrid"
kind = "cppi"
funds = ["equity"]
term = 5
regular_premium = 100
payments_per_year = 12
guarantee = 0.9
multiplier = 3
rebalancing = "monthly"
"""
MEMBERS = "birth_date,sex,salary\n1985-03-14,F,41234\n1970-11-30,M,58765\n1955-07-22,M,73456\n"


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@dataclass
class Project:
    folder: Path

    @classmethod
    def small(cls, folder):
        """Every kind of step on few paths, with made-up curves and historical volatilities."""
        project = cls(folder)
        project.write("curves.csv", history_csv(HISTORY))
        project.write("members.csv", MEMBERS)
        project.write("catalogue.toml", FUNDS + PENSION + ENDOWMENT + SAVINGS)
        project.configure(CURVE_FILE)
        return project

    @property
    def warehouse(self):
        return self.folder / "floorline-data"

    def copy_to(self, folder):
        shutil.copytree(self.folder, folder)
        (copy := Project(folder)).ok("sql", "SELECT 1")  # Points the views at the copy.
        return copy

    def configure(self, sections):
        scenarios = "[scenarios]\npaths = 1000\nyears = 10\nkeep_paths = 10\n"
        self.write("floorline.toml", f'catalogue = "catalogue.toml"\n{scenarios}{sections}')

    def write(self, name, text):
        (path := self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def edit(self, name, old, new):
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new))

    def run(self, *arguments, stdin=""):
        """In this process, which is quick. An exception that a user would see as a traceback fails the test."""
        out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True) for _ in range(2))
        with (
            contextlib.chdir(self.folder),
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            mock.patch.object(sys, "stdin", io.StringIO(stdin)),
            mock.patch.object(sys, "argv", ["floorline", *map(str, arguments)]),
        ):
            try:
                main()
            except SystemExit as stop:
                return Ran(stop.code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())
        raise AssertionError("the command line always exits")

    def ok(self, *arguments, stdin=""):
        ran = self.run(*arguments, stdin=stdin)
        assert ran.code == 0, ran.err
        return ran.out

    def refused(self, *arguments, code=2, stdin=""):
        ran = self.run(*arguments, stdin=stdin)
        assert ran.code == code, ran
        return ran.err

    def json(self, *arguments):
        return json.loads(self.run(*arguments, "--format", "json").out)

    def start(self, *arguments, prefix=(), **options):
        """In a process of its own, which like the installed command has no working folder on its path."""
        command = [*prefix, sys.executable, "-P", "-m", "floorline", *map(str, arguments)]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} | options
        return subprocess.Popen(command, cwd=self.folder, text=True, **options)

    def sql(self, query):
        """Through plain DuckDB, as an analyst would."""
        return self.sql_by_name({query: query})[query]

    def sql_by_name(self, queries):
        """The rows of each of the named queries. They share a connection, which costs more than most queries."""
        with duckdb.connect(config={"autoinstall_known_extensions": False}) as connection:
            connection.execute(f"ATTACH '{self.warehouse}/warehouse.duckdb' AS w (READ_ONLY); USE w")
            return {name: connection.execute(query).fetchall() for name, query in queries.items()}

    def lower_rates(self, day):
        """Revise the day's curve down by 0.1 points."""
        lines = (self.folder / "curves.csv").read_text().splitlines()
        _, beta0, *rest = (line := next(each for each in lines if each.startswith(day))).split(",")
        self.edit("curves.csv", line, ",".join((day, repr(float(beta0) - 0.1), *rest)))

    def column(self, query):
        return [row[0] for row in self.sql(query)]

    def dates(self):
        return self.column("SELECT valuation_date::VARCHAR FROM runs ORDER BY 1")

    def figures(self, day):
        """Every stored figure of a day, but for the paths, which backfills do not keep."""
        tables = [table.name for table in (*RESULT_TABLES, *INPUT_TABLES) if table is not SCENARIO_PATHS]
        found = self.sql_by_name(
            {name: f"FROM {name} WHERE valuation_date = '{day}' ORDER BY ALL" for name in tables}
        )
        assert found["calibrations"], f"{day} is not stored"
        return found


def with_offer_id(text, project):
    """A command of the manual, with the id of the project's first offer in place of OFFER_ID."""
    if "OFFER_ID" not in text:
        return text
    return text.replace("OFFER_ID", project.column("SELECT offer_id FROM offers ORDER BY sequence")[0])
