import json
from dataclasses import replace

import pytest
from pymavlink import mavwp

from bridge.link.items import AltitudeFrame, Command, Item
from bridge.mission.landing_file import read_landing
from bridge.mission.mission_file import read_mission, write_mission
from planner.errors import InputError
from tests.support import shared

HOME = Item.at(Command.WAYPOINT, (11.5, 50.0), 400)
TAKEOFF = Item(Command.TAKEOFF, (12, 0, 0, 0), alt_m=40, frame=AltitudeFrame.HOME)
START = Item(Command.LAND_START)
LAND = Item.at(Command.LAND, (11.5, 50.0), 0, (0, 0, 0, 1), AltitudeFrame.HOME)
PATTERN = {
    "type": "ComplexItem",
    "complexItemType": "fwLandingPattern",
    "altitudesAreRelative": True,
    "landingApproachCoordinate": [50.005, 11.5, 40],
    "landCoordinate": [50.0, 11.5, 0],
    "loiterRadius": 75,
    "loiterClockwise": False,
}


def waypoint(lon, lat=50.0):
    return Item.at(Command.WAYPOINT, (lon, lat), 50, frame=AltitudeFrame.HOME)


WEST, EAST, FAR = waypoint(11.49), waypoint(11.51), waypoint(11.4)


@pytest.fixture(params=["a.plan", "a.waypoints"])
def saved(request, tmp_path):
    def saved(*items):
        write_mission(tmp_path / request.param, HOME, items)
        return tmp_path / request.param

    return saved


def plan(tmp_path, *entries):
    path = tmp_path / "drawn.plan"
    path.write_text(json.dumps({"fileType": "Plan", "mission": {"items": entries}}), encoding="utf-8")
    return path


def test_a_mission_comes_back_as_it_was_written(saved):
    items = [TAKEOFF, waypoint(-179.9999999, -16.1234567), Item.jump(2), START, WEST, LAND]
    assert read_mission(saved(*items)) == [HOME, *items]


def test_pymavlink_reads_our_list(tmp_path):
    write_mission(tmp_path / "a.waypoints", HOME, [TAKEOFF, WEST, LAND])
    loader = mavwp.MAVWPLoader()
    assert loader.load(str(tmp_path / "a.waypoints")) == 4
    assert (loader.wp(2).frame, loader.wp(2).x, loader.wp(2).y, loader.wp(2).z) == (3, 50.0, 11.49, 50)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(".", ",").encode("utf-8-sig"),
        lambda text: text.replace("\t", ",").encode(),
        lambda text: ("# field\n" + text.replace("\t", "  ").replace("\n", "\n\n")).encode(),
        lambda text: text.replace("\t0.0000000\t50.0", "\tNaN\t50.0").encode(),
    ],
)
def test_lists_as_people_save_them(tmp_path, resave):
    path = tmp_path / "a.txt"
    write_mission(path, HOME, [TAKEOFF, WEST, LAND])
    path.write_bytes(resave(path.read_text(encoding="utf-8")))
    assert read_mission(path) == [HOME, TAKEOFF, WEST, LAND]


def test_a_plans_jumps_go_by_id_and_not_by_position(tmp_path):
    def entry(command, number, first=0):
        params = [first, -1, 0, None, 50, 11, 9]
        return {"type": "SimpleItem", "command": command, "frame": 3, "doJumpId": number, "params": params}

    assert read_mission(plan(tmp_path, entry(177, 4, first=70), PATTERN, entry(16, 70)))[1].jump_target == 5


def test_only_the_takeoff_and_the_approach_are_taken(saved):
    gear, shutter = Item(183, (9, 1900, 0, 0)), Item(206, (0, 0, 1, 0))
    landing = read_landing(saved(TAKEOFF, FAR, Item.jump(2), START, gear, shutter, WEST, LAND, EAST))
    assert (landing.takeoff, landing.approach) == ((TAKEOFF,), (START, gear, WEST, LAND))
    assert "Left out: items 2, 9 (waypoint); item 3 (jump); item 6 (camera)." in landing.notes


def test_a_landing_start_is_added(saved):
    landing = read_landing(saved(FAR, WEST, LAND))
    assert (landing.takeoff, landing.approach) == ((), (START, FAR, WEST, LAND))


def test_jumps_are_followed_as_the_autopilot_would(saved):
    twice_more = Item(Command.JUMP, (5, 2, 0, 0))
    assert read_landing(saved(START, FAR, Item.jump(5), EAST, WEST, twice_more, LAND)).approach == (
        START,
        FAR,
        WEST,
        LAND,
    )


def test_the_operator_chooses_among_landings(saved):
    path = saved(TAKEOFF, START, WEST, LAND, START, EAST, LAND)
    assert read_landing(path).approach == (START, WEST, LAND)
    assert read_landing(path, 2).approach == (START, EAST, LAND)
    assert any("270°" in note and "--landing-choice 2" in note for note in read_landing(path).notes)
    for choice in (0, 3):
        with pytest.raises(InputError, match="the file holds 2"):
            read_landing(path, choice)


def test_qgroundcontrols_pattern_is_expanded(tmp_path):
    loiter = Item.at(Command.LOITER_TO_ALT, (11.5, 50.005), 40, (0, -75, 0, 1), AltitudeFrame.HOME)
    assert read_landing(plan(tmp_path, PATTERN)).approach == (START, loiter, LAND)
    straight = {"useLoiterToAlt": False, "useDoChangeSpeed": True, "finalApproachSpeed": 14}
    assert read_landing(plan(tmp_path, PATTERN | straight | {"altitudesAreRelative": False})).approach == (
        START,
        Item(178, (0, 14, -1, 0)),
        Item.at(Command.WAYPOINT, (11.5, 50.005), 40),
        replace(LAND, frame=AltitudeFrame.SEA_LEVEL),
    )


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        ([TAKEOFF, WEST], "has no landing"),
        ([WEST, replace(LAND, command=85)], "lands vertically"),
        ([START, replace(WEST, frame=10), LAND], "item 2 gives its altitude above terrain"),
        ([replace(TAKEOFF, frame=11), WEST, LAND], "item 1 gives its altitude above terrain"),
        ([replace(TAKEOFF, alt_m=0), WEST, LAND], "climbs to 0 m"),
        ([WEST, START, LAND], "nothing lines the aircraft up"),
        ([WEST, Item(Command.LAND)], "item 2 has no position"),
        ([START, Item(208, (2, 0, 0, 0)), WEST, LAND], r"item 2 \(command 208\)"),
        ([*[WEST] * 40, LAND], "put a DO_LAND_START"),
    ],
)
def test_what_cannot_be_flown_is_refused(saved, items, cause):
    with pytest.raises(InputError, match=cause):
        read_landing(saved(*items))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("QGC WPL 110\n0\t1\t0\t16\t0\t0\n", "line 2: it has 6 fields"),
        ("QGC WPL 110\n1 0 3 16 0 0 0 0 149.2 -35.4 50 1\n", "line 2: latitude 149.2.*swapped"),
        ("QGC WPL 110\n1 0 3 16 0 0 0 0 50 11 high 1\n", 'line 2: "high" stands where a number should'),
        ("QGC WPL 120\n", "only 'QGC WPL 110'"),
        ("50.1 11.4\n", "neither a QGroundControl"),
        ('{"mission": {"items": [{"complexItemType": "StructureScan"}]}}', "'StructureScan' pattern"),
        ('{"mission": {"items": [{"command": 16}]}}', "'params' is missing"),
    ],
)
def test_bad_files_are_refused_with_their_cause(tmp_path, text, cause):
    (tmp_path / "a.txt").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_landing(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("name", "choice", "takeoff_m", "commands", "touchdown"),
    [
        ("FW_mission_1.plan", None, 50, [189, 31, 21], (8.5458636, 47.3973355)),
        ("flaps.txt", None, 30, [189, 16, 16, 16, 21], (149.165222, -35.363041)),
        ("jump_tags_into_wind_landing.waypoints", None, 10, [189, 31, 16, 16, 16, 21], (149.1651877, -35.3630499)),
        ("jump_tags_into_wind_landing.waypoints", 2, 10, [189, 31, 16, 16, 16, 21], (149.1651079, -35.3624648)),
    ],
)
def test_real_missions(name, choice, takeoff_m, commands, touchdown):
    landing = read_landing(shared(f"data/missions/{name}"), choice)
    assert [item.alt_m for item in landing.takeoff] == [takeoff_m]
    assert [item.command for item in landing.approach] == commands
    assert landing.approach[-1].place == touchdown
