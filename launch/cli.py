"""The `roadscout` command."""

import io
import os
import signal
import sys

import typer

from planner.errors import InputError, Stuck

from .commands.check import check
from .commands.demo import demo
from .commands.download import download
from .commands.fly import fly
from .commands.generate import generate
from .commands.import_ import import_
from .commands.replay import replay
from .commands.report import report
from .commands.simulate import simulate
from .commands.sitl import sitl
from .commands.study import study

_INTERRUPTED = 130

app = typer.Typer(
    help="Find out with a fixed-wing UAV which villages trucks can still reach.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command()(demo)
app.command("import")(import_)
app.command()(download)
app.command()(check)
app.command()(fly)
app.command()(replay)
app.command()(simulate)
app.command()(study)
app.command()(report)
app.add_typer(generate, name="generate")
app.add_typer(sitl, name="sitl")


def main() -> None:
    # The matrices are tiny, and a pool of spinning threads would only take the processor from the link.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # On Windows its code page may lack a name's letters.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="roadscout")
    except InputError as error:
        print(f"roadscout: {error}", file=sys.stderr)
        sys.exit(2)
    except (Stuck, OSError) as error:
        sys.exit(f"roadscout: {error}")
    except SystemExit as exit_:
        sys.exit(1 if exit_.code == _INTERRUPTED else exit_.code)
