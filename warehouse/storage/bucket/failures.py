"""Puts a bucket's failure into words. obstore's own text is never shown, since a server's reply may quote secrets."""

import re

from pricing.problems import Code, Message, Problem, Setting
from warehouse.errors import BucketUnavailable
from warehouse.storage.bucket.address import S3, BucketAddress

_STATUS = re.compile(r"status code: (\d{3})")
_CODE = re.compile(r"<Code>([A-Za-z]{1,40})</Code>")
_NO_BUCKET = ("NoSuchBucket", "ContainerNotFound", "InvalidBucketName")
_WRONG_KEY = (
    "InvalidAccessKeyId",
    "SignatureDoesNotMatch",
    "ExpiredToken",
    "InvalidToken",
    "InvalidTokenId",
    "AuthenticationFailed",
    "InvalidAuthenticationInfo",
)
_WRONG_REGION = ("AuthorizationHeaderMalformed", "PermanentRedirect", "IllegalLocationConstraintException")


def is_missing_file(error: Exception) -> bool:
    return isinstance(error, FileNotFoundError) and _found(_CODE, error) not in _NO_BUCKET


def lacks_exclusive_creation(error: Exception) -> bool:
    """Whether the server, or obstore as it is configured, has rejected a conditional write as such."""
    return isinstance(error, NotImplementedError) or _found(_STATUS, error) == "501"


def no_exclusive_creation(address: BucketAddress) -> BucketUnavailable:
    reason = (
        f"{address.server} does not honour conditional writes, so two runs could overwrite each other's commits. "
        "Nothing was published"
    )
    remedy = (
        "Use a server that supports the header If-None-Match on PUT, and no proxy that removes that header"
    )
    return BucketUnavailable(Problem(Code.UNSUPPORTED, str(address), "", reason, remedy, "warehouse"))


def failure(address: BucketAddress, action: str, error: Exception) -> BucketUnavailable:
    """The error for a request that failed. `action` says what it was to do, such as "write format.json"."""
    code, (reason, remedy) = Code.UNAVAILABLE, _explained(address, action, error)
    if _found(_CODE, error) in _NO_BUCKET:
        code = Code.MISSING
    return BucketUnavailable(Problem(code, str(address), "", reason, remedy, "warehouse"))


def _explained(address: BucketAddress, action: str, error: Exception) -> tuple[str, str]:
    status, code, server, text = _found(_STATUS, error), _found(_CODE, error), address.server, str(error)
    keys = (
        "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and AWS_SESSION_TOKEN if the key is a temporary one"
        if address.scheme == S3
        else "AZURE_STORAGE_ACCOUNT_NAME and AZURE_STORAGE_ACCOUNT_KEY"
    )
    reply = f"({code or f'status {status}'})"
    if code in _NO_BUCKET:
        kind = "bucket" if address.scheme == S3 else "container"
        return (
            f"{server} has no {kind} named {address.bucket}",
            f"Correct the name, or create the {kind} first",
        )
    if code in _WRONG_KEY:
        return f"{server} rejected the key {reply}", f"Check {keys}"
    if code in _WRONG_REGION or "redirect" in text.partition("\n")[0].lower():
        return "the bucket lies in another region", "Set AWS_REGION to the bucket's region"
    if code == "RequestTimeTooSkewed":
        return f"this machine's clock is far from that of {server}", "Set the clock right"
    if re.search(
        r"/latest/(api/token|meta-data)|/oauth2/|AssumeRoleWithWebIdentity|/v[12]/credentials", text
    ):
        return "no credentials could be obtained for this bucket", f"Check this machine's role, or set {keys}"
    if status in ("401", "403"):
        remedy: str = f"Check {keys}. To publish, the key needs the rights to list, read, write and delete"
        if action.startswith("write reports/"):
            remedy = Message("To write a local file instead, name one with ", Setting("out"))
        return f"{server} does not allow this key to {action} {reply}", remedy
    if status:
        return (
            f"{server} failed to {action} {reply}",
            f"Check that server and {address.endpoint_variable}, and try again",
        )
    if "certificate" in text.lower():
        remedy = "Name the file with the certificate of its authority in SSL_CERT_FILE"
        return f"the certificate of {server} is not trusted", remedy
    remedy = f"Check the network and {address.endpoint_variable}, and try again"
    return f"the connection to {server} failed while floorline tried to {action}", remedy


def _found(pattern: re.Pattern[str], error: Exception) -> str | None:
    return match[1] if (match := pattern.search(str(error))) else None
