import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cobot_alloc.cell.model import Pose
from cobot_alloc.safety.geometry import Capsules, matrix_pose, pose_matrix, ray_spans, separation

coordinate = st.integers(-8, 8).map(lambda n: n / 4)
points = st.tuples(coordinate, coordinate, coordinate).map(np.array)
angle = st.floats(-3.14, 3.14)


@given(points, points, points, points)
def test_the_separation_of_two_segments_is_that_of_their_nearest_points(a, b, c, d):
    sampled = np.linalg.norm(np.linspace(a, b, 200)[:, None] - np.linspace(c, d, 200), axis=2).min()
    found = separation(
        Capsules(a[None], b[None], np.zeros(1)), Capsules(c[None], d[None], np.zeros(1))
    )
    assert sampled - 0.04 <= found <= sampled + 1e-6


def test_a_ray_counts_between_the_heights_and_never_behind_the_camera():
    down = np.array([[0.5, 0.0, -1.0]])
    near, far = ray_spans(np.array([0.0, 0.0, 1.0]), down, (0.0, 0.4))
    assert [*near[0], *far[0]] == pytest.approx([0.3, 0, 0.4, 0.5, 0, 0])
    assert ray_spans(np.array([0.0, 0.0, 0.3]), down, (0.0, 0.4))[0][0] == pytest.approx(
        [0, 0, 0.3]
    )


@given(angle, angle, angle)
def test_a_pose_survives_its_matrix(roll, pitch, yaw):
    matrix = pose_matrix(Pose((1, 2, 3), (roll, pitch, yaw)))
    assert pose_matrix(matrix_pose(matrix)) == pytest.approx(matrix, abs=1e-6)
