"""Two things that show roads to a survey. Both keep their frames: look, east, north, altitude, roll, pitch, yaw."""

import contextlib
import math

import numpy as np

from bridge.coverage.position import Quality
from bridge.flight.settings import FlightSettings
from bridge.flight.states import Stage
from bridge.flight.work import has_work, hoped_knowledge, revisit_cells
from bridge.link.messages import STATION
from bridge.route.camera import Pose
from bridge.route.cells import cell_xy
from bridge.survey.folder import open_survey
from bridge.survey.orders import Instruction, Refused
from bridge.survey.survey import Survey
from planner.strategies import make_strategy
from planner.strategy import Position, Situation
from tests.flights.rig import Inline, Rig

ELSEWHERE = Pose(9e3, 9e3, 120.0, 0.0, 0.0, 0.0)
CHORES = ("fresh-battery", "launch")


class Carried:
    """A camera that is carried along the roads, with no aircraft. It is quick, so it can try very many sequences."""

    def __init__(self, rng, network, folder):
        self.rng, self.network, self.folder, self.watches = rng, network, folder, []
        self.mishaps = {self.cut_link: 1, self.lose_gps: 1, self.launch_again: 0.5}
        self._stack, self._time_s, self._settings = contextlib.ExitStack(), 0.0, FlightSettings()
        self.restart()

    def close(self):
        self._stack.close()

    def restart(self):
        self.close()
        folder = self._stack.enter_context(open_survey(self.folder, self.network))
        self.survey = Survey(folder, self._settings, STATION, lambda message: None, Inline())
        self.watches.append([])

    def go_on(self, quality=Quality.SOUND, stride=8):
        if self.rng.random() < 0.7:
            road = self.rng.choice(list(self.survey.ledger.network.roads))
            self._show(road, self.rng.choice([1, self.rng.random()]), quality, stride)

    def cut_link(self):
        self.go_on(stride=20)

    def lose_gps(self):
        self.go_on(Quality.NO_FIX)

    def launch_again(self):
        self.survey.passes.begin_watch()
        self.watches.append([])

    def finish(self, judge):
        """Show whatever the planner or a revisit asks for, until a flight would find no work."""
        backlog, strategy = self.survey.backlog, make_strategy(self._settings.strategy)
        for _ in range(60):
            judge()
            if not has_work(backlog, None):
                return
            plan = strategy.plan(Situation(hoped_knowledge(backlog), Position((0, 0), None, None)))
            self._show(next(iter(revisit_cells(backlog, None)), None) or next(plan).road)
        raise AssertionError("the survey does not end")

    def _show(self, road, share=1, quality=Quality.SOUND, stride=8):
        passes, points = self.survey.passes, cell_xy(self.survey.ledger.network, road)
        passes.look_at({road: np.column_stack((points, np.zeros(len(points))))})
        yaw, points = math.atan2(*(points[-1] - points[0])), points[:: self.rng.choice((1, -1))]
        for x, y in [*points[: math.ceil(share * len(points)) : stride], *points[-1:][: share == 1]]:
            for _ in range(2):  # A cell counts once it has been in view for a second.
                self._take(Pose(x, y, 120.0, 0.0, 0.0, yaw), quality)
        passes.look_at({})
        for _ in range(self.rng.choice((0, 30))):
            self._take(ELSEWHERE, quality)
        passes.save()

    def _take(self, pose, quality):
        self._time_s += 1
        self.survey.backlog.take_in(self.survey.passes.add(self._time_s, pose, 0.0, quality))
        self.watches[-1].append((self.survey.passes.look, *(pose if quality is Quality.SOUND else ELSEWHERE)))


class Flown(Rig):
    """The whole survey and the built-in aircraft."""

    def __init__(self, rng, network, folder):
        self.rng, self.watches, self.returns_s = rng, [], []
        self.mishaps = {self.cut_link: 1.5, self.call_back: 1.5, self.hold_or_resume: 1, self.stall_planner: 1}
        self._troubled_s, self._cut_until_s, self._was_armed = 0.0, 0.0, False
        super().__init__("builtin", network, {}, folder)
        self.until(lambda: self.survey.backlog.awaiting() or self.stage is Stage.IDLE or self.now_s > 100)

    def start(self):
        super().start()
        self.pilot = None
        self.watches.append([])

    def step(self):
        self.is_cut = self.now_s < self._cut_until_s
        first_row, before = len(self.track.rows), self.survey and self.survey.passes.look
        super().step()
        if self.survey is None:
            return
        for action in set(CHORES) & set(self.survey.actions()):
            self.survey.submit(Instruction(action=action))
        if self.wire.aircraft.armed and not self._was_armed:
            self.watches.append([])
        self._was_armed = self.wire.aircraft.armed
        look, rows = self.survey.passes.look, self.track.rows[first_row:]
        for row in rows if not self.is_cut else ():
            self.watches[-1].append((look + (look == before), *self.network.plane.xy(row[1:3]), row[3], *row[5:8]))

    def go_on(self):
        self.wait(self.rng.choice((0, 0.4, 2, 6, 15)))

    def restart(self):
        self.kill()
        self.wire.executor.forget()
        self.wait(self.rng.choice((0, 5, 40)))
        self.start()
        self._troubled_s = self.now_s

    def cut_link(self):
        self._troubled_s = self._cut_until_s = self.now_s + self.rng.choice((1, 8, 40))

    def stall_planner(self):
        self.wire.executor.stall()

    def hold_or_resume(self):
        if actions := sorted({"hold", "resume"} & set(self.survey.actions())):
            self.order(Instruction, action=self.rng.choice(actions))

    def call_back(self):
        """The climb over home is finished first, and so is not timed."""
        is_timed = self.now_s > self._troubled_s + 3 and self.survey.sortie and self.helm.may_steer
        self.order(Instruction, action="return")
        if is_timed:
            began_s = self.now_s
            self.until(self.is_homebound, 10)
            self.returns_s.append(self.now_s - began_s)

    def finish(self, judge):
        self.wire.executor.resume()
        self.wait(1)
        end_s = self.now_s + 3000
        while self.stage is not Stage.IDLE or not self.survey.logbook.finished:
            assert self.now_s < end_s, f"the survey does not end: {self.describe()}"
            if self.survey.sortie and self.survey.sortie.intent == "hold":
                with contextlib.suppress(Refused):  # A hold that came during an outage may find it landing.
                    self.order(Instruction, action="resume")
            judge()
            self.wait(5)
        assert not self.wire.aircraft.airborne and not self.wire.aircraft.crashed
        assert "stopped steering" not in self.notices()
