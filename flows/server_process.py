"""A Prefect server on an inherited socket, which stops when its standard input closes."""

import asyncio
import gc
import os
import shutil
import socket
import sqlite3
import sys
import tempfile
import threading
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from warehouse.storage.atomic import atomically


def main(listener: socket.socket, *, temporary: bool) -> None:
    home = Path(tempfile.mkdtemp(prefix="floorline-prefect-")) if temporary else None

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        if home:
            shutil.rmtree(home, ignore_errors=True)
        os._exit(0)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    gc.disable()  # Loading makes millions of lasting objects, and no garbage worth the search.
    if home:
        _use_own_database(home)
    else:  # By default Prefect writes its web interface into the installation, which may be read-only.
        os.environ.setdefault("PREFECT_SERVER_UI_STATIC_DIRECTORY", str(_usual_home() / "floorline-ui"))
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=temporary, final=True)
    gc.freeze()
    gc.enable()
    uvicorn.Server(uvicorn.Config(app, log_level="warning")).run(sockets=[listener])


def _usual_home() -> Path:
    return Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()


def _use_own_database(home: Path) -> None:
    """Two runs at once would fight over a shared one. Migrating takes seconds, so an empty copy is kept."""
    database = home / "prefect.db"
    template = _usual_home() / f"floorline-empty-{version('prefect')}.db"
    os.environ |= {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}",
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
    }
    with suppress(OSError):
        shutil.copyfile(template, database)
        return
    from prefect.server.database import provide_database_interface

    asyncio.run(provide_database_interface().create_db())
    with suppress(OSError, sqlite3.Error):
        template.parent.mkdir(parents=True, exist_ok=True)
        with atomically(template) as copy, closing(sqlite3.connect(database)) as connection:
            connection.execute("VACUUM INTO ?", (str(copy),))


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])), temporary="temporary" in sys.argv)
