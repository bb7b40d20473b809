"""The autopilot's side of the mission protocol, for the mission and for the fence."""

import math
from dataclasses import dataclass, replace

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sitl.builtin import fence, items, mission
from sitl.builtin.autopilot import Firmware
from sitl.builtin.items import Refusal, StoredItem
from sitl.builtin.wire import Message, SerialPort

ASK_AGAIN_S = 1.0
GIVE_UP_S = 8.0


@dataclass
class Upload:
    port: SerialPort
    sender: tuple[int, int]
    wanted: int
    last: int
    heard_s: float
    asked_s: float = 0.0


class Transfer:
    """For the mission, which is written in place: an upload that breaks off leaves it half changed."""

    kind = mavlink.MAV_MISSION_TYPE_MISSION
    capacity = mission.CAPACITY
    name = "Mission"

    def __init__(self, pilot: Firmware) -> None:
        self._pilot = pilot
        self._upload: Upload | None = None

    def handle(self, message: Message, port: SerialPort) -> None:
        try:
            getattr(self, HANDLERS[message.get_type()])(message, port)
        except Refusal as refusal:
            self._ack(port, _sender(message), refusal.result)

    def tick(self) -> None:
        upload = self._upload
        if upload and self._pilot.time_s - upload.heard_s > GIVE_UP_S:
            self._upload = None
            self._pilot.say(f"{self.name} upload timeout", mavlink.MAV_SEVERITY_WARNING)
            self._ack(upload.port, upload.sender, mavlink.MAV_MISSION_OPERATION_CANCELLED)
        elif upload and self._pilot.time_s - upload.asked_s > ASK_AGAIN_S:
            self._ask(upload)

    def _on_count(self, message: Message, port: SerialPort) -> None:
        self._cancel_own_upload(message)
        if message.count > self.capacity:
            self._pilot.say(f"Only {self.capacity} items are supported", mavlink.MAV_SEVERITY_WARNING)
            raise Refusal(mavlink.MAV_MISSION_NO_SPACE)
        self._prepare(message.count)  # even a count of 0 in flight
        self._proceed(Upload(port, _sender(message), 0, message.count - 1, self._pilot.time_s))

    def _on_partial(self, message: Message, port: SerialPort) -> None:
        self._refuse_during_upload()
        if not 0 <= message.start_index <= message.end_index <= len(self._stored()):
            self._pilot.say("Flight plan update rejected", mavlink.MAV_SEVERITY_WARNING)
            raise Refusal(mavlink.MAV_MISSION_ERROR)
        self._prepare(len(self._stored()))
        self._proceed(Upload(port, _sender(message), message.start_index, message.end_index, self._pilot.time_s))

    def _on_item(self, message: Message, _port: SerialPort) -> None:
        upload = self._upload
        if upload is None:
            raise Refusal(mavlink.MAV_MISSION_ERROR)  # also for a repeat of the last item after success
        if message.seq != upload.wanted or _sender(message) != upload.sender:
            result = (
                mavlink.MAV_MISSION_INVALID_SEQUENCE if message.seq != upload.wanted else mavlink.MAV_MISSION_DENIED
            )
            self._ack(upload.port, _sender(message), result)
            return
        self._upload = None  # a refused item ends the upload
        self._write(message, upload.last)
        self._proceed(replace(upload, wanted=upload.wanted + 1, heard_s=self._pilot.time_s))

    def _on_clear(self, message: Message, port: SerialPort) -> None:
        self._cancel_own_upload(message)
        self._clear()
        self._ack(port, _sender(message), mavlink.MAV_MISSION_ACCEPTED)

    def _on_request_list(self, message: Message, port: SerialPort) -> None:
        self._refuse_during_upload()
        port.send(mavlink.MAVLink_mission_count_message(*_sender(message), len(self._stored()), self.kind))

    def _on_request(self, message: Message, port: SerialPort) -> None:
        precise = message.get_type() == "MISSION_REQUEST_INT"
        if precise:
            self._refuse_during_upload()
        item = self._read(message.seq)
        if item is None:
            if precise:
                self._on_request_list(message, port)
            raise Refusal(mavlink.MAV_MISSION_INVALID_SEQUENCE)
        goes_on = int(self.kind == mavlink.MAV_MISSION_TYPE_MISSION)
        head = (*_sender(message), message.seq, item.frame, item.command, 0, goes_on, *item.params)
        if precise:
            port.send(mavlink.MAVLink_mission_item_int_message(*head, item.lat_e7, item.lon_e7, item.alt_m, self.kind))
        else:
            place = item.lat_e7 / 1e7, item.lon_e7 / 1e7
            port.send(mavlink.MAVLink_mission_item_message(*head, *place, item.alt_m, self.kind))

    def _proceed(self, upload: Upload) -> None:
        if upload.wanted <= upload.last:
            self._upload = upload
            self._ask(upload)
        else:
            self._complete()
            self._ack(upload.port, upload.sender, mavlink.MAV_MISSION_ACCEPTED)  # once only

    def _ask(self, upload: Upload) -> None:
        upload.asked_s = self._pilot.time_s
        upload.port.send(mavlink.MAVLink_mission_request_message(*upload.sender, upload.wanted, self.kind))

    def _ack(self, port: SerialPort, to: tuple[int, int], result: int) -> None:
        port.send(mavlink.MAVLink_mission_ack_message(*to, result, self.kind))

    def _refuse_during_upload(self) -> None:
        if self._upload:
            raise Refusal(mavlink.MAV_MISSION_DENIED)

    def _cancel_own_upload(self, message: Message) -> None:
        if self._upload and self._upload.sender == _sender(message):
            self._upload = None
        self._refuse_during_upload()

    def _stored(self) -> list[StoredItem]:
        return self._pilot.mission.items

    def _read(self, index: int) -> StoredItem | None:
        pilot = self._pilot
        if index:
            return self._stored()[index] if index < len(self._stored()) else None
        if not pilot.has_home:
            return StoredItem(items.WAYPOINT)
        place, alt_m = pilot.navigator.home
        return StoredItem(items.WAYPOINT, (0, 0, 0, 0), *pilot.chart.lat_lon_e7(place), round(alt_m, 2))

    def _prepare(self, count: int) -> None:
        del self._stored()[count:]

    def _write(self, message: Message, last: int) -> None:
        stored, item = self._stored(), items.stored_item(message)
        if item.command == items.JUMP and not 0 < item.params[0] <= max(last, len(stored) - 1):
            raise Refusal(mavlink.MAV_MISSION_ERROR)
        if message.seq > len(stored) or message.seq >= self.capacity:
            raise Refusal(mavlink.MAV_MISSION_ERROR)
        stored[message.seq : message.seq + 1] = [item if message.seq else StoredItem(items.WAYPOINT)]

    def _complete(self) -> None:
        self._pilot.say("Flight plan received")

    def _clear(self) -> None:
        flown = self._pilot.mission
        if self._pilot.armed and flown.state == mission.State.RUNNING:
            raise Refusal(mavlink.MAV_MISSION_ERROR)
        flown.items.clear()
        flown.index, flown.active, flown.state = 0, None, mission.State.STOPPED


class FenceTransfer(Transfer):
    """The fence is collected aside and replaced whole."""

    kind = mavlink.MAV_MISSION_TYPE_FENCE
    capacity = fence.CAPACITY
    name = "Fence"

    def _stored(self) -> list[StoredItem]:
        return self._pilot.fence.items

    def _read(self, index: int) -> StoredItem | None:
        return self._stored()[index] if index < len(self._stored()) else None

    def _prepare(self, count: int) -> None:
        self._draft = (self._stored() + [StoredItem(0)] * count)[:count]

    def _write(self, message: Message, last: int) -> None:
        if message.seq >= len(self._draft):
            raise Refusal(mavlink.MAV_MISSION_INVALID_SEQUENCE)
        self._draft[message.seq] = fence.stored_fence_item(message)

    def _complete(self) -> None:
        self._pilot.fence.store(self._draft)

    def _clear(self) -> None:
        self._pilot.fence.store([])


def with_whole_coordinates(message: Message) -> Message:
    """An old MISSION_ITEM, in degrees, with its place as MISSION_ITEM_INT has it. What is no place is out of range."""
    message.x, message.y = (round(value * 1e7) if math.isfinite(value) else 2**31 for value in (message.x, message.y))
    return message


def _sender(message: Message) -> tuple[int, int]:
    return message.get_srcSystem(), message.get_srcComponent()


HANDLERS = {
    "MISSION_COUNT": "_on_count",
    "MISSION_WRITE_PARTIAL_LIST": "_on_partial",
    "MISSION_ITEM_INT": "_on_item",
    "MISSION_ITEM": "_on_item",
    "MISSION_CLEAR_ALL": "_on_clear",
    "MISSION_REQUEST_LIST": "_on_request_list",
    "MISSION_REQUEST_INT": "_on_request",
    "MISSION_REQUEST": "_on_request",
}
