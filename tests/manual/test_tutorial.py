"""The tutorial, followed in an empty folder, prints what it shows."""

import re
import shlex

import pytest

from tests.support.data import ROOT
from tests.support.project import Project


@pytest.mark.slow
def test_the_tutorial_shows_its_real_output_and_quotes_figures_from_it(tmp_path, prefect_api):
    page, project, shown = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"), Project(tmp_path), []
    block = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
    for language, file, text in block.findall(page):
        if file:
            project.write(file, text)
        elif language == "sh":
            printed = [project.ok(*shlex.split(line)[1:]) for line in text.splitlines()][-1]
        else:
            assert printed == text
            shown.append(text)
    assert len(shown) == 5
    for figure in re.findall(r"€[\d,]*\d|\d+\.\d\d(?= %)", block.sub("", page)):
        assert figure in "".join(shown)
