"""The settings that lie in the folder that a command or a flow works in."""

from pathlib import Path

DEFAULT_CONFIG = Path("floorline.toml")


def settings_file(config: Path | None) -> Path | None:
    """A file that is named must exist; the default need not."""
    return config or (DEFAULT_CONFIG if DEFAULT_CONFIG.exists() else None)
