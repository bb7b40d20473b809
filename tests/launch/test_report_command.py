from itertools import pairwise

import pytest
import shapely

from bridge.aircraft.profile import Profile
from bridge.link.items import AltitudeFrame, Command, Item
from bridge.mission.landing_file import read_landing
from bridge.mission.mission_file import read_mission
from bridge.report.leg_mission import leg_mission
from bridge.route.altitude import gradients
from bridge.survey.folder import read_survey
from planner.errors import InputError
from planner.geometry import distance_m
from tests.bridge.surveys import surveying
from tests.support import roadscout, sketch

NETWORK = sketch({"dmc": (0, 0), "v1": (3000, 3000)}, {"r1": ("dmc", "v1")})


def at(x, y, alt_m, command=Command.WAYPOINT, params=(0, 10, 0, 0), frame=AltitudeFrame.SEA_LEVEL):
    return Item.at(command, NETWORK.plane.lonlat((x, y)), alt_m, params, frame)


def hold(x, y, alt_m):
    return at(x, y, alt_m, Command.LOITER_TIME, (120, 0, 1, 0))


HOME = at(0, 0, 400, params=(0, 0, 0, 0))
TAKEOFF = Item(Command.TAKEOFF, (12, 0, 0, 0), alt_m=40, frame=AltitudeFrame.HOME)
CLIMB = at(0, 0, 520, Command.LOITER_TO_ALT, (0, 80, 0, 0))
LANDING = (
    Item(Command.LAND_START),
    at(0, -800, 50, frame=AltitudeFrame.HOME),
    at(0, 0, 0, Command.LAND, (0, 0, 0, 1), AltitudeFrame.HOME),
)
HEAD = (HOME, TAKEOFF, CLIMB, hold(0, 0, 520), *LANDING)
# Each leg's waypoints and its way home. A hill stands between home and (3000, 3000), so every line goes round it.
LEGS = {
    1: ([(0, 0, 520), (3000, 0, 600), (3000, 3000, 800)], [(0, 3000, 750), (0, 0, 520)]),
    2: ([(3000, 3000, 800), (4000, 3000, 820)], [(4000, 0, 700), (0, 0, 520)]),
    3: ([(3500, 3040, 810), (3500, 4000, 830)], [(0, 4000, 700), (0, 0, 520)]),  # turned away in mid-leg
    4: ([(2000, 40, 570), (2900, 100, 600)], [(0, 0, 520)]),
}


def flown(folder, **profile):
    with surveying(folder, NETWORK) as pilot:
        pilot.record("run", rehearsal=False, terrain="hills", profile=Profile(**profile).model_dump())
        pilot.record("mission", head=HEAD, slot_size=100, home=HOME, boot=1)
        for number, (points, way_home) in LEGS.items():
            gate, to_landing = Item.jump(len(HEAD) + len(points) + 1), Item.jump(4)
            items = [*(at(*p) for p in points), gate, hold(*points[-1]), *(at(*p) for p in way_home), to_landing]
            fields = {"purpose": "survey", "roads": ["r1"], "first_seq": len(HEAD), "items": items}
            pilot.record("leg", number=number, **fields)
        pilot.says("open", "r1")
    return read_survey(folder)


def corners(items):
    return [tuple(map(round, NETWORK.plane.xy(item.place))) for item in items if item.command == Command.WAYPOINT]


def test_the_command_writes_the_report(tmp_path):
    flown(tmp_path)
    done = roadscout("report", tmp_path)
    assert done.returncode == 0
    assert "Reachable: 1" in done.stdout
    assert ",1 2 3 4," in (tmp_path / "report-roads.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["leg.plan", "leg.waypoints"])
def test_a_saved_leg_takes_off_and_lands_by_itself(tmp_path, name):
    flown(tmp_path)
    assert roadscout("report", tmp_path, "--leg", 2, "-o", tmp_path / name).returncode == 0
    items = read_mission(tmp_path / name)
    assert items[:3] == [HOME, TAKEOFF, CLIMB]
    assert corners(items[3:-3]) == [(0, 3000), (3000, 3000), (4000, 3000), (4000, 0), (0, 0)]
    assert not {Command.JUMP, Command.LOITER_TIME} & {item.command for item in items}
    assert read_landing(tmp_path / name).approach == LANDING


@pytest.mark.parametrize("number", LEGS)
@pytest.mark.parametrize("climb_mps", [3, 1])
def test_the_way_out_keeps_to_checked_lines_and_to_the_climb_rate(tmp_path, number, climb_mps):
    items = leg_mission(flown(tmp_path, climb_mps=climb_mps), number).items[1:-3]
    checked = shapely.MultiLineString([[point[:2] for point in (*leg, *home)] for leg, home in LEGS.values()])
    assert checked.buffer(1).contains(shapely.LineString(NETWORK.plane.xy_array([item.place for item in items])))
    start = at(*LEGS[number][0][0])
    arrival = next(index for index, item in enumerate(items) if item.place == start.place)
    assert items[arrival].alt_m == start.alt_m
    for here, there in pairwise(items[: arrival + 1]):
        if there.command == Command.WAYPOINT:
            assert (
                there.alt_m - here.alt_m
                <= gradients(Profile(climb_mps=climb_mps))[0] * distance_m(here.place, there.place) + 2
            )


def test_the_way_out_circles_at_a_hairpin(tmp_path):
    arrive, turn = leg_mission(flown(tmp_path), 4).items[2:4]
    assert corners([arrive]) == [(2900, 100)]
    assert (turn.command, turn.place, turn.alt_m) == (Command.LOITER_TO_ALT, arrive.place, 600)


def test_a_leg_that_would_eat_the_reserve_is_refused(tmp_path):
    ledger = flown(tmp_path, endurance_min=18)
    assert leg_mission(ledger, 1).minutes > 13_600 / 22 / 60  # its lines alone take this long
    with pytest.raises(InputError, match="14 min above its reserve"):
        leg_mission(ledger, 3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--leg", 9], "its legs are 1 to 4"),
        (["--leg", 1, "-o", "leg.kml"], "end the name with"),
        (["-o", "a"], "--leg"),
    ],
)
def test_mistakes_get_their_cause(tmp_path, arguments, cause):
    flown(tmp_path)
    done = roadscout("report", tmp_path, *arguments, cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert cause in done.stderr


def test_a_folder_with_no_survey_is_left_alone(tmp_path):
    done = roadscout("report", tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "holds no survey" in done.stderr
