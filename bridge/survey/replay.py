"""Runs a journal's situations through the planner again, and finds the decisions that come out otherwise."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from bridge.airspace.terrain import read_terrain
from bridge.findings.ledger import Ledger
from bridge.flight.area import FlightArea
from bridge.flight.itinerary import situation_from, step_from
from bridge.flight.logbook import Logbook
from bridge.flight.settings import FlightSettings
from bridge.flight.site import Site
from bridge.journal.events import RunBegun, SiteRead, StepsDecided
from bridge.mission.layout import Layout
from bridge.survey.fingerprint import planner_fingerprint
from bridge.survey.folder import read_survey
from planner.errors import InputError
from planner.network import Network
from planner.strategies import make_strategy
from planner.strategy import Refuel, Step


@dataclass(frozen=True)
class Difference:
    line: int
    time: str
    flown: Step
    replayed: Step | None


@dataclass
class Replay:
    plans: int = 0
    steps: int = 0
    differences: list[Difference] = field(default_factory=list)
    """The first of each plan; its later steps follow from that one."""
    planners: set[str | None] = field(default_factory=set)
    """The fingerprints of those that made the plans. Early journals have none."""

    @property
    def has_planner_changed(self) -> bool:
        return bool(self.planners - {None, planner_fingerprint()})


def step_text(step: Step | None) -> str:
    return (
        "nothing more" if step is None else "refuel" if isinstance(step, Refuel) else f"{step.road} from {step.start}"
    )


def replay(folder: Path, terrain_path: Path | None = None) -> Replay:
    survey, outcome = read_survey(folder), Replay()
    # A decision is recorded after it is computed, and verdicts may have come in between.
    ledger, logbook, applied = Ledger(survey.network), Logbook(), 0
    site: SiteRead | None = None
    area: FlightArea | None = None
    steps: Iterator[Step] | None = None
    for line, event in enumerate(survey.events, start=1):
        if not isinstance(event, StepsDecided):
            continue
        if stored := event.situation:
            for earlier in survey.events[applied : stored.after]:
                ledger.apply(earlier)
                logbook.apply(earlier)
                site, area = (earlier, None) if isinstance(earlier, SiteRead) else (site, area)
            applied, run, mission = max(applied, stored.after), logbook.run, logbook.mission
            assert run and mission and site  # Nothing is decided before a mission is on board.
            area = area or _area(ledger.network, run, site, Layout(mission.head, mission.slot_size), terrain_path)
            situation = situation_from(stored, ledger.knowledge(), area.detours(ledger.network))
            steps = make_strategy(run.strategy).plan(situation)
            outcome.plans += 1
            outcome.planners.add(run.planner)
        for flown in map(step_from, event.steps):
            outcome.steps += 1
            if steps is not None and _key(replayed := next(steps, None)) != _key(flown):
                outcome.differences.append(Difference(line, event.time, flown, replayed))
                steps = None
    return outcome


def _key(step: Step | None) -> object:
    """A step without its reason, which is only words."""
    return step if step is None or isinstance(step, Refuel) else (step.road, step.start)


def _area(network: Network, run: RunBegun, site: SiteRead, layout: Layout, terrain_path: Path | None) -> FlightArea:
    used = run.terrain
    if used and not terrain_path and not Path(used).exists():
        raise InputError(f"this survey was flown over the terrain in {used}, which is gone; give it with --terrain")
    terrain = read_terrain(terrain_path or Path(used)) if used else None
    return FlightArea(network, Site.from_event(site), FlightSettings(terrain=terrain, fence=run.fence), layout)
