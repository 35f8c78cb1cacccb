"""The tutorial, followed in an empty folder, prints what it shows."""

import re
import shlex

import pytest

from tests.support.data import ROOT
from tests.support.project import Project, with_offer_id

# The ids of a run and of an offer, and an offer's last day.
OF_TODAY = re.compile(r"\d{8}T\d{6}-\w{8}|OF-\d{8}|(?<=valid until )[\d-]+")


@pytest.mark.slow
def test_the_tutorial_shows_its_real_output_and_quotes_figures_from_it(tmp_path, prefect_api):
    page, project, shown = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"), Project(tmp_path), []
    block = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
    for language, file, text in block.findall(page):
        if file:
            project.write(file, text)
        elif language == "sh":
            printed = [
                project.ok(*shlex.split(line)[1:]) for line in with_offer_id(text, project).splitlines()
            ][-1]
        else:
            assert OF_TODAY.sub("", printed) == OF_TODAY.sub("", text)
            shown.append(text)
    assert len(shown) == 6
    for figure in re.findall(r"€[\d,]*\d|\d+\.\d\d(?= %)", block.sub("", page)):
        assert figure in "".join(shown)
