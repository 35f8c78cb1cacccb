"""Writes the archive that stands for a release's warehouse. Run it with that release's source first on the path:

    cd RELEASE_CHECKOUT && PYTHONPATH=. python THIS_FILE /srv/example format-1.zip

format-1.zip is from release aee8a11, and format-1-8458faa.zip from that later release, which refuses an absurd model.
The folder must be new. Its path is stored in the archive, so choose a neutral one.
"""

import shutil
import sys
from pathlib import Path

from tests.support.project import BUNDLED_QUOTES, CURVE_FILE, QUOTES_FOLDER, Project

QUOTES = CURVE_FILE + QUOTES_FOLDER + 'fallback = "historical"\n'
ABSURD = "[calibration.surface]\nfixed = { a = 0.001, b = 0.001, sigma = 0.05, eta = 0.001, rho = 0 }\n"

if __name__ == "__main__":
    project = Project.small(Path(sys.argv[1]))
    project.write("swaptions/2012-06-05.csv", BUNDLED_QUOTES.read_text())
    for sections, day, exit_code in (
        (QUOTES, "2012-06-01", 0),
        (QUOTES + ABSURD * (sys.argv[2] == "format-1.zip"), "2012-06-04", 0),
        (QUOTES, "2012-06-05", 0),
        (QUOTES + "[calibration.surface]\nmax_rmse_bp = 1\n", "2012-06-06", 1),
        (QUOTES, "2012-06-05", 0),
    ):
        project.configure(sections)
        assert project.start("run", "--date", day, stdout=None).wait() == exit_code
        if day == "2012-06-06":
            project.ok("compact")
    shutil.make_archive(sys.argv[2].removesuffix(".zip"), "zip", project.folder)
