import math
import random

import numpy as np
import pytest
import shapely

from bridge.aircraft.handling import Handling
from bridge.aircraft.profile import Camera, Profile
from bridge.airspace.airspace import Airspace
from bridge.route.altitude import gradients, lift
from bridge.route.camera import Pose, aim, in_frame
from bridge.route.guidance import Motion, Waypoint
from bridge.route.router import AirRouter
from bridge.route.shaping import Shaper
from planner.geometry import LocalPlane, points_along, stations_m
from tests.flights.places import HILL_ORIGIN, horseshoe, no_fly, write_hill
from tests.flights.track import srtm_ground

PLANE, AREA = LocalPlane(HILL_ORIGIN), np.array([(-1000.0, -2000.0), (4000.0, 2000.0)])
LEVEL = Pose(0, 0, 120, 0, 0, 0)


def sees(camera, pose, x, y):
    return bool(in_frame(camera, np.array([pose]), np.array([(x, y, 0.0)]))[0, 0])


def test_the_frame_is_where_the_angles_put_it():
    camera = Camera()
    assert sees(camera, LEVEL, 100, 55) and not sees(camera, LEVEL, 102, 0) and not sees(camera, LEVEL, 0, 57)
    assert sees(camera, LEVEL._replace(yaw=math.pi / 2), 55, 100)
    assert not sees(camera, LEVEL._replace(alt_m=camera.max_height_m + 1), 0, 0)
    banked_right = LEVEL._replace(roll=math.radians(30))
    assert aim(camera, banked_right, 0) == pytest.approx((-69.3, 0), abs=0.1)
    assert aim(Camera(stabilised=True, tilt_deg=45), banked_right, 0) == pytest.approx((0, 120), abs=0.1)


@pytest.mark.parametrize(
    "handling",
    [
        Handling(Profile()),
        Handling(Profile(bank_deg=30), (8.0, 0.0)),
        Handling(Profile(camera=Camera(across_deg=40, along_deg=25, tilt_deg=30))),
        Handling(Profile(speed_mps=14, bank_deg=60, camera=Camera(stabilised=True))),
    ],
)
def test_every_cell_of_a_winding_road_is_shown_exactly_once(handling):
    rng = random.Random(1)
    headings = np.cumsum([rng.gauss(0, 0.9) for _ in range(25)])
    line = np.cumsum(np.column_stack((np.sin(headings), np.cos(headings))) * 120, axis=0)
    cells = points_along(np.column_stack((line, np.zeros(len(line)))), np.arange(0, stations_m(line)[-1], 10))
    shaper = Shaper(AirRouter(Airspace(PLANE, AREA, 0.0, handling)), handling)
    pieces = list(shaper.pieces(Motion.circling(Waypoint(0, 0, 120)), cells))
    assert sorted(np.concatenate([piece.cells for piece in pieces])) == list(range(len(cells)))
    assert all(in_frame(handling.profile.camera, p.track.poses, cells[p.cells]).any(axis=0).all() for p in pieces)


@pytest.mark.parametrize(("speed_mps", "wind_mps", "along_deg"), [(14, 0, 50), (22, 0, 50), (30, 8, 50), (22, 0, 25)])
def test_a_straight_road_is_flown_straight(speed_mps, wind_mps, along_deg):
    handling = Handling(Profile(speed_mps=speed_mps, camera=Camera(along_deg=along_deg)), (wind_mps, 0.0))
    cells = np.outer(np.arange(300, 3900, 10.0), (1, 0, 0))
    shaper = Shaper(AirRouter(Airspace(PLANE, AREA, 0.0, handling)), handling)
    pieces = list(shaper.pieces(Motion(0, 0, math.pi / 2, 0, Waypoint(0, 0, 120)), cells))
    assert len(pieces) > 2 and max(abs(waypoint.y) for piece in pieces for waypoint in piece.waypoints) < 1


@pytest.mark.parametrize("seed", range(8))
def test_any_way_over_the_hill_keeps_the_corridor_clear_within_the_climb_and_sink_limits(seed, tmp_path):
    path, terrain = write_hill(tmp_path)
    handling, rng, ground = Handling(Profile()), random.Random(seed), srtm_ground([path])
    airspace = Airspace(PLANE, AREA, 200.0, handling, terrain)
    ends = [(0, rng.uniform(-900, 900)), (3300, rng.uniform(-900, 900))][:: rng.choice((1, -1))]
    last = Waypoint(*ends[0], float(airspace.limits_m(np.array(ends[:1]))[1][0]))
    lifted = lift(AirRouter(airspace).way(*ends), last.alt_m, airspace, handling, math.inf)
    assert lifted.whole
    climb, sink = gradients(handling.profile)
    ring = np.array([(math.sin(a), math.cos(a)) for a in np.linspace(0, math.tau, 16)]) * airspace.corridor_m
    for waypoint in lifted.waypoints:
        run_m = math.dist(last[:2], waypoint[:2])
        assert waypoint.circle or -sink * run_m - 0.1 <= waypoint.alt_m - last.alt_m <= climb * run_m + 0.1
        for point in np.linspace(last[:3], waypoint[:3], 30):
            assert point[2] >= ground(*PLANE.lonlat_array(point[:2] + ring).T).max() + 60
        last = waypoint


def test_missing_terrain_is_never_taken_for_low_ground(tmp_path):
    area = np.array([(30_000.0, 0.0), (40_000.0, 0.0)])  # The tile ends 35 km to the east.
    airspace = Airspace(PLANE, area, 200.0, Handling(Profile()), write_hill(tmp_path)[1])
    assert np.isfinite(airspace.floor_m(area)).tolist() == [True, False]
    assert AirRouter(airspace).way((30_000, 0), (40_000, 0)) is None


def test_a_way_round_a_zone_keeps_the_corridor_out_of_it_and_its_cost_is_known():
    airspace = Airspace(PLANE, AREA, 0.0, Handling(Profile()), fence=no_fly(horseshoe(), 1000, -1500, 2000, 1200))
    router = AirRouter(airspace)
    way = router.way((0, 0), (3000, 0))
    assert shapely.LineString(way).distance(shapely.box(1000, -1500, 2000, 1200)) >= airspace.corridor_m - 5
    extra_m = router.extra_m((0, 0))[router.nearest_cells(np.array([(3000.0, 0.0)]))[0]]
    assert extra_m == pytest.approx(stations_m(way)[-1] - 3000, rel=0.25)
