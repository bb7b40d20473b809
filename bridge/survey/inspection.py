"""The pre-flight checks by themselves. Nothing on the vehicle is changed but the rates of its telemetry."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from bridge.findings.ledger import Ledger
from bridge.findings.outcome import out_of_reach
from bridge.flight.checks import Check, check
from bridge.flight.preflight import PATIENCE_S, Preflight
from bridge.flight.settings import FlightSettings
from bridge.journal.events import RoadsLeftOut
from bridge.link.autopilot import Autopilot, Procedure
from bridge.link.finder import Finder
from bridge.link.link import VehicleLink
from bridge.link.messages import heartbeat, mavlink
from bridge.link.transfer import TransferFailed
from bridge.survey.runner import FIRST_CONTACT_S, no_contact
from bridge.survey.views import Forecast
from planner.errors import InputError
from planner.network import Network
from planner.strategies import make_strategy

_SETTLING_S = 20.0
_ASKING_EVERY_S = 4.0
_MENDED_BY_FLY = ("In landing sequence", "mode not armable")


@dataclass(frozen=True)
class Inspection:
    checks: list[Check]
    forecast: Forecast | None


def inspect(network: Network, settings: FlightSettings, link: VehicleLink) -> Inspection:
    autopilot, ledger = find_autopilot(link, settings.vehicle), Ledger(network)
    with ThreadPoolExecutor(1) as executor:
        preflight = Preflight(autopilot, settings, make_strategy(settings.strategy), executor)
        for _ in _procedure(autopilot, preflight, ledger):
            for message in link.receive(0.02):
                autopilot.receive(message, time.monotonic())
            autopilot.tick(time.monotonic())
            while autopilot.telemetry.new_texts:
                preflight.hear(autopilot.telemetry.new_texts.popleft()[1])
            if time.monotonic() - autopilot.telemetry.heard_wall_s > FIRST_CONTACT_S:
                raise InputError("the link was lost during the check")
    if preflight.forecaster is None or preflight.area is None:
        return Inspection(preflight.checks, None)
    ledger.apply(RoadsLeftOut(roads=preflight.area.unflyable(network)))
    minutes, sorties = preflight.forecaster.at_launch
    return Inspection(preflight.checks, Forecast(minutes=minutes, sorties=sorties, out_of_reach=out_of_reach(ledger)))


def find_autopilot(link: VehicleLink, system: int | None) -> Autopilot:
    finder, began_s, beat_s = Finder(system), time.monotonic(), 0.0
    while (vehicle := finder.choice(wall_s := time.monotonic())) is None:
        if wall_s - began_s > FIRST_CONTACT_S:
            raise InputError(no_contact(link.trouble))
        if wall_s - beat_s > 1:
            beat_s = wall_s
            link.send(heartbeat())
        for message in link.receive(0.1):
            finder.receive(message, wall_s)
    autopilot = Autopilot(link.us, vehicle, link.send)
    autopilot.wall_s = autopilot.telemetry.heard_wall_s = wall_s
    return autopilot


def _procedure(autopilot: Autopilot, preflight: Preflight, ledger: Ledger) -> Procedure[None]:
    try:
        if not (yield from preflight.run(ledger.knowledge, PATIENCE_S)):
            return
    except TransferFailed as error:
        preflight.add(check("Link", [str(error)], [], ""))
        return
    give_up_s = autopilot.now_s + _SETTLING_S
    while not preflight.ready_to_arm() and autopilot.now_s < give_up_s:
        autopilot.command(mavlink.MAV_CMD_RUN_PREARM_CHECKS)  # Unasked, it gives its reasons only every 30 s.
        yield from autopilot.wait(_ASKING_EVERY_S)
    complaints = preflight.complaints
    if complaints and all(text.endswith(_MENDED_BY_FLY) for text in complaints) and not autopilot.telemetry.failsafe:
        left_over = f"it would not arm as it stands ({'; '.join(complaints)}); `fly` resets its mode and mission"
        if any(each.name == "Arming" and each.outcome == "fail" for each in preflight.checks):
            preflight.add(check("Arming", [], [left_over], ""))
