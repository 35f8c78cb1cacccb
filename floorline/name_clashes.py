"""floorline's packages have ordinary names, so a user's own file can be found in their place."""

import sys
from importlib.util import find_spec
from pathlib import Path

_INSTALLATION = Path(__file__).resolve().parents[1]


def refuse_name_clashes() -> None:
    """Name the file that is in the way, before it is imported or half of floorline goes missing."""
    is_command = "floorline" in sys.orig_argv[1:] and sys.argv[:1] == ["-m"]
    for package in ("pricing", "tasks", "warehouse", *["flows"] * is_command):
        loaded = sys.modules.get(package)
        origin = getattr(loaded, "__file__", None) if loaded else getattr(find_spec(package), "origin", None)
        if origin and (found := Path(origin).resolve()).parent != _INSTALLATION / package:
            in_the_way = found.parent if found.stem == "__init__" else found
            message = (
                f"{in_the_way} hides floorline's own package `{package}`. Rename it, for instance to "
                f"my_{in_the_way.name}, or work in another folder. In a notebook, then restart the kernel."
            )
            if is_command:
                print(message, file=sys.stderr)
                sys.exit(2)
            raise ImportError(message, name="floorline", path=str(in_the_way))
