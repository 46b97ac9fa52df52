"""The rendered world's truth, against brute force, OpenCV's camera and the package's kinematics."""

import cv2
import numpy as np
import pytest

from cobot_alloc.robot.loading import load_arm
from cobot_alloc.safety.geometry import pose_matrix
from rendered.layout import random_layout
from rendered.person import Figure, Pose, body
from rendered.scene import Scene
from rendered.stage import Rods
from rendered.truth import Skin, closest, measure, touch

BENT = np.array([1.5, -1.9, 2.1, -1.8, -1.57, 0.0])


@pytest.fixture(scope="module")
def scene():
    layout = random_layout(0)
    scene = Scene(layout, layout.cell())
    scene.cables, scene.parts = [], []
    return scene


def reaching(scene, rng, back=0.0):
    room = scene.layout.room
    pose = Pose(np.array([rng.uniform(-0.5, 0.5), room.low[1] - 0.18 - back, 0]), np.pi / 2)
    pose.hands[0] = rng.uniform((0.4, -0.2, 0.05), (0.9, 0.4, 0.35))
    return body(Figure.random(rng, room.colour), pose, room.floor)


def lifted(cell, depth):
    """Each pixel's point, by what the cell file says of the camera and nothing else."""
    lens, pose = cell.camera().intrinsics, pose_matrix(cell.camera().pose)
    matrix = np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]])
    pixels = np.dstack(np.mgrid[: len(depth), : depth.shape[1]][::-1]).astype(float)
    flat = cv2.undistortPoints(pixels.reshape(-1, 1, 2), matrix, None).reshape(pixels.shape)
    return (np.dstack([flat, np.ones_like(depth)]) * depth[..., None]) @ pose[:3, :3].T + pose[
        :3, 3
    ]


def test_the_meshes_follow_the_joints_as_the_cell_files_arm_does(scene):
    arm = load_arm(scene.layout.cell())
    assert scene.robot.names == list(arm.names)
    for q in np.random.default_rng(0).uniform(-3, 3, (20, 6)):
        scene.move(q, 0)
        assert np.linalg.norm(scene.robot.tip() - arm.tool(q)[:3, 3]) < 0.004


def test_the_true_separation_is_that_of_brute_force_and_of_the_rods_themselves(scene):
    rng = np.random.default_rng(1)
    for back in np.linspace(0, 1, 8):
        scene.move(BENT + rng.normal(0, 0.3, 6), 0)
        arm, rods = scene.robot.points(), reaching(scene, rng, back)
        exact = np.inf
        for start, end, radius, _ in zip(*rods, strict=True):
            along = np.clip((arm - start) @ (end - start) / np.sum((end - start) ** 2), 0, 1)
            gaps = np.linalg.norm(arm - start - np.outer(along, end - start), axis=1) - radius
            exact = min(exact, gaps.min())
        assert closest(arm, Skin(rods).points(rods))[0] == pytest.approx(max(exact, 0), abs=0.004)
        gap = touch(arm, rods)[0]
        assert gap == pytest.approx(exact, abs=1e-5) or 0.1 < gap < exact


def test_the_picture_shows_the_arm_and_the_person_where_the_truth_has_them(scene):
    scene.move(BENT, 0)
    rods = reaching(scene, np.random.default_rng(2))
    depth = scene.render(0, rods)[1]
    points = lifted(scene.layout.cell(), depth).astype(np.float32)
    person = scene.showing(0, rods, depth)
    inside = cv2.erode(person.view(np.uint8), np.ones((3, 3))).view(bool)
    rest = ~cv2.dilate(person.view(np.uint8), np.ones((3, 3))).view(bool)
    arm = points[rest & (points[..., 2] > 0.02)]
    assert inside.sum() > 3000 < len(arm)
    assert max(touch(point[None], rods)[0] for point in points[inside][::50]) < 0.002
    surface = scene.robot.points()
    assert max(np.linalg.norm(surface - point, axis=1).min() for point in arm[::20]) < 0.015
    assert np.abs(np.median(points[rest][:, 2])) < 0.001


def test_only_what_is_in_the_field_of_view_counts_as_seen(scene):
    scene.move(BENT, 0)
    cell, states = scene.layout.cell(), set()
    for back in np.linspace(0, 2.5, 11):
        rods = reaching(scene, np.random.default_rng(3), back)
        truth = measure(scene.robot.points(), Skin(rods), rods, scene.layout.eye, cell.operator)
        assert truth.in_view == scene.showing(0, rods, 10.0).any()
        assert truth.whole <= truth.separation >= truth.apparent
        states.add(truth.in_view)
    assert states == {True, False}


def test_a_shadow_falls_in_line_with_its_lamp(scene):
    scene.move(BENT, 0)
    (lamp,), centre = scene.layout.room.lamps, np.array([-0.45, 0.0, 0.4])
    ball = Rods(centre[None], centre[None] + 1e-4, [0.05], [(1, 1, 1)])
    (plain, depth), (shaded, nearer) = scene.render(0), scene.render(0, ball)
    darker = (shaded.sum(axis=2) < 0.85 * plain.sum(axis=2)) & (depth == nearer)
    expected = centre + (centre - lamp.position) * centre[2] / (lamp.position - centre)[2]
    assert lifted(scene.layout.cell(), depth)[darker].mean(0) == pytest.approx(expected, abs=0.015)
