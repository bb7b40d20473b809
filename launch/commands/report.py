"""`roadscout report`."""

from pathlib import Path
from typing import Annotated

import typer

from planner.errors import InputError


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A survey's folder; it may still be flying.")],
    leg: Annotated[
        int | None, typer.Option(metavar="N", help="Instead, save this leg as a mission that stands alone.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The leg's .plan or .waypoints. Default: DIR/leg-N.plan."),
    ] = None,
) -> None:
    """Write a survey's report, with GeoJSON, KML, CSV and GPX, into its folder."""
    if leg is not None:
        _save_leg(folder, leg, output or folder / f"leg-{leg}.plan")
    elif output is not None:
        raise InputError("-o names the file for --leg; the report itself is always written into DIR")
    else:
        _write_report(folder)


def _write_report(folder: Path) -> None:
    from bridge.report import wording
    from bridge.report.assessment import assess
    from bridge.report.write import write_files
    from bridge.survey.folder import read_survey

    assessment = assess(read_survey(folder))
    page, *exports = write_files(assessment, folder)
    if assessment.rehearsal:
        typer.echo(wording.REHEARSAL)
    typer.echo(wording.progress(assessment))
    for standing, words in wording.STANDINGS.items():
        if victims := assessment.standing(standing):
            typer.echo(f"  {words}: {len(victims)}")
    typer.echo(f"Report: {page}\nBeside it: {', '.join(path.name for path in exports)}")


def _save_leg(folder: Path, number: int, path: Path) -> None:
    from bridge.mission.mission_file import write_mission
    from bridge.report.leg_mission import leg_mission
    from bridge.survey.folder import read_survey

    mission = leg_mission(read_survey(folder), number)
    write_mission(path, mission.home, mission.items)
    typer.echo(
        f"Leg {number}, with take-off, way out, way home and landing: {path} "
        f"({len(mission.items)} items, about {mission.minutes:.0f} min in still air)"
    )
    typer.echo("\n".join(mission.cautions))
