"""Checks passwords, limits failed attempts, and keeps the logins. It all lives in memory, so a restart logs all out."""

import hmac
import logging
import math
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from argon2.exceptions import InvalidHashError, VerificationError

from flows.web.accounts import HASHER, LONGEST_PASSWORD, Account, Role, account_name, read_accounts

FAILURES_OF_A_NAME, FAILURES_OF_AN_ADDRESS, FAILURE_SECONDS = 5, 25, 15 * 60


class User(NamedTuple):
    name: str
    role: Role

    @property
    def is_desk(self) -> bool:
        return self.role == "desk"


class TooManyFailures(Exception):
    """No password is checked for this name or address for so many more `seconds`."""

    def __init__(self, seconds: int) -> None:
        super().__init__(f"Too many logins have failed. Try again in {math.ceil(seconds / 60)} minutes.")
        self.seconds = seconds


class _Login(NamedTuple):
    name: str
    password_hash: str | None
    ends: float


class Logins:
    """The logins to the accounts in `file`. Each lasts for `seconds`, or until its account or its password changes."""

    def __init__(self, file: Path, seconds: float, clock: Callable[[], float]) -> None:
        self.file, self.seconds, self._clock = file, seconds, clock
        self._logins: dict[str, _Login] = {}
        self._failures: dict[str, list[float]] = {}
        # A program sends its password with every request, and Argon2 is slow on purpose.
        self._verified: dict[str, bytes] = {}
        self._key, self._lock = secrets.token_bytes(32), threading.Lock()

    @property
    def accounts(self) -> dict[str, Account]:
        """The accounts as the file has them now, so that a change needs no restart."""
        return read_accounts(self.file)

    def named(self, name: str) -> User | None:
        account = self.accounts.get(name := account_name(name))
        return User(name, account.role) if account else None

    def with_password(self, name: str, password: str, address: str) -> User | None:
        """The user, if the password is right. Raises `TooManyFailures` without looking at it."""
        name, secret = account_name(name)[:LONGEST_PASSWORD], password.encode(errors="replace")
        limits = {f"name {name}": FAILURES_OF_A_NAME, f"address {address}": FAILURES_OF_AN_ADDRESS}
        with self._lock:  # One at a time, so that parallel guesses cannot pass the limit.
            now, account = self._clock(), self.accounts.get(name)
            recent = (
                (key, [t for t in times if t > now - FAILURE_SECONDS])
                for key, times in self._failures.items()
            )
            self._failures = {key: times for key, times in recent if times}
            for key, limit in limits.items():
                if len(times := self._failures.get(key, [])) >= limit:
                    raise TooManyFailures(math.ceil(times[0] + FAILURE_SECONDS - now))
            if self._matches(account.password_hash if account else None, secret) and account:
                return User(name, account.role)
            for key in limits:
                self._failures.setdefault(key, []).append(now)
        # An unknown name is not logged, since it may be a password that was typed into the wrong field.
        logging.getLogger("floorline").warning(
            "A login from %s failed for %s.", address, name if account else "a name"
        )
        return None

    def _matches(self, password_hash: str | None, secret: bytes) -> bool:
        """Without a hash, this takes just as long, so that the time does not tell which names exist."""
        digest = hmac.digest(self._key, secret, "sha256")
        if password_hash and hmac.compare_digest(self._verified.get(password_hash, b""), digest):
            return True
        with suppress(VerificationError, InvalidHashError):
            HASHER.verify(password_hash or self._decoy, secret)
            self._verified[password_hash or ""] = digest
            return True
        return False

    @cached_property
    def _decoy(self) -> str:
        return HASHER.hash(secrets.token_hex())

    def start(self, user: User) -> str:
        """Log the user in, and return the token of that login."""
        with self._lock:
            now, token = self._clock(), secrets.token_urlsafe(32)
            login = _Login(user.name, self.accounts[user.name].password_hash, now + self.seconds)
            self._logins = {key: each for key, each in self._logins.items() if each.ends > now} | {
                token: login
            }
        return token

    def with_token(self, token: str) -> User | None:
        if not (login := self._logins.get(token)) or login.ends <= self._clock():
            return None
        account = self.accounts.get(login.name)
        return (
            User(login.name, account.role)
            if account and account.password_hash == login.password_hash
            else None
        )

    def end(self, token: str) -> None:
        with self._lock:
            self._logins.pop(token, None)
