"""Finds the settings file of a command or a flow."""

from pathlib import Path

DEFAULT_CONFIG = Path("floorline.toml")


def settings_file(config: Path | None) -> Path | None:
    """`config` if it is given, or else floorline.toml in the working folder. None if there is neither."""
    return config or (DEFAULT_CONFIG if DEFAULT_CONFIG.exists() else None)
