"""Hashes of everything that a date's figures depend on."""

import ast
import hashlib
import json
import threading
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

from tasks.config.portfolio_settings import PortfolioSettings
from tasks.day import Day
from warehouse.schema import CATALOGUE_TABLES, CURVE_TABLES, LATER_FUND_TABLES, portfolio
from warehouse.schema.columns import Table
from warehouse.schema.market import SWAPTION_CUBE, SWAPTION_QUOTES

# A list of what counts would fall behind the code, so this lists what only shows stored figures.
_COMPUTES_NOTHING = ("tasks/desk/", "warehouse/presentation/", "flows/cli/", "flows/web/")
_WORDS_ALERTS = "warehouse/presentation/formats.py"  # Stored alerts have their amounts from it.
# Python 3.11 fails with a SystemError if two threads build a syntax tree at once.
_PARSING = threading.Lock()


def hashed_sources() -> dict[str, Path]:
    """The files behind `code_hash`, by their place in the installation."""
    root = Path(__file__).parents[1]
    found = {
        path.relative_to(root).as_posix(): path
        for package in ("pricing", "warehouse", "tasks", "flows")
        for path in (root / package).rglob("*.py")
    }
    # Word lists and publishers' formats decide how a file is read.
    found |= {path.relative_to(root).as_posix(): path for path in (root / "tasks/sources").rglob("*.toml")}
    return {
        name: found[name]
        for name in sorted(found)
        if name == _WORDS_ALERTS or not name.startswith(_COMPUTES_NOTHING)
    }


def code_in(source: bytes) -> str:
    """A module's syntax tree as text. It is the same whatever the comments, the docstrings and the layout."""
    return ast.dump(_without_docstrings(ast.parse(source)), annotate_fields=False)


def _without_docstrings(node: ast.AST) -> ast.AST:
    if isinstance(body := getattr(node, "body", None), list):
        is_text = (isinstance(each, ast.Expr) and isinstance(each.value, ast.Constant) for each in body)
        body[:] = [
            _without_docstrings(each) for each, left_out in zip(body, is_text, strict=True) if not left_out
        ]
    for each in getattr(node, "orelse", ()):
        _without_docstrings(each)
    return node


def _meaning_of(path: Path) -> str:
    source = path.read_bytes()
    return code_in(source) if path.suffix == ".py" else repr(tomllib.loads(source.decode()))


def software() -> dict[str, str]:
    """The versions of floorline and its libraries, and a hash of the code, since a correction may keep the version."""
    with _PARSING:
        return _software()


@cache
def _software() -> dict[str, str]:
    return {
        "package_version": metadata.version("floorline"),
        "code_hash": _sha256("".join(map(_meaning_of, hashed_sources().values()))),
        "libraries": ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "numba")),
    }


def hashes(day: Day) -> dict[str, str | None]:
    """The hashes of a date's inputs. They cover the rows as read, so adding a later date to a file changes none."""

    def of_rows(*tables: Table) -> str:
        counted = (table for table in tables if table not in LATER_FUND_TABLES or day.rows(table))
        return _sha256(json.dumps(list(map(day.rows, counted)), default=str))

    has_positions = day.rows(portfolio.CONTRACTS) or day.rows(portfolio.TRADES)
    method = (day.settings.portfolio or PortfolioSettings()).method()
    return with_fingerprint(
        {
            "settings_hash": _sha256(day.settings.method()),
            "catalogue_hash": of_rows(*CATALOGUE_TABLES),
            "curve_hash": of_rows(*CURVE_TABLES),
            "volatility_hash": of_rows(SWAPTION_QUOTES, SWAPTION_CUBE),
            "portfolio_hash": _sha256(of_rows(*portfolio.INPUT_TABLES) + method) if has_positions else None,
        }
    )


def with_fingerprint(parts: Mapping[str, str | None]) -> dict[str, str | None]:
    """The hashes of the inputs, and one hash of them all with the software."""
    version = software()["package_version"] + software()["code_hash"]
    inputs = (value or "" for key, value in parts.items() if key != "fingerprint")
    return {**parts, "fingerprint": _sha256(version + "".join(inputs))}


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
