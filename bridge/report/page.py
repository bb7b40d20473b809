"""The report as one HTML page that needs no other file, no script and no network."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from bridge.report import labels, maps, symbols, wording
from bridge.report.assessment import Assessment, VictimReport
from bridge.report.pictures import embedded_picture

_SHORT_ROUTE_ROADS = 8


def page_text(assessment: Assessment, folder: Path, files: Sequence[str]) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("bridge.report", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(say=wording, symbols=symbols, map_width=maps.WIDTH, font_size=labels.FONT_SIZE)
    return templates.get_template("page.html").render(
        report=assessment,
        sheets=maps.sheets(assessment),
        directions=partial(_directions, assessment),
        picture=partial(embedded_picture, folder),
        files=files,
    )


def _printable(value: Any) -> Any:
    return wording.plain(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _directions(assessment: Assessment, victim: VictimReport) -> tuple[list[str], str]:
    """The victims on the way, and the roads. A long route gives only its roads after the last of those victims."""
    passed = [
        (index, assessment.victims[s.to]) for index, s in enumerate(victim.route[:-1]) if s.to in assessment.victims
    ]
    names = [other.name for _, other in passed]
    if not passed or len(victim.route) <= _SHORT_ROUTE_ROADS:
        return names, wording.roads_in_order(victim.route)
    index, last = passed[-1]
    return names, f"As to {last.number} {last.name}, then {wording.roads_in_order(victim.route[index + 1 :])}"
