import io
import random

import numpy as np
import pytest
from PIL import Image

from bridge.aircraft.profile import Camera, Profile
from bridge.route.camera import Pose, in_frame
from sitl.camera import Lens, SimulatedCamera
from tests.console.fake_desk import FakeDesk, aircraft_at


def red_pixels(picture):
    red, green, _ = np.asarray(picture, dtype=int).T
    return np.argwhere((red > 170) & (green < 75))


@pytest.mark.parametrize("camera", [Camera(), Camera(tilt_deg=35), Camera(across_deg=40, stabilised=True)])
def test_a_block_shows_whenever_the_survey_counts_its_place_as_seen_and_not_from_afar(camera):
    desk = FakeDesk(profile=Profile(camera=camera))
    lens, dice, outcomes = Lens(desk, [desk.network().plane.lonlat((0, 400))]), random.Random(1), []
    for _ in range(25):
        x, y, height_m = dice.uniform(-130, 130), dice.uniform(270, 530), dice.uniform(90, 200)
        angles = {
            "roll_deg": dice.uniform(-45, 45),
            "pitch_deg": dice.uniform(-9, 9),
            "heading_deg": dice.uniform(0, 360),
        }
        pose, block = np.array([Pose(x, y, height_m, *np.radians(list(angles.values())))]), np.array([[0, 400, 0]])
        shows = len(red_pixels(lens.picture(aircraft_at(desk.network(), x, y, height_m=height_m, **angles)))) > 30
        if in_frame(camera, pose, block).item():
            outcomes.append(("seen", shows))
        elif not in_frame(camera, pose, block, margin_m=-30).item():
            outcomes.append(("out of frame", shows))
    assert set(outcomes) == {("seen", True), ("out of frame", False)}


def test_ahead_is_up_and_right_is_right(desk):
    lens = Lens(desk, [desk.network().plane.lonlat((30, 350))])
    column, row = red_pixels(lens.picture(aircraft_at(desk.network(), 0, 400, heading_deg=90))).mean(axis=0)
    px_per_m = lens.size[0] / (2 * 120 * np.tan(np.radians(40)))
    assert (column - lens.size[0] / 2) / px_per_m == pytest.approx(50, abs=2)
    assert (lens.size[1] / 2 - row) / px_per_m == pytest.approx(30, abs=2)


@pytest.mark.parametrize(
    "odd", [{"roll_deg": 180}, {"pitch_deg": 90}, {"height_m": None}, {"height_m": -3}, {"height_m": 3000}]
)
def test_any_attitude_gives_a_picture(desk, odd):
    lens = Lens(desk, [])
    picture = lens.picture(aircraft_at(desk.network(), 0, 400, **odd))
    assert picture.size == lens.size
    assert len(red_pixels(picture)) == 0


def test_frames_stop_when_the_aircraft_is_not_heard(desk):
    camera = SimulatedCamera(desk, [])
    desk.shown["aircraft"] = None
    assert camera.frame(0, 0.1) is None
    desk.shown["aircraft"] = aircraft_at(desk.network(), 0, 400)
    frame = camera.frame(0, 5)
    assert Image.open(io.BytesIO(frame.jpeg)).format == "JPEG"
    assert camera.frame(frame.number, 0.2) is None
