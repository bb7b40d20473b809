"""One boot of the autopilot: its modes, and its way through the mission."""

import math
from enum import IntEnum

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sitl.builtin import items
from sitl.builtin.airframe import CRUISE_THROTTLE, GLIDE_SINK_MPS, STEP_S, Airframe, Demand
from sitl.builtin.battery import Battery
from sitl.builtin.estimator import Estimator
from sitl.builtin.fence import Geofence
from sitl.builtin.geo import Chart, Target, clamp
from sitl.builtin.items import StoredItem
from sitl.builtin.mission import Mission, State
from sitl.builtin.navigator import MissionRunner
from sitl.builtin.parameters import ParameterValues

GPS_FIX_S = 10.0
EKF_READY_S = 21.0
STICKS_TIMEOUT_S = 3.0


class Mode(IntEnum):
    MANUAL = 0
    CIRCLE = 1
    STABILIZE = 2
    FBWA = 5
    FBWB = 6
    CRUISE = 7
    AUTO = 10
    RTL = 11
    LOITER = 12
    GUIDED = 15


CIRCLING = (Mode.CIRCLE, Mode.RTL, Mode.LOITER, Mode.GUIDED)
NAVIGATING = (Mode.AUTO, *CIRCLING)


class Firmware:
    def __init__(
        self,
        airframe: Airframe,
        chart: Chart,
        parameters: ParameterValues,
        mission: list[StoredItem],
        fence: list[StoredItem],
    ) -> None:
        self.airframe, self.chart, self.parameters = airframe, chart, parameters
        self.mission = Mission(mission)
        self.fence = Geofence(chart, parameters, fence)
        self.battery = Battery(parameters)
        self.estimator = Estimator(airframe, chart, parameters, self.say)
        self.navigator = MissionRunner(airframe, chart, self.mission, parameters, self.say)
        self.mode = Mode.MANUAL
        self.steps = 0
        self.armed = self.station_lost = self.recovering_from_breach = False
        self.station_heard_s = 0.0  # the silence is counted from boot, even if no station ever spoke
        self.sticks, self.sticks_until_s = (0.0, 0.0), 0.0
        """Roll from -1 to 1, and throttle from 0 to 1."""
        self.texts: list[tuple[int, str]] = []
        self.reached: list[int] = []
        self.due_now: list[int] = []
        """The ids of messages to send on every port without waiting for their turn."""
        self._sought_landing = False
        self._stopped_s = 0.0

    @property
    def time_s(self) -> float:
        return self.steps * STEP_S

    @property
    def has_home(self) -> bool:
        return self.time_s >= GPS_FIX_S

    @property
    def has_gps(self) -> bool:
        return self.has_home and bool(self.parameters["SIM_GPS1_ENABLE"])

    @property
    def has_ekf(self) -> bool:
        return (self.has_gps or self.airframe.airborne) and self.time_s >= EKF_READY_S

    def doing(self, command: int) -> bool:
        return self.mode == Mode.AUTO and self.mission.active is not None and self.mission.active.command == command

    def say(self, text: str, severity: int = mavlink.MAV_SEVERITY_INFO) -> None:
        self.texts.append((severity, text))

    def step(self) -> None:
        self.steps += 1
        if not self.armed and self.has_home and (self.steps == round(GPS_FIX_S / STEP_S) or self.steps % 50 == 0):
            self._set_home()
        if self.mode == Mode.AUTO:
            self._fly_mission()
        elif self.mode in CIRCLING:
            self._circle()
        demand = self.navigator.demand if self.mode in NAVIGATING else self._follow_sticks()
        # On the ground, only a mission's take-off starts the motor.
        if not (self.armed and (self.airframe.airborne or self.doing(items.TAKEOFF))):
            demand.motor = False
        self.airframe.step(demand, self.parameters)
        self.estimator.step()
        self.battery.drain(self.airframe.throttle)

    def arm(self) -> None:
        self.armed = True
        self._set_home()
        self.due_now.append(mavlink.MAVLINK_MSG_ID_HOME_POSITION)
        self.fence.enabled |= self.parameters["FENCE_AUTOENABLE"] == 3
        self.say("Throttle armed")

    def disarm(self) -> None:
        self.armed = self.recovering_from_breach = False
        if self.mode != Mode.AUTO:
            self.mission.reset()
        if self.parameters["FENCE_AUTOENABLE"]:
            self.fence.enabled = False
        self.say("Throttle disarmed")

    def set_mode(self, mode: Mode, resume: bool = False) -> None:
        """`resume` goes on with the current item even under MIS_RESTART."""
        if mode == self.mode:
            return
        left_landing, left, navigator, mission = self.doing(items.LAND), self.mode, self.navigator, self.mission
        self.mode, self._sought_landing = mode, False
        if not (mode == Mode.RTL and self.parameters["RTL_AUTOLAND"] == 2):  # that RTL is over before it is reported
            self.due_now.append(mavlink.MAVLINK_MSG_ID_HEARTBEAT)
        navigator.track_next_leg, navigator.chosen_speed_mps = False, None
        if mission.landing and not self.armed and not self.airframe.flying and mode not in NAVIGATING:
            self.say("In landing sequence: mission reset")
            mission.reset()  # if it landed in AUTO, the restart below undoes this
        if left == Mode.AUTO and mission.state == State.RUNNING:
            mission.state = State.STOPPED
            if left_landing and (start := self._nearest_landing_start()) and self.set_current(start):
                self.say(f"Restarted landing via DO_LAND_START: {start}", mavlink.MAV_SEVERITY_NOTICE)
        if mode == Mode.AUTO:
            self.resume_mission(restart=bool(self.parameters["MIS_RESTART"]) and not resume)
        elif mode == Mode.RTL:
            height_m, home = self.parameters["RTL_ALTITUDE"], navigator.home
            alt_m = self.airframe.alt_m if height_m < 0 else home.alt_m + height_m
            navigator.begin_circling(Target(home.place, alt_m), self.parameters["RTL_RADIUS"])
        elif mode in CIRCLING:
            navigator.begin_circling(navigator.here)

    def resume_mission(self, restart: bool = False) -> None:
        mission = self.mission
        if restart or mission.state == State.COMPLETE or not 0 < mission.index < len(mission.items):
            mission.reset()
        mission.state = State.RUNNING
        self._advance(mission.index or 1)

    def set_current(self, index: int) -> bool:
        """This ends a landing sequence, unless it goes to the start of one."""
        mission = self.mission
        if not index < len(mission.items) or len(mission.items) == 1:
            return False
        if index == 0 or mission.state == State.COMPLETE:
            mission.reset()
        mission.landing = mission.items[index].command == items.LAND_START
        if mission.state == State.RUNNING:
            return self._advance(index or 1)
        mission.state = State.STOPPED
        return bool(mission.move_to(index or 1))

    def start_landing_sequence(self) -> bool:
        start = self._nearest_landing_start()
        if not (start and self.set_current(start)):
            self.say("Unable to start landing sequence", mavlink.MAV_SEVERITY_WARNING)
            return False
        self.say("Landing sequence start")
        self.set_mode(Mode.AUTO, resume=True)
        return True

    def choose_speed(self, speed_mps: float) -> bool:
        allowed = self.parameters["AIRSPEED_MIN"] <= speed_mps <= self.parameters["AIRSPEED_MAX"]
        if allowed or speed_mps == -2:
            self.navigator.chosen_speed_mps = speed_mps if allowed else None
        return allowed or speed_mps == -2

    def _set_home(self) -> None:
        """Home follows the aircraft while it is disarmed, so after a landing it is where that ended."""
        self.navigator.home = self.navigator.here
        if not self.mission.items:
            self.mission.items.append(StoredItem(items.WAYPOINT))

    def _fly_mission(self) -> None:
        mission = self.mission
        if mission.state != State.RUNNING:
            self.set_mode(Mode.RTL)
            self.say("Aircraft in auto without a running mission")
        elif not mission.items or not self.has_home:
            return  # a mission emptied in flight leaves the last demand standing
        elif mission.active is None:
            self._advance(1)
        elif self.navigator.fly(mission.active):
            self.fence.enabled |= self.doing(items.TAKEOFF) and self.parameters["FENCE_AUTOENABLE"] in (1, 2)
            self.reached.append(mission.index)
            self._advance(mission.index + 1)
        elif self.navigator.flaring and self.armed:
            self._disarm_when_landed()

    def _advance(self, index: int) -> bool:
        mission = self.mission
        passed = mission.move_to(index)
        for number, item in passed:
            mission.note_start(item)
            self.say(f"Mission: {number} {items.NAMES.get(item.command, '?')}")
            if item.command == items.CHANGE_SPEED and item.params[0] == 0:
                self.choose_speed(item.params[1])
            elif item.command == items.FENCE_ENABLE and item.params[0] in (0, 1):
                self.fence.enabled = bool(item.params[0])
            elif item.command == items.RETURN:
                self.set_mode(Mode.RTL)
            elif item.command in items.NAMES and item.command <= items.LAST_NAVIGATION:
                self.navigator.begin(item)
        if not passed:
            mission.state, mission.landing = State.COMPLETE, False
            if self.mode == Mode.AUTO:
                self.set_mode(Mode.RTL)
                self.say("Mission complete, changing mode to RTL")
        return bool(passed)

    def _disarm_when_landed(self) -> None:
        self._stopped_s = 0.0 if self.airframe.flying else self._stopped_s + STEP_S
        if 0 < self.parameters["LAND_DISARMDELAY"] <= self._stopped_s:
            self.disarm()
            self.say("Auto disarmed")
            miss_m = abs(self.navigator.target.place - self.airframe.believed_place)
            self.say(f"Distance from LAND point={miss_m:.2f}m")

    def _circle(self) -> None:
        navigator = self.navigator
        on_circle = navigator.circle()
        if self.mode == Mode.RTL and not self._sought_landing and self.has_home:
            arrived = on_circle and abs(navigator.target.alt_m - self.airframe.alt_m) < 10
            if self.parameters["RTL_AUTOLAND"] == 2 or (self.parameters["RTL_AUTOLAND"] == 1 and arrived):
                self._sought_landing = True  # only once, even if a landing is uploaded later
                self.start_landing_sequence()

    def _nearest_landing_start(self) -> int:
        def distance_m(index: int) -> float:
            item: StoredItem | None = self.mission.items[index]
            item = item if item and item.placed else self.mission.upcoming(index)
            return abs(self.chart.place(item.lat_e7, item.lon_e7) - self.navigator.here.place) if item else math.inf

        return min(self.mission.landing_starts(), key=distance_m, default=0)

    def _follow_sticks(self) -> Demand:
        """With nobody on the sticks the wings are level and the throttle is shut, so only FBWB and CRUISE stay up."""
        roll, throttle = self.sticks if self.time_s < self.sticks_until_s else (0.0, 0.0)
        bank_rad = roll * math.radians(clamp(self.parameters["ROLL_LIMIT_DEG"], 0, 80))
        if self.mode in (Mode.FBWB, Mode.CRUISE):
            return Demand(bank_rad, 0.0, self.navigator.cruise_mps, motor=True)
        power = min(throttle / CRUISE_THROTTLE, 1.0)
        return Demand(bank_rad, (power - 1) * GLIDE_SINK_MPS, power * self.navigator.cruise_mps, motor=throttle > 0)
