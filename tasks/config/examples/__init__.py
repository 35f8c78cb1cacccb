"""The bundled example settings and catalogues, which `floorline init` copies for a user to edit."""

from pathlib import Path

from pricing.problems import Code, Problem
from tasks.errors import refuse

_FOLDER = Path(__file__).parent
STARTER_CATALOGUE = _FOLDER / "starter" / "catalogue.toml"
EXAMPLES = ("starter", "demo", "pia-2017", "category-2")


def example_settings(name: str) -> Path:
    return _FOLDER / name / "floorline.toml"


def write_example(name: str, target: Path) -> list[Path]:
    """Copy the example's files to `target`, and return their paths. Nothing is written if any of them exists."""
    # The demo market goes with the starter catalogue.
    folders = [_FOLDER / part for part in (("starter", "demo") if name == "demo" else (name,))]
    files = {
        target / path.relative_to(folder): path for folder in folders for path in sorted(folder.rglob("*.*"))
    }
    remedy = "Choose another folder, or move this file away"
    refuse(
        Problem(Code.CONFLICT, str(path), "", "this file already exists, so nothing was written", remedy)
        for path in files
        if path.exists()
    )
    for path, source in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(source.read_bytes().replace(b"../starter/", b""))
    return list(files)
