"""The built-in aircraft, with no I/O: bytes in, time on, bytes out. It is deterministic, and `copy.deepcopy` forks it.

aircraft = BuiltinAircraft(home=(11.5, 50.0))
aircraft.receive(from_the_ground_station)
aircraft.advance(0.1)
to_the_ground_station = aircraft.transmit()
"""

from collections.abc import Mapping

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sitl.builtin import failsafes
from sitl.builtin.airframe import STEP_S, Airframe
from sitl.builtin.autopilot import Firmware
from sitl.builtin.geo import Chart
from sitl.builtin.items import StoredItem
from sitl.builtin.parameters import NAMES, SERIAL_PORTS, starting_parameters
from sitl.builtin.requests import Requests
from sitl.builtin.telemetry import REPORTS
from sitl.builtin.wire import COMPONENT, Message, SerialPort
from sitl.parameters import plane_parameters

PARAMETERS_PER_STEP = 5
TEXT_BYTES = 50


class BuiltinAircraft:
    def __init__(
        self,
        home: tuple[float, float],
        alt_m: float = 0.0,
        heading_deg: float = 0.0,
        parameters: Mapping[str, float] | None = None,
    ) -> None:
        """`home` is longitude and latitude. `parameters` are changes to `plane.parm`."""
        self.parameters = starting_parameters(plane_parameters(parameters))
        self.time_s = 0.0
        """Since it was made. Unlike `time_boot_ms`, this runs on through a reboot."""
        self._steps = 0
        self._chart, self._ground_m, self._heading_deg = Chart(*home), alt_m, heading_deg
        self._ports: dict[int, SerialPort] = {}
        self._boot([], [])
        self._port(0)

    @property
    def position(self) -> tuple[float, float]:
        """Longitude and latitude."""
        lat_e7, lon_e7 = self._chart.lat_lon_e7(self._pilot.airframe.place)
        return lon_e7 / 1e7, lat_e7 / 1e7

    @property
    def alt_m(self) -> float:
        """Above sea level."""
        return self._pilot.airframe.alt_m

    @property
    def airborne(self) -> bool:
        return self._pilot.airframe.airborne

    @property
    def crashed(self) -> bool:
        """It met the ground outside a landing, or too hard."""
        return self._pilot.airframe.crashed

    @property
    def armed(self) -> bool:
        return self._pilot.armed

    @property
    def mode(self) -> str:
        """Such as "AUTO"."""
        return self._pilot.mode.name

    @property
    def mission(self) -> tuple[StoredItem, ...]:
        return tuple(self._pilot.mission.items)

    @property
    def mission_index(self) -> int:
        return self._pilot.mission.index

    @property
    def next_step_s(self) -> float:
        return (self._steps + 1) * STEP_S

    def receive(self, data: bytes, port: int = 0) -> None:
        """Answers are ready to transmit at once."""
        serial = self._port(port)
        for message in serial.decode(data):
            if self._route(message, serial):
                self._requests.handle(message, serial)
                while serial.after_answer:
                    self._requests.report(serial.after_answer.pop(0), serial)
                self._announce()
            if self._requests.reboot_wanted:
                self.reboot()
                return

    def advance(self, dt_s: float) -> None:
        """It moves in steps of 0.1 s, and keeps the remainder."""
        self.time_s += dt_s
        while (self._steps + 1) * STEP_S <= self.time_s + 1e-6:
            self._steps += 1
            self._step()

    def transmit(self, port: int = 0) -> bytes:
        """All that it has written since the last call. Ports 1 and 2 wake when they are first used."""
        unread = self._port(port).unread
        data = bytes(unread)
        unread.clear()
        return data

    def reboot(self) -> None:
        """As in SITL, it is then back where it started, with a full battery. Parameters, mission and fence survive."""
        self._boot(self._pilot.mission.items, self._pilot.fence.items)
        for number, old in list(self._ports.items()):
            del self._ports[number]
            self._port(number).unread = old.unread

    def _boot(self, mission: list[StoredItem], fence: list[StoredItem]) -> None:
        self.parameters["STAT_BOOTCNT"] += 1
        self._system = int(self.parameters["MAV_SYSID"]) % 256
        airframe = Airframe(self._ground_m, self._heading_deg)
        self._pilot = Firmware(airframe, self._chart, self.parameters, mission, fence)
        self._requests = Requests(self._pilot)
        self._pilot.say("Built-in aircraft ready")

    def _port(self, number: int) -> SerialPort:
        if number not in self._ports:
            if not 0 <= number < SERIAL_PORTS:
                raise ValueError(f"the ports are 0 to {SERIAL_PORTS - 1}, not {number}")
            self._ports[number] = port = SerialPort(number, self._system)
            for message_id in sorted(REPORTS):
                self._requests.use_default_rate(message_id, port)
        return self._ports[number]

    def _step(self) -> None:
        pilot, requests = self._pilot, self._requests
        pilot.step()
        failsafes.watch(pilot)
        for transfer in requests.transfers.values():
            transfer.tick()
        if pilot.texts or pilot.reached or pilot.due_now:
            self._announce()
        now_s = pilot.time_s
        for port in self._ports.values():
            for message_id in port.take_due(now_s):
                requests.report(message_id, port)
            if port.parameters_to_list:
                for index in port.parameters_to_list[:PARAMETERS_PER_STEP]:
                    port.send(requests.parameter_value(NAMES[index], index))
                del port.parameters_to_list[:PARAMETERS_PER_STEP]

    def _announce(self) -> None:
        pilot, requests = self._pilot, self._requests
        news = [requests.parameter_value(name) for name in requests.changed_parameters]
        news += [mavlink.MAVLink_mission_item_reached_message(index) for index in pilot.reached]
        news += [mavlink.MAVLink_statustext_message(level, text.encode()[:TEXT_BYTES]) for level, text in pilot.texts]
        for port in self._ports.values():
            for message_id in pilot.due_now:
                requests.report(message_id, port)
            for message in news:
                port.send(message)
        for queue in (requests.changed_parameters, pilot.reached, pilot.texts, pilot.due_now):
            queue.clear()

    def _route(self, message: Message, source: SerialPort) -> bool:
        """Pass a message on to the other ports that it may concern, as ArduPlane does. True if it concerns us."""
        sender = message.get_srcSystem(), message.get_srcComponent()
        if sender == (self._system, COMPONENT):
            return False
        source.peers.add(sender)
        system, component = getattr(message, "target_system", 0), getattr(message, "target_component", 0)
        if (system, component) == (self._system, COMPONENT):
            return True
        passed_on = False
        for port in self._ports.values():
            wanted = any(system in (0, s) and (component in (0, c) or system != self._system) for s, c in port.peers)
            if port is not source and (wanted or message.get_type() == "HEARTBEAT"):
                port.send_bytes(message.get_msgbuf())
                passed_on = True
        return system == 0 or (system == self._system and (component == 0 or not passed_on))
