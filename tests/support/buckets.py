"""Real object stores on loopback, and a proxy that makes one misbehave."""

import base64
import hmac
import http.client
import os
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import requests

from tests.support.servers import eventually, free_port

BUCKET, KEY, SECRET = "insurer", "hush-key", "hush-secret"
AZURE_ACCOUNT, AZURE_KEY = "insurer", base64.b64encode(SECRET.encode()).decode()
# `.ci/run` installs its programs beside the virtual environment's own.
_PATH = os.pathsep.join((str(Path(sys.prefix) / "programs" / "bin"), os.environ.get("PATH", "")))
MINIO, AZURITE, DUCKDB = (shutil.which(name, path=_PATH) for name in ("minio", "azurite-blob", "duckdb"))
_QUIET_MINIO = dict.fromkeys(("MINIO_UPDATE", "MINIO_BROWSER", "MINIO_CALLHOME_ENABLE"), "off")
_MAKE_BUCKET = f"""
import sys, time, boto3, botocore.config
patient = botocore.config.Config(retries={{"max_attempts": 0}})
for _ in range(600):
    try:
        boto3.client("s3", endpoint_url=sys.argv[1], config=patient).create_bucket(Bucket="{BUCKET}")
        break
    except Exception:
        time.sleep(0.1)
else:
    sys.exit("the S3 server did not start")
"""


def s3_variables(endpoint):
    return {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_REGION": "us-east-1",
    }


@contextmanager
def _running(command, **environment):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, command)), env=os.environ | environment, **quiet) as process:
        try:
            yield
        finally:
            process.kill()


@contextmanager
def s3_server(folder, prefix=()):
    """MinIO if it is installed, and else moto, with one bucket. Gives the variables that lead to it."""
    port = free_port()
    if MINIO:
        command = [
            MINIO,
            "server",
            "--address",
            f"127.0.0.1:{port}",
            "--certs-dir",
            folder / "certs",
            folder / "data",
        ]
    else:
        command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port]
    variables = s3_variables(endpoint := f"http://127.0.0.1:{port}")
    with _running([*prefix, *command], MINIO_ROOT_USER=KEY, MINIO_ROOT_PASSWORD=SECRET, **_QUIET_MINIO):
        subprocess.run(
            [*prefix, sys.executable, "-c", _MAKE_BUCKET, endpoint], env=os.environ | variables, check=True
        )
        yield variables


@contextmanager
def azure_server():
    """Azurite, with one container. Gives the variables that lead to it."""
    port = free_port()
    options = ["--inMemoryPersistence", "--disableTelemetry", "--skipApiVersionCheck", "--silent"]
    command = [AZURITE, "--blobHost", "127.0.0.1", "--blobPort", port, *options]
    endpoint = f"http://127.0.0.1:{port}/{AZURE_ACCOUNT}"
    with _running(command, AZURITE_ACCOUNTS=f"{AZURE_ACCOUNT}:{AZURE_KEY}"):
        eventually(lambda: _made_container(endpoint))
        yield {
            "AZURE_STORAGE_ENDPOINT": endpoint,
            "AZURE_STORAGE_ACCOUNT_NAME": AZURE_ACCOUNT,
            "AZURE_STORAGE_ACCOUNT_KEY": AZURE_KEY,
        }


def _made_container(endpoint):
    headers = {"x-ms-date": formatdate(usegmt=True), "x-ms-version": "2021-08-06"}
    resource = f"/{AZURE_ACCOUNT}/{AZURE_ACCOUNT}/{BUCKET}\nrestype:container"
    signed = "PUT" + "\n" * 12 + "".join(f"{name}:{value}\n" for name, value in headers.items()) + resource
    signature = base64.b64encode(hmac.digest(SECRET.encode(), signed.encode(), "sha256")).decode()
    headers["Authorization"] = f"SharedKey {AZURE_ACCOUNT}:{signature}"
    try:
        return requests.put(f"{endpoint}/{BUCKET}?restype=container", headers=headers, timeout=30).ok
    except requests.ConnectionError:
        return False


def plain_client(warehouse):
    """A client of the warehouse's bucket that owes nothing to floorline's."""
    from obstore.store import from_url

    return from_url(warehouse.location, client_options={"allow_http": True})


@contextmanager
def proxy_to(endpoint, meddle):
    """Gives the address of a proxy. `meddle(method, path, forward)` returns the reply, or None to hang up.

    A reply is a status, headers and a body, and `forward()` gets the server's own.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))

            def forward():
                upstream = http.client.HTTPConnection(urlsplit(endpoint).netloc, timeout=60)
                upstream.request(self.command, self.path, body, dict(self.headers))
                with upstream.getresponse() as reply:
                    return reply.status, dict(reply.headers), reply.read()

            if reply := meddle(self.command, self.path, forward):
                status, headers, content = reply
                self.send_response_only(status)
                for name, value in headers.items():
                    if name.lower() not in ("content-length", "transfer-encoding", "connection"):
                        self.send_header(name, value)
                self.send_header("Content-Length", str(len(content)))
                self.send_header("Connection", "close")
                self.end_headers()
                self.wfile.write(content)

        do_PUT = do_POST = do_DELETE = do_GET

    class Server(ThreadingHTTPServer):
        request_queue_size = 128

    with Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
