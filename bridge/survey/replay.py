"""Runs a journal's situations through the planner again, and finds the decisions that come out otherwise."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from bridge.airspace.terrain import read_terrain
from bridge.mission.layout import Layout
from bridge.survey.field import Field
from bridge.survey.folder import read_records
from bridge.survey.itinerary import situation_from, step_from
from bridge.survey.journal import Record
from bridge.survey.ledger import Ledger
from bridge.survey.rejoin import site_from, stored_fence
from bridge.survey.settings import FlightSettings
from planner.errors import InputError
from planner.strategies import make_strategy
from planner.strategy import Refuel, Step, StrategySettings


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


def step_text(step: Step | None) -> str:
    return (
        "nothing more" if step is None else "refuel" if isinstance(step, Refuel) else f"{step.road} from {step.start}"
    )


def replay(folder: Path, terrain_path: Path | None = None) -> Replay:
    network, records = read_records(folder)
    # A decision is recorded after it is computed, and verdicts may have come in between.
    then, outcome = Ledger(network), Replay()
    site: tuple[Record, Field] | None = None
    steps: Iterator[Step] | None = None
    for line, record in enumerate(records, start=1):
        if record["type"] != "decision":
            continue
        if stored := record["situation"]:
            for earlier in records[len(then.records) : stored["after"]]:
                then.apply(earlier)
            surveyed = next(each for each in reversed(then.records) if each["type"] == "site")
            if site is None or site[0] is not surveyed:
                site = (surveyed, _field(then, surveyed, terrain_path))
            situation = situation_from(stored, then.knowledge(), site[1].detours(then.network))
            steps = make_strategy(StrategySettings(**then.run["strategy"])).plan(situation)
            outcome.plans += 1
        for flown in map(step_from, record["steps"]):
            outcome.steps += 1
            if steps is not None and step_text(replayed := next(steps, None)) != step_text(flown):
                outcome.differences.append(Difference(line, record["time"], flown, replayed))
                steps = None
    return outcome


def _field(ledger: Ledger, site: Record, terrain_path: Path | None) -> Field:
    used = ledger.run["terrain"]
    if used and not terrain_path and not Path(used).exists():
        raise InputError(f"this survey was flown over the terrain in {used}, which is gone; give it with --terrain")
    assert ledger.mission  # Nothing is decided before a mission is on board.
    terrain = read_terrain(terrain_path or Path(used)) if used else None
    settings = FlightSettings(terrain=terrain, fence=stored_fence(ledger.run["fence"]))
    return Field(ledger.network, site_from(site), settings, Layout(ledger.mission.head, ledger.mission.slot_size))
