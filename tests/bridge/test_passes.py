"""What counts as having been in view."""

from contextlib import closing

import numpy as np
import pytest

from bridge.aircraft.profile import Camera
from bridge.coverage.passes import Passes
from bridge.coverage.position import Quality
from bridge.coverage.store import PassStore
from bridge.route.camera import Pose


@pytest.fixture
def is_seen(tmp_path):
    def is_seen(east_m, seconds, hills=None):
        """A cell so far to the side of a camera that stands 120 m above it, whose frame ends at 100.7 m."""
        with closing(PassStore(tmp_path / f"{east_m} {seconds} {bool(hills)}")) as store:
            passes = Passes(store, Camera(), 1)
            passes.look_at({"road": np.array([[east_m, 0, 0]])}, hills)
            for time_s in np.arange(0, seconds + 0.1, 0.2):
                passes.add(time_s, Pose(0, 0, 120, 0, 0, 0), 0.0, Quality.SOUND)
            return len(passes.over("road")) > 0

    return is_seen


def test_a_cell_that_only_flashed_past_is_not_seen(is_seen):
    assert not is_seen(0, 0.8) and is_seen(0, 1)


def test_the_edge_of_the_frame_is_left_to_a_camera_that_is_askew(is_seen):
    assert is_seen(80, 2) and not is_seen(88, 2)


def test_ground_behind_a_ridge_is_not_seen(is_seen):
    def ridge(height_m):
        return lambda points: np.where(np.abs(points[:, 0] - 45) < 15, height_m, 0.0)

    assert is_seen(75, 2, ridge(20)) and not is_seen(75, 3, ridge(70))
