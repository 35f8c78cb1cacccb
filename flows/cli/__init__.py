"""The command line. Each command imports what it needs when it runs, so that the light ones start quickly."""

import atexit
import gc
import os
import sys
from typing import Any

import typer
from typer.core import TyperCommand

from flows.cli import (
    desk_commands,
    export_commands,
    flow_commands,
    hedge_commands,
    input_commands,
    kid_command,
    offer_commands,
    portfolio_commands,
    sign_off_commands,
    upkeep_commands,
    warehouse_commands,
    web_commands,
)
from flows.cli.terminal import warn
from flows.cli.wording import CommandWords, command_words, speak_as
from pricing.errors import FloorlineError, PricingError
from pricing.phrases import sentence

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _WordedCommand(TyperCommand):
    """A command that names its own flags in the remedies of its errors and warnings."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            if self.name == "sql" and "extra argument" in getattr(error, "message", ""):
                error.message += ". Put the whole query in double quotes."  # type: ignore[attr-defined]
            raise

    def invoke(self, ctx: Any) -> Any:
        flags = {
            each.name: each.opts[0] for each in self.params if each.name and each.opts[0].startswith("--")
        }
        speak_as(CommandWords(self.name or "", flags, ctx.params))
        try:
            return super().invoke(ctx)
        except FloorlineError as error:
            error.vocabulary = command_words()
            raise


app = typer.Typer(
    help=(
        "Price an insurer's guarantees and compute the risk and cost figures of its savings products, for one "
        "valuation date at a time. The results are stored in the warehouse, which is a folder or a bucket.\n\n"
        "Start with `floorline demo`, which needs no input and no network. `floorline COMMAND --help` explains a "
        "command."
    ),
    epilog=(
        "Exit codes: 0 for success, 1 for a failure, 2 for bad input or usage, and 3 if the date has no market data "
        "or no stored results."
    ),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    flow_commands.demo,
    flow_commands.run,
    flow_commands.backfill,
    flow_commands.serve,
    input_commands.init,
    input_commands.check,
    input_commands.inspect,
    desk_commands.quote,
    offer_commands.offer,
    offer_commands.offers,
    offer_commands.reprice,
    offer_commands.accept,
    web_commands.desk,
    portfolio_commands.portfolio,
    desk_commands.explain,
    hedge_commands.hedge,
    hedge_commands.backtest,
    kid_command.kid,
    warehouse_commands.sql,
    warehouse_commands.status,
    warehouse_commands.report,
    export_commands.export,
    sign_off_commands.close,
    sign_off_commands.diff,
    upkeep_commands.verify,
    upkeep_commands.repair,
    upkeep_commands.compact,
    upkeep_commands.sync,
):
    app.command(cls=_WordedCommand)(_command)
app.add_typer(_users := typer.Typer(help="Manage the desk's accounts.", no_args_is_help=True), name="user")
_users.command("add", cls=_WordedCommand)(web_commands.add_user)
_users.command("remove", cls=_WordedCommand)(web_commands.remove_user)
_users.command("list", cls=_WordedCommand)(web_commands.list_users)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"floorline {version('floorline')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False,
        "--version",
        callback=_print_version,
        is_eager=True,
        help="Print the version of floorline and exit.",
    ),
) -> None:
    # Our matrices are tiny, and idle BLAS threads would compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    # Imports create many long-lived objects, which the garbage collector would otherwise scan repeatedly.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        app(prog_name="floorline")
    except PricingError as error:
        warn(f"No price: {sentence(str(error))}")
        sys.exit(2)
    except FloorlineError as error:
        warn(str(error))
        sys.exit(error.exit_code)
    except OSError as error:
        cause = f"{error.filename or 'floorline'}: {error.strerror or error}"
        is_full = "No space left" in cause or "quota" in cause
        remedy = "Free some space on that disk" if is_full else "Fix this operating system error"
        warn(f"{cause}. {remedy}, and run the command again.")
        sys.exit(1)
    except Exception as error:
        from flows.server import server_error_message

        if not (message := server_error_message(error)):
            raise
        warn(message)
        sys.exit(1)
