"""Who is acting, and the reasons that they give, as the warehouse records them."""

import getpass
import os

from pricing.problems import Code, Problem
from tasks.errors import InputError

USER_VARIABLE = "FLOORLINE_USER"
_LONGEST = 1000


def user_name(given: str | None = None) -> str:
    """The `given` name, or else the one in FLOORLINE_USER, or else the operating system's account."""
    if name := stated("by", given) or stated(USER_VARIABLE, os.environ.get(USER_VARIABLE) or None):
        return name
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container may run under an id that has no name.
        return "an unnamed account"


def stated(field: str, text: str | None) -> str | None:
    """A name or a reason without its outer spaces, or None if none is given. It must be one printable line."""
    if text is not None and not (text.strip() and text.strip().isprintable() and len(text) <= _LONGEST):
        reason = "the text is empty, is too long, or contains a control character such as a line break"
        raise InputError(
            Problem.of_field(Code.INVALID, field, reason, f"Write 1 to {_LONGEST:,} printable characters")
        )
    return text and text.strip()
