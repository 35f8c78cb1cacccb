"""Connects obstore to a bucket, with the credentials of the usual environment variables."""

import os
import re
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

from obstore.exceptions import BaseError
from obstore.store import AzureStore, S3Store

from pricing.problems import Code, Problem
from warehouse.errors import WarehouseError
from warehouse.storage.bucket.address import S3, BucketAddress

# obstore would try for three minutes, and would give up on a large download after thirty seconds.
RETRIES: Any = {
    "max_retries": 5,
    "retry_timeout": timedelta(seconds=25),
    "backoff": {"init_backoff": timedelta(seconds=0.3), "max_backoff": timedelta(seconds=3), "base": 3},
}
_TIMEOUTS = {"connect_timeout": "10s", "read_timeout": "30s", "timeout": "6h"}
_AWS_KEY = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")
_OTHER_AWS_CREDENTIALS = (
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
    "AWS_SKIP_SIGNATURE",
)
# obstore puts these variables into requests unchecked, and crashes on a value that HTTP cannot carry.
_FORMS = {
    **dict.fromkeys((*_AWS_KEY, "AWS_SESSION_TOKEN", "AZURE_STORAGE_TOKEN"), "[!-~]+"),
    **dict.fromkeys(("AWS_REGION", "AWS_DEFAULT_REGION", "AZURE_STORAGE_ACCOUNT_NAME"), "[A-Za-z0-9_-]+"),
}


def connect(address: BucketAddress) -> S3Store | AzureStore:
    """A client for the warehouse at `address`. No request is made yet."""
    _check_variables(address)
    client: Any = _TIMEOUTS | {"allow_http": (address.endpoint or "").startswith("http:")}
    options = {"prefix": address.prefix or None, "client_options": client, "retry_config": RETRIES}
    if address.scheme == S3 and (bundle := os.environ.get("AWS_CA_BUNDLE")):
        client["root_certificate"] = _certificates(address, Path(bundle))
    try:
        return (S3Store if address.scheme == S3 else AzureStore)(address.bucket, **options)
    except (BaseError, ValueError):  # The message may quote a secret.
        names = ", ".join(_variables_for(address))
        reason = "one of the environment variables for this bucket has a value that cannot be used"
        raise _refusal(address, reason, f"Check these variables: {names}") from None


def _variables_for(address: BucketAddress) -> list[str]:
    """The names of the environment variables that are set for the address's provider."""
    return sorted(
        name for name in os.environ if name.startswith("AWS_" if address.scheme == S3 else "AZURE_")
    )


def _certificates(address: BucketAddress, bundle: Path) -> bytes:
    with suppress(OSError):
        if b"BEGIN CERTIFICATE" in (content := bundle.read_bytes()):
            return content
    reason = f"the file {bundle} in AWS_CA_BUNDLE cannot be read, or holds no certificate"
    raise _refusal(address, reason, "Name a file with certificates in the PEM format, or unset the variable")


def _check_variables(address: BucketAddress) -> None:
    given = _variables_for(address)
    for name, form in _FORMS.items():
        if name in given and not re.fullmatch(form, os.environ[name]):
            reason = (
                f"the environment variable {name} is empty, or has a stray character such as a line break"
            )
            raise _refusal(address, reason, "Correct it, or unset it")
    if address.scheme == S3:
        _check_aws_credentials(address)
    elif "AZURE_STORAGE_ACCOUNT_NAME" not in os.environ:
        remedy = (
            "Set it, with a key in AZURE_STORAGE_ACCOUNT_KEY. floorline does not read a connection string"
        )
        raise _refusal(address, "the environment variable AZURE_STORAGE_ACCOUNT_NAME is not set", remedy)


def _check_aws_credentials(address: BucketAddress) -> None:
    """Raise rather than let obstore fall back on the machine's role, if the user has asked for something else."""
    missing, remedy = [name for name in _AWS_KEY if name not in os.environ], f"Set {' and '.join(_AWS_KEY)}"
    if len(missing) == 1:
        raise _refusal(address, f"the environment variable {missing[0]} is not set", remedy)
    if not missing or any(name in os.environ for name in _OTHER_AWS_CREDENTIALS):
        return
    if os.environ.get("AWS_PROFILE"):
        reason = "AWS_PROFILE is set, but floorline does not read profiles"
        raise _refusal(address, reason, f"{remedy}. `aws configure export-credentials` prints them")
    if os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() == "true":
        raise _refusal(address, "there are no credentials for this bucket", remedy)


def _refusal(address: BucketAddress, reason: str, remedy: str) -> WarehouseError:
    return WarehouseError(Problem(Code.INVALID, str(address), "", reason, remedy, "warehouse"))
