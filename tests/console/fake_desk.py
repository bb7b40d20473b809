"""A desk with no aircraft behind it. Tests set what it shows, and read the orders that it was given."""

import math
import threading
import time

from bridge.aircraft.profile import Profile
from bridge.findings.outcome import VictimView
from bridge.survey.orders import Correction, Receipt, Refused, Undo, Verdict
from bridge.survey.views import (
    AircraftView,
    CalibrationView,
    Drawing,
    EnergyView,
    Findings,
    Limits,
    Snapshot,
    VerdictView,
)
from tests.support import sketch


def small_network():
    points = {"dmc": (0, 0), "x": (0, 800), "v1": (0, 1600), "v2": (700, 900)}
    return sketch(points, {"r1": ("dmc", "x"), "r2": ("x", "v1"), "r3": ("x", "v2", (300, 1000))})


def aircraft_at(network, x, y, **changes):
    lon, lat = network.plane.lonlat((x, y))
    footprint = [network.plane.lonlat((x + dx, y + dy)) for dx, dy in ((-100, 56), (100, 56), (100, -56), (-100, -56))]
    level = {"alt_m": 520, "height_m": 120, "roll_deg": 0, "pitch_deg": 0, "heading_deg": 0, "ground_speed_mps": 22}
    return AircraftView(
        lat=lat, lon=lon, footprint=footprint, **{**level, "time_s": 0, "mode": "AUTO", "armed": True, **changes}
    )


class FakeDesk:
    """Its aircraft slides up and down r1, and its look counts tenths of a second. `shown` overrides any field."""

    def __init__(self, network=None, profile=None):
        self._network = network or small_network()
        self._profile = profile or Profile()
        self._started_s = time.monotonic()
        self._lock = threading.Lock()
        self.shown = {}
        self.orders = []
        self.refusal = None
        self.roads = {}
        self.verdicts = []
        self.drawn, self.junction_look = Drawing(), 0
        self.candidates = []
        """The roads that a block may be on; with none, it is placed at once."""

    def network(self):
        return self._network

    def profile(self):
        return self._profile

    def limits(self):
        return Limits(keep_in=[], keep_out=[], radio_reach_m=None, range_m=20_000)

    def look(self):
        return int((time.monotonic() - self._started_s) * 10)

    def snapshot(self):
        look, road = self.look(), next(iter(self._network.roads))
        usual = {
            "phase": "surveying",
            "status": "Surveying.",
            "control": "roadscout",
            "actions": ["hold", "return"],
            "link_age_s": 0.1,
            "aircraft": aircraft_at(self._network, 0, 400 + 350 * math.sin(look / 150), time_s=look / 10),
            "energy": EnergyView(left_percent=80, reserve_percent=20, home_percent=5, left_s=2000),
            "wind_mps": 0,
            "wind_from_deg": 0,
            "sortie": 1,
            "look": look,
            "in_view": [road],
            "awaiting": [road],
            "awaiting_lines": [],
            "asking": False,
            "leg": None,
            "next_leg": None,
            "landing": [],
            "checks": [],
            "forecast": None,
            "notices": [],
            "findings_version": len(self.orders),
            "network_version": 0,
        }
        return Snapshot(**{**usual, **self.shown})

    def findings(self):
        undecided = VictimView(status="undecided", reason="", restricted=False)
        with self._lock:
            return Findings(
                version=len(self.orders),
                roads=self.roads,
                left_out={},
                irrelevant=[],
                victims=dict.fromkeys(self._network.victims, undecided),
                verdicts=self.verdicts,
            )

    def track(self, since=0):
        return []

    def drawing(self, shot):
        return self.drawn

    def calibration(self, delay_s, passed_over):
        offered = {"look": self.junction_look, "junction": "x"}
        return CalibrationView(taps=0, fine=False, lag_s=0, askew_deg=0, shift_m=0, next=offered)

    def submit(self, order):
        if self.refusal:
            raise Refused(self.refusal)
        with self._lock:
            if not (hasattr(order, "id") and order in self.orders):
                self._store(order)
        about = getattr(order, "verdict", None) or getattr(order, "id", None)
        is_placed = not any(verdict.id == about and not verdict.placed for verdict in self.verdicts)
        return Receipt(message="Stored.", roads=getattr(order, "roads", []), placed=is_placed)

    def given(self, kind):
        return [order for order in self.orders if isinstance(order, kind)]

    def _store(self, order):
        if isinstance(order, Verdict):
            fields = order.model_dump(exclude={"delay_s", "error_m"})
            if order.kind == "blocked" and self.candidates:
                lines = [{"road": road, "lines": [self._network.roads[road].line]} for road in self.candidates]
                fields |= {"placed": False, "roads": self.candidates, "candidates": lines}
            elif order.kind == "blocked" and order.place is None:
                fields |= {"place": self.snapshot().aircraft.model_dump(include={"lat", "lon"}), "roads": ["r1"]}
            self.verdicts.append(VerdictView(**fields, time="2030-01-01T10:00:00+00:00", source="air", undone=False))
            self.roads.update(dict.fromkeys(fields["roads"], order.kind))
        for verdict in (each for each in self.verdicts if each.id == getattr(order, "verdict", None)):
            verdict.undone = isinstance(order, Undo)
            if isinstance(order, Correction) and order.road:
                verdict.placed, verdict.candidates = True, []
        self.orders.append(order)
