"""`roadscout replay`: would the planner decide the same again?"""

from pathlib import Path
from typing import Annotated

import typer


def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A survey's folder.")],
    terrain: Annotated[Path | None, typer.Option(metavar="PATH", help="If the terrain data has moved.")] = None,
) -> None:
    """Run a journal through the planner again. Exits with 1 if a decision differs."""
    from bridge.survey import replay as journal

    from ..flight import printable

    found = journal.replay(folder, terrain)
    for each in found.differences:
        flown, again = journal.step_text(each.flown), journal.step_text(each.replayed)
        print(printable(f"Line {each.line}, {each.time}: the journal has {flown}; the planner now gives {again}."))
    verdict = f"{len(found.differences)} differ" if found.differences else "none differs"
    print(f"Replayed {found.steps} decisions in {found.plans} plans: {verdict}.")
    if found.has_planner_changed:
        print("The planner has changed since this survey was flown, so a difference need not be a fault.")
    elif None in found.planners and found.differences:
        print("An earlier Roadscout flew this survey, and the planner has changed since: it decides otherwise now.")
    elif None in found.planners:
        print("An earlier Roadscout flew this survey, and did not record its planner's version.")
    if found.differences:
        raise typer.Exit(1)
