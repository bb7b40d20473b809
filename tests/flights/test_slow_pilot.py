"""A pilot who is late, with a camera that is not as stated, still gets true answers."""

import bisect
import contextlib
import multiprocessing
import random
from collections import Counter, deque
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import shapely

from bridge.report.assessment import assess
from bridge.route.camera import Pose
from bridge.survey.folder import read_survey
from bridge.survey.orders import Correction, JunctionTap, Refused, Shot, Tap, Verdict
from bridge.survey.publisher import Publisher
from roadscout.example import valley
from sitl.optics import Optics
from sitl.pilot import Manner
from tests.flights.districts import damage, flown, judged, rehearsal, summary
from tests.flights.piloting import approach, east_m, place, say, take_the_seat
from tests.flights.places import hamlets, long_valley
from tests.flights.rig import truth
from tests.support import sketch


def fork():
    points = {"dmc": (0, 0), "x": (900, 0), "v1": (1400, 0), "v2": (900, 350)}
    return sketch(points, {"trunk": ("dmc", "x"), "on": ("x", "v1"), "side": ("x", "v2")})


def listed(rig, mark):
    findings = Publisher(rig.survey.folder, rig.wire.executor).findings(rig.survey.ledger)
    return next(verdict for verdict in findings.verdicts if verdict.id == mark)


def true_pose(rig, look, lag_s):
    """From the simulator's own state."""
    time_s, track = rig.survey.passes.moment(look).time_s - lag_s, rig.track
    first = max(bisect.bisect_left(track.fine_times_s, time_s) - 2, 0)
    rows = np.array(track.rows[first : first + 4], dtype=float)
    columns = [*rows[:, 1:4].T, *np.unwrap(rows[:, 5:8], axis=0).T]
    lon, lat, *rest = (np.interp(time_s, track.fine_times_s[first : first + 4], column) for column in columns)
    return Pose(*rig.network.plane.xy((lon, lat)), *rest)


@pytest.mark.parametrize("blocks", [{"side": 50 / 350}, {"trunk": 0.97}, {"on": 0.05, "side": 0.06}])
def test_blocks_beside_a_junction_end_on_their_own_roads(fly, sim_kind, blocks):
    counts = judged(fly(sim_kind, fork(), blocks, manner=Manner(len(str(blocks)))))
    assert counts["blocks"] == len(blocks) and not counts["undecided"]


def test_a_block_on_the_junction_itself_leaves_its_victims_undecided_and_says_why(fly):
    answer = fly(network=fork(), blocks={"side": 0.003}).finish()
    assert answer["victims"] == {"v1": "undecided", "v2": "undecided"}
    assert all("cannot be told apart" in reason for reason in answer["reasons"].values())


def test_until_a_block_is_placed_none_of_its_roads_is_open_and_a_place_alone_chooses_the_road(fly):
    rig = take_the_seat(fly(network=long_valley(), blocks={}))
    approach(rig, 3200)
    say(rig, "open")
    assert rig.survey.ledger.victims()["v1"] == "reachable"
    assert not say(rig, "blocked", id="late").placed
    rig.wait(5)
    say(rig, "open")
    mark = listed(rig, "late")
    assert not mark.placed and mark.place is None and {each.road for each in mark.candidates} == {"a", "b"}
    assert not rig.survey.ledger.road_verdicts() and rig.survey.ledger.victims()["v1"] == "undecided"
    rig.order(Correction, verdict="late", place=place(rig, 2913, 8))
    assert listed(rig, "late").placed and rig.survey.ledger.road_verdicts() == {"a": "blocked"}


def test_a_block_on_the_only_possible_road_asks_nothing_and_says_how_vague_it_is(fly):
    rig = take_the_seat(fly(network=long_valley(), blocks={}))
    approach(rig, 1500)
    assert say(rig, "blocked", id="first").placed
    rig.wait(3)
    assert "marked before" in say(rig, "blocked", id="second").message
    first, second = listed(rig, "first"), listed(rig, "second")
    assert first.roads == ["a"] and 300 < first.error_m < 500
    assert [first.same_as, second.same_as].count(None) == 1


def test_other_video_that_was_just_shown_widens_just_now(fly):
    rig = take_the_seat(fly(network=long_valley(), blocks={}))
    looks = {}
    for x in (2500, 2900, 3600):
        approach(rig, x)
        say(rig, "open")
        looks[x] = rig.snapshot().look
    assert say(rig, "blocked").roads == ["b"]
    assert set(
        rig.order(Verdict, kind="blocked", look=looks[3600], roads=[], shown=[(looks[2900], looks[2900])]).roads
    ) == {"a", "b"}
    stepped_back = {"kind": "blocked", "look": looks[2500], "roads": []}
    assert rig.order(Verdict, **stepped_back).roads == ["a"]
    assert set(rig.order(Verdict, **stepped_back, shown=[(looks[2500], looks[3600])]).roads) == {"a", "b"}


def test_a_vague_place_beside_a_village_chooses_no_road_and_what_lies_beyond_both_is_cut_off(fly):
    rig = take_the_seat(fly(network=long_valley(), blocks={}))
    approach(rig, 3200)
    say(rig, "open")
    say(rig, "blocked", id="late")
    assert not rig.order(Correction, verdict="late", place=place(rig, 3010), error_m=40).placed
    assert rig.survey.ledger.victims() == {"v1": "undecided", "v2": "cut-off"}
    beyond = assess(read_survey(rig.folder)).victims["v2"]
    assert beyond.standing == "cut-off" and [each.mark.id for each in beyond.obstacles] == ["late"]
    assert rig.order(Correction, verdict="late", place=place(rig, 2900, 300)).message.endswith("to within 300 m.")


def test_what_lies_beyond_a_block_on_a_junction_is_surveyed_too(fly):
    points = {"dmc": (0, 0), "x": (900, 0), "y": (1400, 0), "v1": (1900, 0), "v2": (900, 350)}
    network = sketch(points, {"trunk": ("dmc", "x"), "on": ("x", "y"), "far": ("y", "v1"), "side": ("x", "v2")})
    answer = fly(network=network, blocks={"side": 0.003, "far": 0.9}).finish()
    assert answer["victims"] == {"v1": "cut-off", "v2": "undecided"}


def test_video_that_has_not_been_watched_is_neither_covered_nor_flown_again(fly):
    rig = take_the_seat(fly(network=long_valley(), blocks={}))
    looks = [rig.until(lambda x=x: east_m(rig) > x) or rig.snapshot().look for x in (600, 1000, 1300)]
    say(rig, "open", skipped=[looks[:2]])
    with pytest.raises(Refused, match="not watched yet"):
        say(rig, "open", skipped=[looks[:2]])
    assert len(rig.survey.ledger.findings["a"].passable) == 2 and rig.survey.backlog.pending("a")[80]
    say(rig, "open")
    assert len(rig.survey.ledger.findings["a"].passable) == 1


@pytest.mark.parametrize("seed", range(6))
def test_a_program_that_only_posts_blocked_and_open_gets_no_wrong_reachable(fly, seed):
    """It posts the snapshot's roads, as the docs offer, up to 10 s after the block has left the picture."""
    rng, network = random.Random(seed), (hamlets, fork)[seed % 2]()
    blocks, optics = damage(network, rng), Optics.flawed(rng)
    rig = take_the_seat(fly(network=network, blocks=blocks))
    points = np.array([(*network.plane.xy(network.roads[road].place_at(at)), 0) for road, at in blocks.items()])
    due_s, was_shown = deque(), False
    while rig.survey.sortie:
        assert rig.now_s < 1500, "the aircraft waits for ever for a block to be placed"
        rig.wait(0.5)
        pose = true_pose(rig, rig.survey.passes.look, optics.lag_s)
        is_shown = pose.alt_m > 60 and np.isfinite(optics.in_picture(rig.settings.profile.camera, pose, points)).any()
        if was_shown and not is_shown:
            due_s.append(rig.now_s + rng.uniform(1, 10))
        was_shown = is_shown
        with contextlib.suppress(Refused):
            if due_s and due_s[0] <= rig.now_s and due_s.popleft():
                say(rig, "blocked")
            elif rng.random() < 0.1 and rig.snapshot().awaiting:
                say(rig, "open")
    true, found = truth(network, blocks), rig.survey.ledger.victims()
    assert all(status in (true[victim], "undecided") for victim, status in found.items())
    assert any(mark.kind == "blocked" for mark in rig.survey.ledger.marks.values())


def drawing_errors_m(rig, looks):
    """How far the drawn roads are from the pictured ones, on the ground; and the bank at each."""
    camera, optics, found = rig.settings.profile.camera, rig.pilot.optics, []
    sides = 2 * np.tan(np.radians([camera.along_deg, camera.across_deg]) / 2)
    for look in looks:
        pose = true_pose(rig, look, optics.lag_s)
        for line in rig.survey.drawing(Shot(look=look)).lines if pose.alt_m > 100 else ():
            shares = np.array([point for point in line.points if 0 <= min(point) <= max(point) <= 1]).reshape(-1, 2)
            lens = np.column_stack((0.5 - shares[:, 1], shares[:, 0] - 0.5)) * sides
            rays = np.column_stack((lens, np.ones(len(lens)))) @ optics.axes(camera, pose)
            rays = rays[-rays[:, 2] > np.cos(np.radians(65)) * np.linalg.norm(rays, axis=1)]
            hits = shapely.points(np.array(pose[:2]) - rays[:, :2] * pose.alt_m / rays[:, 2:])
            road = shapely.LineString(rig.network.line_xy(line.road))
            found += [(off_m, abs(pose.roll)) for off_m in shapely.distance(hits, road)]
    return np.array(found)


def calibration_errors_m(rig):
    """The 95th percentile with the pilot's calibration, over all frames and over those in turns; and with none."""
    rig.finish()
    looks = [moment.look for moment in rig.survey.passes.store.moments(0, rig.survey.passes.look)][50::4]
    errors = drawing_errors_m(rig, looks)
    rig.survey.calibrator.forget()
    in_turns = errors[errors[:, 1] > np.radians(20), 0]
    return [np.percentile(each, 95) for each in (errors[:, 0], in_turns, drawing_errors_m(rig, looks)[:, 0])]


def test_after_calibration_the_drawn_road_lies_on_the_pictured_one(fly, sim_kind, record_property):
    everywhere_m, in_turns_m, before_m = calibration_errors_m(fly(sim_kind, *valley(), manner=Manner(1, True)))
    record_property("figures", f"{everywhere_m:.1f} m, {in_turns_m:.1f} m in turns, {before_m:.1f} m before")
    assert everywhere_m <= 10 < before_m


def test_a_tap_on_the_wrong_junction_is_refused(fly):
    rig = fly(network=valley()[0], blocks={}, manner=Manner(1, True))
    rig.until(lambda: len(rig.survey.passes.calibration.sights) >= 3)
    known, offered = rig.survey.passes.calibration, rig.survey.calibrator.view(0).next
    drawn = next(each for each in rig.survey.drawing(Shot(look=offered.look)).places if each.id == offered.junction)
    with pytest.raises(Refused, match="same junction"):
        rig.order(JunctionTap, junction=offered.junction, tap=Tap(look=offered.look, x=(drawn.x + 0.5) % 1, y=drawn.y))
    assert rig.survey.passes.calibration is known


def test_a_block_that_was_seen_just_before_a_crash_is_marked_after_it(fly):
    rig = take_the_seat(fly(network=long_valley(), blocks={}))
    approach(rig, 3150)
    say(rig, "open")
    shown = rig.snapshot()
    rig.kill()
    rig.start()
    rig.pilot = None
    rig.until(lambda: rig.survey.passes.recent)
    assert shown.look < rig.snapshot().look
    assert "a" in rig.order(Verdict, kind="blocked", look=rig.snapshot().look, roads=[]).roads


@pytest.mark.campaign
@pytest.mark.timeout(7200)
def test_two_hundred_rehearsals_on_real_maps(record_property, count_flights):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        person, perfect = (sum(pool.map(flown, range(200), [each] * 200), Counter()) for each in (False, True))
    longer = person["seconds"] / perfect["seconds"] - 1
    record_property("figures", f"{summary(person)}, {longer:.1%} longer")
    count_flights("builtin", 400)
    assert longer <= 0.10
    assert person["undecided"] <= 0.02 * person["victims"]


@pytest.mark.campaign
@pytest.mark.parametrize("seed", range(10))
def test_ten_of_them_on_arduplane(seed, arduplane, fly, record_property):
    rig = fly(arduplane, *rehearsal(seed), manner=Manner(seed, calibrates=seed % 2 == 0), speedup=40)
    counts = judged(rig)
    record_property("figures", summary(counts))
    assert rig.share_shown() >= 0.999


@pytest.mark.campaign
@pytest.mark.parametrize("seed", range(20))
def test_calibration_on_real_maps(seed, fly, record_property):
    rig = fly("builtin", *rehearsal(seed), manner=Manner(seed, calibrates=True))
    everywhere_m, in_turns_m, before_m = calibration_errors_m(rig)
    record_property("figures", f"{everywhere_m:.1f} m, {in_turns_m:.1f} m in turns, {before_m:.1f} m before")
    assert everywhere_m <= 10
