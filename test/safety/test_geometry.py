import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cobot_alloc.cell.model import Pose
from cobot_alloc.safety.geometry import (
    MAX_RAY,
    Capsules,
    gaps,
    matrix_pose,
    pose_matrix,
    ray_spans,
    separation,
)

pytestmark = pytest.mark.quick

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


def test_a_gap_is_between_the_surfaces_and_says_where_and_which_way():
    link = Capsules(np.array([[0.0, 0, 0]]), np.array([[2.0, 0, 0]]), np.array([0.1]))
    hands = Capsules.spheres([[0.5, 1, 0], [5, 0, 4], [1, 0, 0.2]], np.array([0.2, 0.3, 0.4]))
    found = gaps(link, hands)
    assert found.distance[0] == pytest.approx([0.7, 4.6, 0])
    assert found.along[0] == pytest.approx([0.25, 1, 0.5])
    assert found.offset[0] == pytest.approx(np.array([[0, 1, 0], [3, 0, 4], [0, 0, 0.2]]))


def test_nobody_is_infinitely_far_away():
    ball, nobody = Capsules.spheres([0, 0, 0], 0.1), Capsules.join([])
    assert separation(ball, nobody) == separation(nobody, ball) == np.inf


def test_a_level_ray_between_the_heights_counts_as_far_as_a_hand_can_be():
    level = np.array([[1.0, 0.0, 0.0]])
    near, far = ray_spans(np.array([0.0, 0.0, 0.2]), level, (0.0, 0.4))
    assert [*near[0], *far[0]] == pytest.approx([0, 0, 0.2, MAX_RAY, 0, 0.2])


@given(angle, angle, angle)
def test_a_pose_turns_about_the_fixed_x_then_y_then_z(roll, pitch, yaw):
    x, y, z = (cv2.Rodrigues(turn)[0] for turn in np.diag([roll, pitch, yaw]))
    expected = np.block([[z @ y @ x, np.array([[1], [2], [3]])], [np.eye(4)[3]]])
    assert pose_matrix(Pose((1, 2, 3), (roll, pitch, yaw))) == pytest.approx(expected, abs=1e-9)


def test_joined_bodies_keep_every_capsule():
    near, far = Capsules.spheres([1, 0, 0], 0.25), Capsules.spheres([[3, 0, 0], [4, 0, 0]], 0.5)
    found = gaps(Capsules.spheres([0, 0, 0], 0.0), Capsules.join([near, far]))
    assert found.distance[0] == pytest.approx([0.75, 2.5, 3.5])
