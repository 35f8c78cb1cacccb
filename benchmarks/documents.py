"""Many option documents in one command."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Result, run_python

_FUNDS = 1000
_CATALOGUE = """fund_list = "funds.csv"
[[product]]
id = "plan"
kind = "unit_linked"
funds = "*"
term = 30
payments_per_year = 1
acquisition_charge = 0.025
yearly_fee = 24
death_benefit = 1.0
age = 37
"""


def option_documents() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run_python("-m", "floorline", "init", "--example", "pia-2017", folder=folder)
        funds = (f"fund-{n},{0.02 + n / 4000},{0.002 + n / 60_000},0.001\n" for n in range(_FUNDS))
        (folder / "funds.csv").write_text("id,volatility,charge,transaction_cost\n" + "".join(funds))
        (folder / "catalogue.toml").write_text(_CATALOGUE)
        run_python("-m", "floorline", "run", folder=folder)
        done = run_python(
            "-m", "floorline", "kid", "--product", "plan", "--all-options", "--out", "kids", folder=folder
        )
        written = len(list((folder / "kids").glob("*.pdf")))
    detail = f"{written:,} files, start-up included; {done.peak_bytes / 1e6:.0f} MB"
    yield Result(
        "1,000 option documents, in seconds", done.seconds, detail, at_most=120, holds=written == _FUNDS + 1
    )
