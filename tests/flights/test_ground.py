"""Safety rule 4: terrain, fence and endurance."""

import numpy as np
import pytest

from bridge.aircraft.profile import Profile
from bridge.link.items import AltitudeFrame, Command, Item
from bridge.link.messages import mavlink
from bridge.mission.landing import Landing
from bridge.survey.orders import GroundReport, Instruction
from bridge.survey.replay import replay
from planner.errors import InputError
from sitl.rehearsal import UNLIMITED
from tests.flights.places import HILL_ORIGIN, box, horseshoe, long_valley, no_fly, write_hill
from tests.flights.track import srtm_ground
from tests.support import sketch

FENCE_ON = {"FENCE_TYPE": 4, "FENCE_ACTION": 1, "FENCE_ENABLE": 1}


def store_no_fly_zone(rig, ring):
    """In the vehicle's own fence, as another station would before the survey."""
    rig.kill()
    rig.wait(2)
    corners = [
        mavlink.MAVLink_mission_item_int_message(
            1, 1, seq, 0, 5002, 0, 1, len(ring), 0, 0, 0, round(lat * 1e7), round(lon * 1e7), 0, 1
        )
        for seq, (lon, lat) in enumerate(ring)
    ]
    rig.write_items(mavlink.MAVLink_mission_count_message(1, 1, len(ring), 1), corners)
    for name, value in FENCE_ON.items():
        rig.set_parameter(name, value)
    rig.wait(2)
    rig.start()


def test_the_track_clears_a_hill_and_keeps_under_the_ceiling(fly, sim_kind, tmp_path):
    path, terrain = write_hill(tmp_path)
    rig = fly(sim_kind, horseshoe(), {}, terrain=terrain, terrain_path=path)
    rig.assert_true_answer()
    ground, track = srtm_ground([path]), rig.track
    assert track.least_clearance_m(ground, len(rig.survey.operations.area.layout.head)) >= 60
    assert (track["alt_m"] - ground(track["lon"], track["lat"])).max() <= UNLIMITED.ceiling_m
    assert rig.share_shown(ground) == 1
    assert "RTL would not clear" in next(each.detail for each in rig.snapshot().checks if each.name == "RTL")
    assert not replay(rig.folder).differences


def test_the_way_home_clears_the_hill_with_no_ground_station(fly, tmp_path):
    path, terrain = write_hill(tmp_path)
    rig = fly(network=horseshoe(), blocks={}, terrain=terrain)
    rig.until(lambda: "down" in rig.survey.backlog.awaiting())
    head = len(rig.helm.onboard.layout.head)
    rig.kill()
    rig.until_down()
    rig.assert_landed()
    assert rig.track.least_clearance_m(srtm_ground([path]), head) >= 60


def test_an_aircraft_that_climbs_worse_than_planned_circles_to_keep_the_clearance(fly, tmp_path):
    path, terrain = write_hill(tmp_path, peak_m=150)
    network = sketch({"dmc": (0, 0), "v": (1700, 0)}, {"up": ("dmc", "v")}, origin=HILL_ORIGIN)
    rig = fly(network=network, blocks={}, terrain=terrain)
    rig.until_surveying()
    rig.set_parameter("TECS_CLMB_MAX", 0.6)
    rig.assert_true_answer()
    assert "circle to climb" in rig.notices()
    assert rig.track.least_clearance_m(srtm_ground([path]), len(rig.survey.operations.area.layout.head)) >= 60


def test_arduplane_gets_the_ground_that_it_asks_for(fly, arduplane, tmp_path):
    path, terrain = write_hill(tmp_path)
    rig, reports = fly(arduplane, horseshoe(), {}, terrain=terrain), []
    rig.on_receive = lambda message: reports.append(message) if message.get_type() == "TERRAIN_REPORT" else None
    rig.until_surveying()
    rig.survey.autopilot.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAVLINK_MSG_ID_TERRAIN_REPORT, 2e6)
    rig.until(lambda: "down" in rig.survey.backlog.awaiting())
    known = [report for report in reports if report.spacing and abs(report.lat) > 1e7]
    expected = srtm_ground([path])(*(np.array([getattr(r, axis) for r in known]) / 1e7 for axis in ("lon", "lat")))
    assert np.ptp(expected) > 80
    assert np.abs([report.terrain_height for report in known] - expected).max() < 5


def test_the_vehicles_no_fly_zone_is_flown_round(fly, sim_kind):
    rig = fly(sim_kind, horseshoe(), {})
    store_no_fly_zone(rig, box(rig.network, 1000, -700, 2000, 900))
    rig.assert_true_answer()
    assert rig.survey.autopilot.telemetry.last("FENCE_STATUS") is not None, "the fence was on"
    assert rig.track.breaches == 0


def test_victims_beyond_a_zone_or_the_radio_are_undecided_with_the_reason(fly):
    network = long_valley()
    answer = fly(network=network, blocks={}, fence=no_fly(network, 5000, -300, 5500, 300)).finish()
    assert answer["victims"] == {"v1": "reachable", "v2": "undecided"} and "fence" in answer["reasons"]["v2"]
    rig = fly(network=network, blocks={}, profile=Profile(radio_reach_km=2))
    answer = rig.finish()
    assert set(answer["victims"].values()) == {"undecided"} and "radio" in answer["reasons"]["v1"]
    assert not rig.track.flights()


@pytest.mark.long
def test_a_road_longer_than_a_sortie_is_flown_in_parts_and_every_landing_keeps_the_reserve(fly, sim_kind):
    bends = ((1500, 0), (1500, 1000), (-1500, 1000), (-1500, -1000), (1500, -1000), (1500, -1700))
    network = sketch({"dmc": (0, 0), "v": (-1000, -1700)}, {"ring": ("dmc", "v", *bends)})
    profile = Profile(endurance_min=18, bank_deg=30)
    rig = fly(sim_kind, network, {}, profile=profile, parameters={"SIM_WIND_SPD": 8, "SIM_WIND_DIR": 0}, speedup=40)
    assert rig.assert_true_answer()["sorties"] >= 2
    assert min(rig.track["battery"][last] for _, last in rig.track.flights()) >= profile.reserve_percent
    assert rig.share_shown() == 1


def test_a_battery_that_drains_faster_than_the_profile_says_still_keeps_the_reserve(fly):
    drained_in_18_minutes = {"BATT_CAPACITY": 3400, "BATT_LOW_MAH": 100, "BATT_CRT_MAH": 50}
    rig = fly(network=long_valley(), blocks={}, profile=Profile(endurance_min=60), parameters=drained_in_18_minutes)
    answer = rig.finish()
    assert min(rig.track["battery"][last] for _, last in rig.track.flights()) >= 20
    assert answer["victims"] == {"v1": "reachable", "v2": "undecided"} and "too far" in answer["reasons"]["v2"]


def test_a_tailwind_that_rises_on_the_way_out_turns_the_aircraft_back_in_time(fly):
    rig = fly(network=long_valley(), blocks={}, profile=Profile(endurance_min=28))
    rig.until(lambda: "b" in rig.survey.backlog.awaiting())
    rig.set_parameter("SIM_WIND_DIR", 270)
    rig.set_parameter("SIM_WIND_SPD", 11)
    rig.until(lambda: not rig.track.armed)
    assert rig.track.now("battery") >= 20 and "b" not in rig.survey.ledger.road_verdicts()


def test_the_autopilot_may_reboot_at_the_change_of_battery(fly, sim_kind):
    rig = fly(sim_kind)
    rig.until(lambda: rig.survey.ledger.road_verdicts())
    rig.order(Instruction, action="return")
    rig.until(lambda: rig.helm.is_landing)
    pilot, rig.pilot = rig.pilot, None
    rig.until(lambda: rig.survey.actions() == ["fresh-battery"])
    rig.command(mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1)
    rig.until(lambda: rig.survey.autopilot.telemetry.reboots, 60)
    rig.pilot = pilot
    assert rig.assert_true_answer()["sorties"] == 2


def own_landing(network, mark):
    def item(command, x, y, alt_m):
        return Item.at(command, network.plane.lonlat((mark[0] + x, mark[1] + y)), alt_m, frame=AltitudeFrame.HOME)

    corners = (item(Command.WAYPOINT, -400, -900, 60), item(Command.WAYPOINT, 0, -900, 50))
    approach = (Item(Command.LAND_START), *corners, item(Command.WAYPOINT, 0, -500, 30), item(Command.LAND, 0, 0, 0))
    return Landing((Item(Command.TAKEOFF, (15, 0, 0, 0), alt_m=30, frame=AltitudeFrame.HOME),), approach)


def test_the_operators_own_landing_is_flown(fly, sim_kind):
    network = sketch({"dmc": (0, 0), "v": (700, 0)}, {"a": ("dmc", "v")})
    rig = fly(sim_kind, network, {}, landing=own_landing(network, (-300, 100)), rehearsal=False)
    assert rig.finish()["victims"] == {"v": "reachable"}
    assert rig.track.landing_errors_m(network.plane.lonlat((-300, 100)))[0] < 100


def test_a_landing_for_another_airfield_is_refused(fly):
    network = long_valley()
    with pytest.raises(InputError, match="another airfield"):
        fly(network=network, blocks={}, landing=own_landing(network, (5000, 0))).finish()


def test_a_half_empty_battery_is_changed_and_no_road_is_called_too_far(fly):
    network = sketch({"dmc": (0, 0), "x": (5000, 0), "v": (5300, 0)}, {"a": ("dmc", "x"), "b": ("x", "v")})
    rig = fly(network=network, blocks={}, profile=Profile(endurance_min=30))
    rig.order(GroundReport, road="a", kind="open")
    rig.command(mavlink.MAV_CMD_BATTERY_RESET, 1, 55)
    assert rig.assert_true_answer()["sorties"] == 2
