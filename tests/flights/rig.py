"""A survey and an aircraft that a test can interrupt at any message.

The built-in aircraft runs in lockstep, so its tests are exact and quick. ArduPlane runs in its own time, over sockets.
"""

import contextlib
import select
import socket
import threading
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import takewhile

import numpy as np

from bridge.flight.settings import FlightSettings
from bridge.flight.states import Stage
from bridge.link.codec import Codec
from bridge.link.messages import STATION, Address, command, mavlink
from bridge.survey import display
from bridge.survey.folder import open_survey, read_survey, result
from bridge.survey.survey import Survey
from planner.knowledge import Knowledge
from sitl.builtin.aircraft import BuiltinAircraft
from sitl.pilot import Manner, ScriptedPilot
from sitl.radio import Radio
from sitl.rehearsal import UNLIMITED, simulator_parameters
from sitl.simulator import start_simulator
from tests.flights.track import Track, every_metres

VEHICLE, OBSERVER = Address(1, 1), Address(255, 190)
MODES = {"MANUAL": 0, "FBWA": 5, "AUTO": 10, "RTL": 11, "LOITER": 12}
OBSERVED_HZ = {"SIM_STATE": 10, "GLOBAL_POSITION_INT": 5, "MISSION_CURRENT": 2, "SYS_STATUS": 0.5, "FENCE_STATUS": 0.5}


class Inline(Executor):
    """Does each job at once, unless it is stalled."""

    def __init__(self):
        self._held = None

    def submit(self, job):
        future = Future()
        self._do(future, job) if self._held is None else self._held.append((future, job))
        return future

    def stall(self):
        self._held = self._held or []

    def resume(self):
        for future, job in self.forget():
            self._do(future, job)

    def forget(self):
        held, self._held = self._held or [], None
        return held

    def _do(self, future, job):
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(job())
            except Exception as error:
                future.set_exception(error)


class Lockstep:
    def __init__(self, home, alt_m, heading_deg, parameters, radio):
        self.aircraft, self._radio = BuiltinAircraft(home, alt_m, heading_deg, parameters), radio and Radio(radio)
        self.executor = Inline()

    def exchange(self, up, observed_up):
        aircraft, radio = self.aircraft, self._radio
        if radio:
            radio.up.send(up, aircraft.time_s)
        aircraft.receive(radio.up.deliver(aircraft.time_s) if radio else up)
        aircraft.receive(observed_up, port=1)
        aircraft.advance(0.1 if radio or up else 0.2)
        down = aircraft.transmit()
        if radio:
            radio.down.send(down, aircraft.time_s)
        return radio.down.deliver(aircraft.time_s) if radio else down, aircraft.transmit(1), aircraft.time_s


class Sockets:
    def __init__(self, simulator, stack):
        self.executor = stack.enter_context(ThreadPoolExecutor(1))
        ports = [int(url.rsplit(":", 1)[1]) for url in (simulator.url, simulator.observer_url)]
        self._sockets = [stack.enter_context(socket.create_connection(("127.0.0.1", port))) for port in ports]
        for each in self._sockets:
            each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def exchange(self, *data):
        for each, outgoing in zip(self._sockets, data, strict=True):
            each.sendall(outgoing)
        ready = select.select(self._sockets, [], [], 0.01)[0]
        return *(each.recv(1 << 20) if each in ready else b"" for each in self._sockets), time.monotonic()


def is_switch(message):
    return message.get_type() == "COMMAND_LONG" and message.command == mavlink.MAV_CMD_DO_SET_MISSION_CURRENT


def carry_out(autopilot, link, procedure):
    try:
        while True:
            for message in link.receive(0.01):
                autopilot.receive(message, time.monotonic())
            autopilot.tick(time.monotonic())
            next(procedure)
    except StopIteration as end:
        return end.value


def truth(network, blocks):
    states = {road: "blocked" if road in blocks else "open" for road in network.roads}
    return Knowledge(network, states).victims()


class Rig:
    def __init__(
        self,
        kind,
        network,
        blocks,
        folder,
        *,
        radio=None,
        parameters=None,
        speedup=25,
        heading_deg=0,
        manner=None,
        **settings,
    ):
        self.kind, self.network, self.blocks, self.folder = kind, network, blocks, folder
        self.settings = replace(
            FlightSettings(profile=UNLIMITED, vehicle=1, rehearsal=True, attended=False), **settings
        )
        self.manner = manner or Manner()
        self.home = network.nodes[network.dmc].place
        self.track, self.sent, self.is_cut = Track(), [], False
        self._offered_s = {}
        """For each stretch of 10 m, the vehicle's time when it first awaited a verdict."""
        self._looked_s = {}
        """For each look, the vehicle's time."""
        self.is_paused, self._down = False, b""
        """The program and its radio stand still, and all that is on the way arrives afterwards."""
        self.heard = []
        """What the autopilot has said on the observer's link, apart from its streams."""
        self.on_send = self.on_receive = self.is_lost = lambda message: None
        self._stack, self._program = contextlib.ExitStack(), contextlib.ExitStack()
        self._observer, self._up, self._observed_up = Codec(OBSERVER), bytearray(), bytearray()
        self._asked_s = -99
        terrain = self.settings.terrain
        alt_m = float(terrain.elevation_m(np.array([self.home]))[0]) if terrain else 0.0
        parameters = simulator_parameters(self.settings.profile) | (parameters or {})
        if kind == "builtin":
            self.wire = Lockstep(self.home, alt_m, heading_deg, parameters, radio)
        else:
            options = {
                "alt_m": alt_m,
                "heading_deg": heading_deg,
                "parameters": parameters,
                "radio": radio,
                "waits": True,
            }
            simulator = self._stack.enter_context(start_simulator(kind, self.home, speedup=speedup, **options))
            self.wire = Sockets(simulator, self._stack)
        self.survey = self.pilot = None
        self.wall_s = 0.0
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self._program.close()
        self._stack.close()

    def start(self):
        self._codec = Codec(STATION)
        folder = self._program.enter_context(open_survey(self.folder, self.network))
        self.survey = Survey(folder, self.settings, STATION, self._send, self.wire.executor)
        places = [self.network.roads[road].place_at(share) for road, share in self.blocks.items()]
        self.pilot = ScriptedPilot(self.survey, places, self.manner)

    def kill(self):
        """Everything in memory is lost."""
        self._program.close()
        self.survey = self.pilot = None

    def step(self):
        up, observed_up = b"" if self.is_paused else bytes(self._up), bytes(self._observed_up)
        del self._up[: len(up)], self._observed_up[:]
        down, observed, self.wall_s = self.wire.exchange(up, observed_up)
        self._observe(observed)
        self._down = self._down + down if self.survey else b""
        if self.survey is None or self.is_paused:
            return
        down, self._down = self._down, b""
        for message in self._codec.decode(down):
            self.on_receive(message)
            if not self.is_cut:
                self.survey.receive(message, self.wall_s)
        self.survey.tick(self.wall_s)
        self._note_passes()
        if self.pilot:
            self.pilot.attend()

    @property
    def now_s(self):
        return self.track.now("time_s")

    def until(self, condition, within_s=3000):
        end_s, stalled_s, seen_s = self.now_s + within_s, time.monotonic() + 60, self.now_s
        while not condition():
            assert self.now_s < end_s and time.monotonic() < stalled_s, f"gave up waiting: {self.describe()}"
            self.step()
            if self.now_s != seen_s:
                seen_s, stalled_s = self.now_s, time.monotonic() + 60

    def wait(self, seconds):
        end_s = self.now_s + seconds
        self.until(lambda: self.now_s >= end_s, seconds + 100)

    def until_surveying(self):
        self.until(lambda: self.survey.backlog.awaiting())

    def until_down(self, within_s=1500):
        self.until(lambda: not self.track.armed, within_s)
        self.wait(1)

    def finish(self, within_s=6000):
        self.until(lambda: self.stage is Stage.IDLE and self.survey.logbook.finished, within_s)
        self.wait(2)
        stored = read_survey(self.folder)
        return result(stored.ledger, stored.logbook)

    def assert_true_answer(self, within_s=6000):
        answer = self.finish(within_s)
        assert answer["victims"] == truth(self.network, self.blocks)
        assert all((verdict == "blocked") == (road in self.blocks) for road, verdict in answer["roads"].items())
        self.assert_landed()
        return answer

    def assert_landed(self):
        assert not self.track.armed
        assert max(self.track.landing_errors_m(self.home)) < 100
        assert self.kind != "builtin" or not self.wire.aircraft.crashed

    def share_shown(self, ground=None):
        """Of the road that was called open, or put up for a verdict, what had truly been in the frame by then."""
        stored, claims = read_survey(self.folder), list(self._offered_s.items())
        for event in stored.events:
            if event.type == "verdict" and event.source == "air" and event.kind in ("open", "restricted"):
                claims += [(stretch, self._looked_s[event.look]) for stretch in event.stretches]
        roads = stored.network.roads | stored.ledger.network.roads
        samples = {road: every_metres(roads[road].line, 5) for road in {stretch[0] for stretch, _ in claims}}
        timed = []
        for (road, start, end), by_s in claims:
            places, shares = samples[road]
            timed += [(place, by_s) for place in places[(shares >= start) & (shares <= end)].tolist()]
        return self.track.share_shown(timed, ground)

    def is_homebound(self):
        """What the built-in aircraft has on board leads to the landing, with no hold on the way."""
        items, seq = self.wire.aircraft.mission, self.wire.aircraft.mission_index
        for _ in items:
            if items[seq].command in (mavlink.MAV_CMD_NAV_LAND, mavlink.MAV_CMD_NAV_LOITER_TIME):
                break
            seq = round(items[seq].params[0]) if items[seq].command == mavlink.MAV_CMD_DO_JUMP else seq + 1
        return items[seq].command == mavlink.MAV_CMD_NAV_LAND

    def order(self, order_type, **fields):
        if "id" in order_type.model_fields:
            fields.setdefault("id", f"order{self.survey.folder.journal.length}")
        return self.survey.submit(order_type(**fields))

    def snapshot(self):
        return display.snapshot(self.survey, self.wall_s, None)

    @contextlib.contextmanager
    def stalled_planner(self):
        executor, freed = self.wire.executor, threading.Event()
        executor.stall() if self.kind == "builtin" else executor.submit(freed.wait)
        try:
            yield
        finally:
            executor.resume() if self.kind == "builtin" else freed.set()

    def slow_down(self):
        """For what must happen within a second or two of the vehicle's time."""
        self.set_parameter("SIM_SPEEDUP", 4)

    def speed_up(self):
        self.set_parameter("SIM_SPEEDUP", 40)

    def tell(self, message):
        """From the transmitter, or from another station on a link of its own."""
        self._observed_up += self._observer.encode(message)

    def tell_on_our_link(self, message):
        self._up += self._observer.encode(message)

    def command(self, number, *params):
        self.tell(command(VEHICLE, number, *params))

    def set_mode(self, mode):
        self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, MODES[mode])

    def set_parameter(self, name, value):
        self.tell(mavlink.MAVLink_param_set_message(1, 1, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32))

    def write_items(self, start, messages):
        """As another station would: `start` opens the transfer, and each item waits for its request."""
        self.heard.clear()
        self.tell(start)
        for message in messages:
            self.until(
                lambda m=message: any(h.get_type() == "MISSION_REQUEST" and h.seq == m.seq for h in self.heard), 20
            )
            self.tell(message)
        self.until(lambda: any(h.get_type() == "MISSION_ACK" and h.type == 0 for h in self.heard), 20)

    @property
    def stage(self):
        return self.survey.operations and self.survey.operations.stage

    @property
    def helm(self):
        return self.survey.sortie.helm

    def steering_since(self, count):
        """What we have sent, after the first `count` messages, that changes where the aircraft goes."""
        orders = (mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, mavlink.MAV_CMD_DO_SET_MODE)
        return [
            message
            for message in self.sent[count:]
            if message.get_type() in ("MISSION_COUNT", "MISSION_WRITE_PARTIAL_LIST", "MISSION_ITEM_INT")
            or (message.get_type() == "COMMAND_LONG" and message.command in orders)
        ]

    def notices(self):
        return " | ".join(notice.text for notice in self.survey.notices.recent)

    def describe(self):
        ours = f"{self.snapshot().status} {self.notices()}" if self.survey else ""
        return f"at {self.now_s:.0f} s, item {self.track.seq}, mode {self.track.mode}, {self.track.texts[-4:]} {ours}"

    def _send(self, message):
        self.on_send(message)
        if not self.is_cut and not self.is_lost(message):
            self.sent.append(message)
            self._up += self._codec.encode(message)
            self.track.add(message)

    def _note_passes(self):
        moments = self.survey.passes.recent
        for moment in list(takewhile(lambda moment: moment.look not in self._looked_s, reversed(moments))):
            self._looked_s[moment.look] = moment.time_s
            for road in moment.roads:
                pending = self.survey.backlog.pending(road)
                for cell in np.flatnonzero(pending).tolist():
                    self._offered_s.setdefault(
                        (road, cell / len(pending), (cell + 1) / len(pending)), moments[-1].time_s
                    )

    def _observe(self, data):
        for message in self._observer.decode(data):
            self.track.add(message)
            if message.get_type().startswith(("MISSION_RE", "MISSION_ACK", "PARAM")):
                self.heard.append(message)
            # A reboot forgets the rates.
            if message.get_type() == "HEARTBEAT" and message.get_srcSystem() == 1:
                if self._asked_s == self.now_s or self._asked_s < 0:
                    for name, rate_hz in OBSERVED_HZ.items():
                        number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
                        self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate_hz)
                self._asked_s = self.now_s
