"""The messages that the console and the terminal show."""

from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Literal

from bridge.flight.alerts import Alert
from bridge.survey.views import Notice
from bridge.survey.wording import ALERT_WORDS, Urgency, alert_text


class Notices:
    def __init__(self) -> None:
        self.recent: deque[Notice] = deque(maxlen=40)
        self.listener: Callable[[Notice], None] | None = None
        self._troubles: dict[str, str] = {}

    def add(
        self,
        text: str,
        level: Urgency = "info",
        source: Literal["autopilot", "roadscout"] = "roadscout",
        order: str | None = None,
    ) -> None:
        if self.recent and (self.recent[-1].text, self.recent[-1].order) == (text, order):
            return
        number = self.recent[-1].number + 1 if self.recent else 1
        time = datetime.now(UTC).isoformat(timespec="seconds")
        self.recent.append(Notice(number=number, time=time, source=source, level=level, text=text, order=order))
        if self.listener:
            self.listener(self.recent[-1])

    def tell(self, alert: Alert, /, **details: object) -> None:
        self.add(alert_text(alert, details), ALERT_WORDS[alert][0])

    def disk_trouble(self, what: str, cause: str) -> None:
        """Call it as often as you like, with no cause while all is well. It speaks when that changes."""
        if bool(cause) != bool(self._troubles.get(what)):
            self._troubles[what] = cause
            if cause:
                self.add(f"Roadscout cannot store {what}: {cause}. Free some space.", "critical")
            else:
                self.add(f"Roadscout can store {what} again.")
