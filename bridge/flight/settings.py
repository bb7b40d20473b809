"""What the operator has chosen for a flight."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from bridge.aircraft.profile import Profile
from bridge.airspace.fence import Fence
from bridge.airspace.terrain import Terrain
from bridge.link.autopilot import Autopilot, Procedure
from bridge.mission.landing import Landing
from planner.strategy import StrategySettings


@dataclass(frozen=True)
class FlightSettings:
    strategy: StrategySettings = field(default_factory=StrategySettings)
    profile: Profile = field(default_factory=Profile)
    terrain: Terrain | None = None
    """None is the operator's statement that the ground is level with home."""
    terrain_path: Path | None = None
    """Where it was read from, for `replay`."""
    fence: Fence = field(default_factory=Fence)
    landing: Landing | None = None
    vehicle: int | None = None
    """The system id to lock onto, where several aircraft share the link."""
    attended: bool = True
    """Somebody is there to mend what is not ready, so we wait for it without limit."""
    rehearsal: bool = False
    """Its verdicts are not about real roads, and a proposed landing needs no consent."""
    prepare: Callable[[Autopilot], Procedure[None]] | None = None
    """Runs once the parameters are known, before anything is written to the vehicle."""

    @property
    def asks_about_landing(self) -> bool:
        """The landing is Roadscout's own, along the aircraft's heading, and the operator must accept it."""
        return self.landing is None and not self.rehearsal
