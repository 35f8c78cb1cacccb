"""The desk's accounts, in a file of their own. Whoever may read the warehouse has no business with password hashes."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from argon2 import PasswordHasher
from filelock import FileLock
from pydantic import BaseModel, TypeAdapter, ValidationError

from pricing.problems import Code, Problem
from tasks.config.desk_settings import DeskSettings
from tasks.errors import InputError
from warehouse.storage.atomic import atomically

Role = Literal["sales", "desk"]
DEFAULT_NAME = "floorline-accounts.json"
SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 200
HASHER = PasswordHasher()


class Account(BaseModel, frozen=True):
    """A user's role, and the Argon2 hash of the password. Without a hash, only single sign-on lets the user in."""

    role: Role
    password_hash: str | None


_STORED = TypeAdapter(dict[str, Account])


def accounts_file(settings: DeskSettings, config: Path | None) -> Path:
    """The file that the settings name, or else the default one beside the settings file."""
    return (
        Path(settings.accounts) if settings.accounts else (config.parent if config else Path()) / DEFAULT_NAME
    )


def account_name(name: str) -> str:
    """The name as the file has it. Upper and lower case make no difference."""
    return name.strip().lower()


def read_accounts(file: Path) -> dict[str, Account]:
    """The accounts by name. There are none if the file does not exist."""
    try:
        return _STORED.validate_json(file.read_bytes())
    except FileNotFoundError:
        return {}
    except ValidationError:
        remedy = (
            "Restore it from a backup, or move it away and add the accounts again with `floorline user add`"
        )
        raise InputError(
            Problem(Code.UNREADABLE, str(file), "", "this is not a file of accounts", remedy)
        ) from None


@contextmanager
def changing_accounts(file: Path) -> Iterator[dict[str, Account]]:
    """Yield the accounts, and write them back with the changes that the body has made."""
    with FileLock(file.with_name(f"{file.name}.lock")):
        yield (accounts := read_accounts(file))
        with atomically(file) as temporary:
            temporary.touch(mode=0o600)
            temporary.write_bytes(_STORED.dump_json(accounts, indent=2))


def valid_name(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9_.@+-]{0,99}", account_name(name)):
        remedy = "Use up to 100 letters, digits and the marks . _ @ + -, and start with a letter or a digit"
        raise InputError(
            Problem(Code.INVALID, "", "", f"{name!r} cannot be the name of an account", remedy, "name")
        )
    return account_name(name)


def hashed(password: str) -> str:
    if not (SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD and password.isprintable()):
        remedy = f"Choose one of {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} printable characters"
        raise InputError(Problem(Code.INVALID, "", "", "This password cannot be used", remedy, "password"))
    return HASHER.hash(password)
