"""The `roadscout` command."""

import sys

import typer

from planner.errors import InputError

from .commands.download import download
from .commands.generate import generate
from .commands.import_ import import_
from .commands.report import report
from .commands.simulate import simulate
from .commands.sitl import sitl
from .commands.study import study

app = typer.Typer(
    help="Find out with a fixed-wing UAV which villages trucks can still reach.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command("import")(import_)
app.command()(download)
app.command()(simulate)
app.command()(study)
app.command()(report)
app.add_typer(generate, name="generate")
app.add_typer(sitl, name="sitl")


def main() -> None:
    try:
        app(prog_name="roadscout")
    except InputError as error:
        print(f"roadscout: {error}", file=sys.stderr)
        sys.exit(2)
