"""Rules for the source that no linter checks."""

import ast
import re
from collections import Counter

from tests.support.data import ROOT

PACKAGES = ("floorline", "flows", "tasks", "warehouse", "pricing")
MODULES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}


def texts(module):
    """The string literals, but for the docstrings."""
    docstrings = {id(node.value) for node in ast.walk(module) if isinstance(node, ast.Expr)}
    literals = (
        node for node in ast.walk(module) if isinstance(node, ast.Constant) and id(node) not in docstrings
    )
    return [node.value for node in literals if isinstance(node.value, str)]


def test_only_the_command_line_names_a_flag():
    naming = {
        name
        for name, module in MODULES.items()
        if re.search(r"(?<![\w-])--[a-z]{2}", "\n".join(texts(module)))
    }
    assert "flows/cli/desk_commands.py" in naming
    assert {name for name in naming if not name.startswith("flows/cli/")} == set()


def type_names(module):
    for node in module.body:
        if isinstance(node, ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign) and not isinstance(node.value, ast.Call):
            yield from filter(re.compile(r"[A-Z][a-z]").match, map(ast.unparse, node.targets))


def test_a_types_name_has_one_meaning():
    found = Counter(name for module in MODULES.values() for name in type_names(module) if name[0] != "_")
    assert found["Market"] == found["Row"] == 1
    assert [name for name, uses in found.items() if uses > 1] == []
