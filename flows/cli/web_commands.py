"""The command that serves the desk, and the commands for its accounts."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

import typer

from flows.cli.options import Config, Location, Unused
from flows.cli.terminal import say, show_table, warn
from flows.working_folder import settings_file
from pricing.phrases import count
from pricing.problems import Code, Problem
from tasks.errors import InputError
from warehouse.presentation.formats import bound
from warehouse.storage.layout import DEFAULT_FOLDER, Warehouse

_Name = Annotated[str, typer.Argument(metavar="NAME", help="The account's name.")]


def desk(
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port. With 0, a free one is chosen.")
    ] = 8400,
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="The IP address to listen on. Any but loopback needs accounts."),
    ] = "127.0.0.1",
    warehouse: Location = DEFAULT_FOLDER,
    config: Config = None,
) -> None:
    """Serve the desk: web pages and a JSON API for prices, offers, the portfolio and KIDs. Ctrl-C stops it."""
    from flows.web import server
    from flows.web.app import create_app
    from tasks.desk.service import Desk, check_named_files

    service, address = Desk(Warehouse.at(warehouse), settings_file(config)), server.ip_address(host)
    access = server.access_for(service.settings.desk, service.config, address)
    check_named_files(service.settings)
    if not service.has_results:
        warn(
            f"Warning: {service.warehouse.location} has no results yet. The desk shows them once a run has published."
        )
    with server.listening_socket(address, port) as listening, suppress(KeyboardInterrupt):
        if access.local_user:
            say(
                f"There are no accounts, so the desk serves this machine only, as {access.local_user.name} (desk)."
            )
        else:
            say(f"{access.logins.file} has {count(len(access.logins.accounts), 'account')}.")
        if not (address.is_loopback or access.settings.proxies):
            warn(
                "Warning: The desk does not encrypt. Keep it behind a proxy with TLS, and name that under [desk]."
            )
        say(f"Offers get a margin of {bound(service.settings.offers.margin)}, from {service.settings.file}.")
        say(f"The desk is at http://{server.in_a_url(address)}:{listening.getsockname()[1]}/")
        server.server_for(create_app(service, access)).run([listening])


def _accounts_file(config: Path | None) -> Path:
    from flows.web.accounts import accounts_file
    from tasks.config.settings import load_settings

    return accounts_file(load_settings(config := settings_file(config)).desk, config)


def add_user(
    name: _Name,
    role: Annotated[
        Literal["sales", "desk"],
        typer.Option(
            help="sales makes and accepts offers. desk also sees margins and the portfolio, and overrides."
        ),
    ],
    single_sign_on: Annotated[
        bool,
        typer.Option("--single-sign-on", help="Give the account no password. A proxy then names its user."),
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Give an existing account a new role and password.")
    ] = False,
    config: Config = None,
    warehouse: Unused = None,
) -> None:
    """Add an account. Its password comes from a prompt, or from the first line of standard input."""
    from flows.web import accounts

    file, name = _accounts_file(config), accounts.valid_name(name)
    _require_account(
        file, name, exists=replace, remedy="Leave out --replace" if replace else "To change it, add --replace"
    )
    password_hash = None if single_sign_on else accounts.hashed(_password())
    with accounts.changing_accounts(file) as known:
        known[name] = accounts.Account(role=role, password_hash=password_hash)
    say(f"{'Replaced' if replace else 'Added'} {name}, with the role {role}, in {file}.")


def _password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")


def _require_account(file: Path, name: str, *, exists: bool, remedy: str) -> None:
    from flows.web.accounts import read_accounts

    if (name in read_accounts(file)) != exists:
        code, reason = (
            (Code.UNKNOWN, "there is no account")
            if exists
            else (Code.DUPLICATE, "there is already an account")
        )
        raise InputError(Problem(code, str(file), "", f"{reason} {name!r}", remedy, "name"))


def remove_user(name: _Name, config: Config = None, warehouse: Unused = None) -> None:
    """Remove an account. Its logins end at once, and its offers stay."""
    from flows.web import accounts

    file, name = _accounts_file(config), accounts.account_name(name)
    _require_account(file, name, exists=True, remedy="`floorline user list` shows the accounts")
    with accounts.changing_accounts(file) as known:
        known.pop(name, None)
    say(f"Removed {name} from {file}.")


def list_users(config: Config = None, warehouse: Unused = None) -> None:
    """List the accounts."""
    from flows.web.accounts import read_accounts

    if not (known := read_accounts(file := _accounts_file(config))):
        say(f"There are no accounts in {file}. `floorline user add` adds one.")
        return
    show_table(
        ("name", "role", "logs in with"),
        (
            (name, each.role, "a password" if each.password_hash else "single sign-on")
            for name, each in known.items()
        ),
    )
