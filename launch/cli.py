"""The `roadscout` command."""

import sys

import typer

from planner.errors import InputError

app = typer.Typer(
    help="Find out with a fixed-wing UAV which villages trucks can still reach.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def main() -> None:
    try:
        app(prog_name="roadscout")
    except InputError as error:
        print(f"roadscout: {error}", file=sys.stderr)
        sys.exit(2)
