import math

import numpy as np
import pytest

from cobot_alloc.cell.model import Intrinsics, Pose
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.hands.tracking import HandTracker

pytestmark = pytest.mark.quick

TILTED = Pose((0.1, -0.3, 1.5), (math.pi + 0.3, 0.1, 0.4))


@pytest.mark.parametrize("distortion", [(), (-0.25, 0.08, 0.001, -0.002, 0.0)])
@pytest.mark.parametrize("factor", [1, 4])
def test_a_pixels_ray_projects_back_to_it(distortion, factor):
    camera = CameraModel(TILTED, Intrinsics(600, 590, 315, 245, distortion), 640, 480).shrunk(
        factor
    )
    pixels = np.array([[10.0, 20.0], [320, 240], [600, 450]]) / factor
    found, depths = camera.project(camera.origin + 1.3 * camera.rays(pixels))
    assert found == pytest.approx(pixels, abs=0.2)
    assert depths == pytest.approx([1.3] * 3)


def test_a_barrel_lens_does_not_fold_far_points_into_the_picture():
    camera = CameraModel(
        Pose((0, 0, 1), (math.pi, 0, 0)), Intrinsics(600, 600, 320, 240, (-0.2, 0, 0, 0)), 640, 480
    )
    assert not camera.sees(np.array([[x, 0, 0] for x in np.linspace(0.8, 5, 50)])).any()


def test_a_tracked_hand_has_a_velocity_and_stays_with_growing_uncertainty_while_unseen():
    tracker = HandTracker(1.6)
    for frame in range(20):
        tracker.update(frame / 30, [np.array([frame / 30, 0, 0]), np.array([0.0, 1, 0])], True)
    moving, still = tracker.hands
    assert (moving.id, still.id) == (1, 2)
    assert moving.velocity == pytest.approx([1, 0, 0], abs=0.01)
    tracker.update(19 / 30 + 0.5, [], space_clear=False)
    assert [hand.uncertainty for hand in tracker.hands] == pytest.approx([0.8, 0.8])
    tracker.update(2.0, [], space_clear=True)
    assert tracker.hands == []


def test_a_pixel_in_the_corner_of_a_wide_lens_is_traced_back_to_its_point():
    k = (0.6, 0.05, 0, 0, 0, 0.95, 0.2, 0.01)
    camera = CameraModel(
        Pose((0, 0, 2), (np.pi, 0, 0)), Intrinsics(425, 425, 320, 240, k), 640, 480
    )
    flat = np.array([[1.05, 0.8], [-1.05, 0.8], [0.1, 0.0]])
    r2 = (flat**2).sum(axis=1, keepdims=True)
    bent = flat * (1 + k[0] * r2 + k[1] * r2**2) / (1 + k[5] * r2 + k[6] * r2**2 + k[7] * r2**3)
    points = camera.origin + 2 * camera.rays(425 * bent + (320, 240))
    assert points[:, :2] == pytest.approx(2 * flat * (1, -1), abs=1e-4) and camera.misfit < 0.01
