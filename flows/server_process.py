"""A Prefect server on an inherited socket, which stops when its standard input closes."""

import gc
import os
import shutil
import socket
import sys
import tempfile
import threading


def main(listener: socket.socket, *, temporary: bool) -> None:
    home = tempfile.mkdtemp(prefix="floorline-prefect-") if temporary else None
    if home:
        os.environ |= {
            "PREFECT_HOME": home,
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{home}/prefect.db",
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
            "PREFECT_SERVER_UI_ENABLED": "false",
        }

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        if home:
            shutil.rmtree(home, ignore_errors=True)
        os._exit(0)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    gc.disable()  # Loading makes millions of lasting objects, and no garbage worth the search.
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=temporary, final=True)
    gc.freeze()
    gc.enable()
    uvicorn.Server(uvicorn.Config(app, log_level="warning")).run(sockets=[listener])


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])), temporary="temporary" in sys.argv)
