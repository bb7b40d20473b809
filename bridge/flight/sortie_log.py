"""Says in the journal how each sortie began and ended. One that never left the ground is no sortie."""

from bridge.flight.alerts import Alert
from bridge.flight.logbook import Logbook, Progress
from bridge.flight.ports import Outlets
from bridge.journal.events import ArmingBegun, Landed, LaunchCalledOff, Launched
from bridge.link.telemetry import Telemetry


class SortieLog:
    def __init__(self, telemetry: Telemetry, logbook: Logbook, outlets: Outlets) -> None:
        self._telemetry, self._logbook, self._journal, self._tell = telemetry, logbook, outlets.journal, outlets.tell

    def found_armed(self, uptime_s: float) -> None:
        if not self._logbook.in_flight:
            self._journal.keep(ArmingBegun(uptime_s=uptime_s))

    def watch_for_take_off(self) -> None:
        if self._logbook.progress is Progress.ARMED and self._telemetry.armed and self._telemetry.is_moving:
            self._launch()

    def close(self, left_percent: float | None, has_flown: bool = False) -> None:
        """The aircraft is down. With no `left_percent`, we did not see it land."""
        if self._logbook.progress is Progress.ARMED:
            self._launch() if has_flown else self._journal.keep(LaunchCalledOff())
        if self._logbook.progress is Progress.LAUNCHED:
            self._journal.keep(Landed(left_percent=left_percent and round(left_percent, 1)))
            self._tell(Alert.LANDED_UNSEEN if left_percent is None else Alert.LANDED, left_percent=left_percent)

    def _launch(self) -> None:
        self._journal.keep(Launched(sortie=self._logbook.sorties + 1, uptime_s=self._logbook.armed_uptime_s))
        self._tell(Alert.LAUNCHED, sortie=self._logbook.sorties)
