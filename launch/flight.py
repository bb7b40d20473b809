"""Wires a survey together: its folder, its link or simulator, and its pilot or console."""

import contextlib
import random
import sys
import webbrowser
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bridge.aircraft.profile import Profile
from bridge.aircraft.profile_file import read_profile
from bridge.airspace.fence import Fence
from bridge.airspace.terrain import read_terrain
from bridge.flight.settings import FlightSettings
from bridge.flight.states import Stage
from bridge.link.link import MavlinkLink, VehicleLink
from bridge.mission.fence_file import read_fence
from bridge.mission.landing_file import read_landing
from bridge.survey.folder import RESULT, TELEMETRY, SurveyFolder, open_survey, result
from bridge.survey.runner import Runner, on_its_own, running
from bridge.survey.survey import Survey
from bridge.survey.views import Notice
from planner.errors import InputError
from planner.geometry import LonLat
from planner.network import Network
from sitl.optics import Optics
from sitl.pilot import Manner, ScriptedPilot
from sitl.rehearsal import UNLIMITED, preparation, simulator_parameters
from sitl.simulator import Kind, start_simulator

if TYPE_CHECKING:
    from bridge.console.settings import ConsoleSettings

OpenLink = Callable[[Path], contextlib.AbstractContextManager[VehicleLink]]
"""Takes the path of the telemetry log."""
_PREFIXES = {"info": "", "warning": "Warning: ", "critical": "ALERT: "}


@dataclass(frozen=True)
class FlightFiles:
    aircraft: Path | None = None
    terrain: Path | None = None
    flat: bool = False
    fence: Path | None = None
    landing: Path | None = None
    landing_choice: int | None = None

    def settings(self, network: Network, rehearsal: bool, needs_ground: bool = True) -> FlightSettings:
        if self.terrain and self.flat:
            raise InputError("give --terrain or --flat, not both")
        if needs_ground and not (rehearsal or self.terrain or self.flat):
            raise InputError(
                "a real flight needs --terrain PATH, or --flat to state that the ground is level with home"
            )
        return FlightSettings(
            profile=read_profile(self.aircraft) if self.aircraft else UNLIMITED if rehearsal else Profile(),
            terrain=read_terrain(self.terrain) if self.terrain else None,
            terrain_path=self.terrain and self.terrain.resolve(),
            fence=read_fence(self.fence, network.nodes[network.dmc].place) if self.fence else Fence(),
            landing=read_landing(self.landing, self.landing_choice) if self.landing else None,
            rehearsal=rehearsal,
        )


def simulated_link(
    kind: Kind, network: Network, settings: FlightSettings, speedup: float, forward_to: list[str]
) -> OpenLink:
    home = network.nodes[network.dmc].place
    alt_m = float(settings.terrain.elevation_m(np.array([home]))[0]) if settings.terrain else 0.0
    if np.isnan(alt_m):
        raise InputError(f"the terrain data does not cover the DMC at {home[1]:.5f},{home[0]:.5f}; add its tile")

    @contextlib.contextmanager
    def open_link(log: Path) -> Iterator[VehicleLink]:
        parameters = simulator_parameters(settings.profile)
        heading_deg = _downhill_deg(network, settings)
        with start_simulator(
            kind, home, alt_m=alt_m, heading_deg=heading_deg, speedup=speedup, parameters=parameters, waits=speedup > 1
        ) as sim:
            print(f"Aircraft: {sim.description}, at {speedup:g} times real time.", flush=True)
            with contextlib.closing(MavlinkLink(sim.url, forward_to=forward_to, log=log)) as link:
                yield link

    return open_link


def _downhill_deg(network: Network, settings: FlightSettings) -> float:
    """The simulated crew points the aircraft where the ground rises least."""
    if settings.terrain is None:
        return 0.0
    headings, distances_m = np.arange(0, 360, 15), np.arange(50, 600, 50)
    rays = (
        np.stack((np.sin(np.radians(headings)), np.cos(np.radians(headings))), axis=1)[:, None] * distances_m[:, None]
    )
    ground_m = settings.terrain.elevation_m(network.plane.lonlat_array(np.vstack(([0, 0], rays.reshape(-1, 2)))))
    slopes = np.nan_to_num((ground_m[1:].reshape(len(headings), -1) - ground_m[0]) / distances_m, nan=np.inf)
    return float(headings[np.argmin(slopes.max(axis=1))])


def run_survey(
    network: Network,
    out: Path,
    settings: FlightSettings,
    open_link: OpenLink,
    blocks: Mapping[str, float],
    console: "ConsoleSettings | None",
    *,
    own_simulator: bool = False,
    browser: bool = False,
    stay: bool = True,
) -> dict[str, Any]:
    """With no console, the scripted pilot flies. With one, `stay` keeps it open after the last landing."""
    settings = replace(settings, attended=console is not None)
    if settings.rehearsal:
        settings = replace(settings, prepare=preparation(settings.profile, own_simulator))
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(open_survey(out, network))
        if folder.was_torn:
            print("The journal's last record was cut short. It had never been confirmed, and is set aside.")
        if folder.passes.was_damaged:
            print("The file of passes was damaged, and is set aside. What had no verdict is flown again.")
        if settings.profile == UNLIMITED:
            print("This is a rehearsal with no --aircraft, so the battery lasts 50 hours.")
        if folder.ledger.marks:
            print(f"Resuming the survey in {out}, with {len(folder.ledger.marks)} verdicts.")
        runner = stack.enter_context(running(folder, settings, stack.enter_context(open_link(out / TELEMETRY))))
        runner.survey.notices.listener = _print_notice
        places = [network.roads[road].place_at(share) for road, share in blocks.items()]
        seed = zlib.crc32(repr(sorted(blocks.items())).encode())  # The same damage gives the same rehearsal.
        if console is not None:
            _open_console(stack, runner, out, console, places if settings.rehearsal else None, seed, browser)
        pilot = None if console else ScriptedPilot(runner.survey, places, Manner(seed))
        _attend(runner, pilot, stay and console is not None, own_simulator)
        return result(folder.ledger, folder.logbook)


def _open_console(
    stack: contextlib.ExitStack,
    runner: Runner,
    out: Path,
    settings: "ConsoleSettings",
    blocks: list[LonLat] | None,
    seed: int,
    browser: bool,
) -> None:
    from bridge.console.server import serve_console
    from sitl.camera import SimulatedCamera

    optics = Optics.flawed(random.Random(seed))
    optics = replace(optics, lag_s=optics.lag_s + (settings.video_delay_s or 0))
    camera = None if blocks is None else SimulatedCamera(runner, blocks, optics, runner.trail)
    console = stack.enter_context(serve_console(runner, out, settings, camera))
    print(f"Console: {console.url}\nFor coordinators: {console.watch_url}", flush=True)
    if browser:
        webbrowser.open(console.url)


def _attend(runner: Runner, pilot: ScriptedPilot | None, stay: bool, own_simulator: bool) -> None:
    told = False

    def each_tick(survey: Survey) -> bool:
        nonlocal told
        if pilot:
            pilot.attend()
        done = survey.operations is not None and survey.operations.stage is Stage.IDLE and survey.logbook.finished
        if done and not told:
            runner.flush()
            print(summary(survey.folder), flush=True)
            if stay:
                print("The console stays open. Ctrl-C closes it.", flush=True)
        told = done
        return done and not stay

    # The link's thread must get the interpreter quickly while a leg is being planned.
    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(0.001)
    try:
        runner.run(each_tick)
    except BaseException as error:
        if told and isinstance(error, KeyboardInterrupt):
            return
        if isinstance(error, KeyboardInterrupt) or runner.survey.logbook.in_flight:
            fate = "The simulated aircraft stops too." if own_simulator else on_its_own(runner.survey)
            print(f"\nStopped. {fate}\nEvery verdict is saved. The same command takes the survey up again.", flush=True)
        raise
    finally:
        sys.setswitchinterval(interval_s)


def _print_notice(notice: Notice) -> None:
    source = "Autopilot: " if notice.source == "autopilot" else _PREFIXES[notice.level]
    with contextlib.suppress(OSError, ValueError):  # An output that fails must not end a flight.
        print(printable(source + notice.text), flush=True)


def printable(text: str) -> str:
    """Names come from maps and texts from the radio; neither may steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def summary(folder: SurveyFolder) -> str:
    ledger, out, outcome = folder.ledger, folder.path, result(folder.ledger, folder.logbook)
    counts = Counter(outcome["victims"].values())
    lines = [f"Done: {counts['reachable']} reachable, {counts['cut-off']} cut off, {counts['undecided']} undecided."]
    for victim, status in outcome["victims"].items():
        if victim in outcome["reasons"]:
            lines.append(
                printable(f"  {ledger.network.nodes[victim].name or victim}: {status}; {outcome['reasons'][victim]}")
            )
    return "\n".join([*lines, f"The result is in {out / RESULT}. For a page to print: roadscout report {out}"])
