"""Picks the one autopilot to talk to, from all that send heartbeats."""

from bridge.link.messages import Address, Message, mavlink
from planner.errors import InputError

_LISTEN_S = 2.2
_MISSING_S = 10.0


class Finder:
    def __init__(self, system: int | None, flying: int | None = None) -> None:
        """`flying` was in the air when last heard. Another is taken only if that one stays silent."""
        self._system, self._flying = system, flying
        self._is_plane: dict[Address, bool] = {}
        self._first_wall_s = 0.0

    def receive(self, message: Message, wall_s: float) -> None:
        if message.get_type() != "HEARTBEAT" or self._system not in (None, message.get_srcSystem()):
            return
        # Gimbals, cameras and companion computers sometimes claim to be autopilots, but never as component 1.
        if message.autopilot == mavlink.MAV_AUTOPILOT_INVALID or message.type == mavlink.MAV_TYPE_GCS:
            return
        is_spare = self._system is None and self._flying not in (None, message.get_srcSystem())
        if is_spare and message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED:
            return  # It is somebody else's flight.
        if message.get_srcComponent() == mavlink.MAV_COMP_ID_AUTOPILOT1:
            self._first_wall_s = self._first_wall_s if self._is_plane else wall_s
            address = Address(message.get_srcSystem(), message.get_srcComponent())
            self._is_plane[address] = message.type == mavlink.MAV_TYPE_FIXED_WING

    def choice(self, wall_s: float) -> Address | None:
        if flying := [address for address in self._is_plane if address.system == self._flying]:
            return flying[0]
        listen_s = _LISTEN_S if self._flying is None else _MISSING_S
        if not self._is_plane or (self._system is None and wall_s - self._first_wall_s < listen_s):
            return None
        candidates = [address for address, is_plane in self._is_plane.items() if is_plane] or list(self._is_plane)
        if len(candidates) > 1:
            systems = ", ".join(str(system) for system in sorted(address.system for address in candidates))
            raise InputError(f"several aircraft are on this link (system ids {systems}); choose one with --vehicle")
        return candidates[0]
