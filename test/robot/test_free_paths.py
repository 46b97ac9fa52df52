import itertools
import random
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from fetching import CELL, FIXTURE, WALL, motions_of, with_tasks
from robot.mujoco_cell import MujocoCell
from support import ROOT, shared

from cobot_alloc.cell.model import Obstacle, Step, Task
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.errors import InputError
from cobot_alloc.robot.collision.boxes import FAR, Boxes
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.trajectory import sample
from cobot_alloc.safety.geometry import pose_matrix

# The tool cannot go up, across and down to a place under a shelf.
SHELF = Obstacle("shelf", (0.55, 0.35, 0.56), (0.5, 0.5, 0.02))
SIDE = Obstacle("side", (0.28, 0.2, 0.28), (0.02, 0.24, 0.56))
UNDER_A_SHELF = with_tasks(
    Task("deep", (0.52, 0.38, 0), cobot=1.0),
    Task("open", (-0.35, 0.3, 0), cobot=1.0),
    obstacles=(SHELF, SIDE),
)
FOLDED = (0.9, -2.2, 2.6, 1.2, 2.2, 0.0)


def judge_of(cell, motions):
    return MujocoCell(cell, shared("data/arms/ur_description/urdf/ur5e.urdf"), motions.arm.names)


def cluttered(seed):
    rng = random.Random(seed)

    def spot(z=0.0):
        return rng.uniform(-0.6, 0.6), rng.uniform(0.1, 0.65), z

    boxes = []
    for n in range(3):
        size = rng.uniform(0.03, 0.2), rng.uniform(0.03, 0.3), rng.uniform(0.05, 0.3)
        boxes.append(
            Obstacle(
                f"box{n}",
                (*spot()[:1], rng.uniform(0, 0.4), size[2] / 2),
                size,
                (0, 0, rng.uniform(0, 3)),
            )
        )
    on_top = (*boxes[0].xyz[:2], boxes[0].size[2])
    tasks = [Task(f"tap{n}", spot(), cobot=0.0) for n in range(3)]
    for n, position in enumerate([on_top, spot(), spot()]):
        part = rng.uniform(0.03, 0.3), rng.uniform(0.03, 0.08), rng.uniform(0.01, 0.08)
        turn = (0.0, rng.choice([0.0, 0.3]), rng.uniform(-3, 3))
        keys = {"part": part, "orientation": turn, "pick_orientation": (0.0, 0.0, 0.0)}
        tasks.append(Task(f"fetch{n}", position, cobot=0.0, pick=spot(), **keys))
    return with_tasks(*tasks, obstacles=tuple(boxes))


def every_leg(motions):
    tasks = list(motions.by_task)
    moves = [motions.move(*pair) for pair in itertools.product([None, *tasks], repeat=2)]
    wholes = [*map(motions.motion, tasks), *motions.by_task.values()]
    return [leg for motion in moves + wholes for leg in motion.legs if leg.moves]


def touched(judge, legs):
    paths = [(leg.at(np.arange(0, leg.duration, 0.02))[0], leg.part) for leg in legs]
    return set().union(*(judge.contacts(q, [part] * len(q)) for q, part in paths))


@pytest.mark.parametrize("cell", [CELL, UNDER_A_SHELF, *map(cluttered, range(3))])
def test_no_motion_touches_an_obstacle_the_bench_or_the_arm_itself(cell):
    motions = motions_of(cell)
    assert len(motions.by_task) >= 2
    assert touched(judge_of(cell, motions), every_leg(motions)) == set()


def test_the_judge_sees_what_an_arm_touches_that_knows_of_no_obstacles():
    blind = motions_of(replace(CELL, obstacles=()))
    contacts = touched(judge_of(CELL, blind), every_leg(blind))
    assert {("the_tool", "wall"), ("part of lid", "wall")} <= contacts
    folded = np.array(FOLDED)
    assert judge_of(CELL, blind).contacts([folded])
    assert "itself" in blind.collisions().touched(folded[None])


@pytest.mark.parametrize("cell", [CELL, UNDER_A_SHELF, cluttered(0)])
def test_a_controllers_splines_keep_the_speed_limits_and_every_trajectory_ends_at_rest(cell):
    motions = motions_of(cell)
    braking = cell.safety.v_max / cell.safety.t_s_max
    for leg in every_leg(motions)[::2]:
        path, arm = sample([leg]), motions.loaded(leg.part)
        spans = np.diff(path.times)[:, None]
        assert (spans > 0).all() and not path.velocities[-1].any()
        # Cubic Hermite, as in joint_trajectory_controller.
        s = np.linspace(0, 1, 4, endpoint=False)[:, None, None]
        q0, q1 = path.positions[:-1], path.positions[1:]
        v0, v1 = spans * path.velocities[:-1], spans * path.velocities[1:]
        q = q0 + s * v0 + s**2 * (3 * (q1 - q0) - 2 * v0 - v1) + s**3 * (2 * (q0 - q1) + v0 + v1)
        q, steps = q.swapaxes(0, 1).reshape(-1, 6), np.repeat(spans / 4, 4)[:-1]
        speeds = np.linalg.norm(np.diff(arm.points(q), axis=0), axis=-1).max(axis=(1, 2)) / steps
        times = np.cumsum(steps) - steps / 2
        assert speeds.max() <= 1.005 * motions.law.v_r
        assert (np.abs(speeds[4:] - speeds[:-4]) <= 1.15 * braking * (times[4:] - times[:-4])).all()
        assert (np.abs(np.diff(q, axis=0)) <= 1.005 * steps[:, None] * arm.limits[2]).all()
        assert ((arm.limits[0] <= q) & (q <= arm.limits[1])).all()


def test_the_arm_does_not_stop_between_one_place_and_the_next_and_comes_down_straight():
    motions = motions_of(CELL)
    [leg] = motions.move("pin", "lid").legs
    tips = motions.arm.tool(leg.at(np.arange(0, leg.duration, 0.01))[0])[:, :3, 3]
    assert np.linalg.norm(np.diff(tips, axis=0), axis=1)[15:-15].min() / 0.01 > 0.15
    last = tips[len(tips) // 2 :]
    assert np.abs(last[last[:, 2] < 0.055, :2] - (0.5, 0.4)).max() < 0.003
    by_home = motions.way_home("pin").duration + motions.move(None, "lid").duration
    assert leg.duration < by_home


def test_the_tool_is_turned_as_the_task_says_and_stands_clear_of_what_is_under_it():
    task = Task(
        "tilted",
        (-0.1, 0.2, 0.08),
        cobot=0.0,
        pick=(0.45, 0.5, 0),
        orientation=(0.0, 0.4, 0.0),
        pick_orientation=(0.0, 0.0, np.pi / 2),
        part=(0.05, 0.05, 0.1),
    )
    motions = motions_of(cell := with_tasks(task, obstacles=(FIXTURE,)))
    judge, carry = judge_of(cell, motions), motions.motion("tilted").legs[1]
    position, rotation = judge.pose(carry.start, "part of tilted")
    assert position == pytest.approx([0.45, 0.5, 0.05], abs=0.002)
    assert rotation == pytest.approx(np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]), abs=0.002)
    position, rotation = judge.pose(carry.end, "part of tilted")
    assert rotation[:, 2] == pytest.approx([-np.sin(0.4), 0, -np.cos(0.4)], abs=0.002)
    lowest = position[2] - 0.05 * np.cos(0.4) - 0.025 * np.sin(0.4)
    assert [*position[:2], lowest] == pytest.approx([-0.1, 0.2, 0.08], abs=0.002)


@pytest.mark.parametrize("yaw", [0.0, 1.5, 3.1, -1.5])
def test_the_wrist_never_unwinds_between_places_with_one_orientation(yaw):
    task = Task("a", (-0.4, 0.4, 0), cobot=0.0, pick=(0.4, 0.4, 0), orientation=(0.0, 0.0, yaw))
    legs = Motions(with_tasks(task, obstacles=())).motion("a").legs
    assert max(abs(leg.end - leg.start)[-1] for leg in legs) < 2


def test_a_searched_path_is_the_same_in_another_process_and_after_other_searches():
    way = motions_of(UNDER_A_SHELF).task_paths["deep"].first.way_home
    assert (Motions(UNDER_A_SHELF).task_paths["deep"].first.way_home == way).all()
    code = (
        "import sys; from robot.test_free_paths import *; "
        "way = Motions(UNDER_A_SHELF).task_paths['deep'].first.way_home; "
        "print('ompl' in sys.modules, way.tobytes().hex())"
    )
    words = [
        sys.executable,
        "-c",
        f"import sys; sys.path.append(sys.argv[1]); {code}",
        ROOT / "test",
    ]
    result = subprocess.run(words, capture_output=True, text=True, check=True, cwd=ROOT)
    assert (result.stdout.split(), result.stderr) == (["True", way.tobytes().hex()], "")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"position": WALL.xyz}, "at its position the arm would touch the obstacle `wall`"),
        ({"pick": (0.2, 0.2, 0)}, "at its pick the arm would touch the obstacle `wall`"),
        ({"pick": (2, 0, 0)}, "its pick is out of the arm's reach"),
        ({"orientation": (1.57, 0, 0)}, "at its position the arm would pass through the bench"),
        ({"position": (0.09, 0.7, 0)}, "reach|itself"),
        ({"pick": (0.5, 0.4, 0), "part": (0.7, 0.02, 0.02)}, "at its pick .* `wall`"),
        ({"motion": (Step((1.6, -1.2, 1.9, -2.27, -1.57, 0.0)),)}, "the obstacle `wall`"),
        ({"motion": (Step(FOLDED),)}, "touch itself"),
    ],
)
def test_a_task_without_a_free_path_says_what_is_in_the_way(keys, cause):
    motions = Motions(with_tasks(replace(Task("a", (-0.4, 0.4, 0), cobot=1.0), **keys)))
    assert not motions.by_task
    with pytest.raises(ValueError, match=cause):
        raise ValueError(motions.impossible["a"])


def test_the_default_home_gives_way_to_an_obstacle_and_a_given_one_is_refused():
    cell = with_tasks(Task("a", (-0.4, 0.4, 0), cobot=1.0), obstacles=())
    usual = Motions(cell)
    post = Obstacle("post", tuple(usual.arm.tool(usual.home)[:3, 3]), (0.05, 0.05, 0.05))
    motions = Motions(cell := replace(cell, obstacles=(post,)))
    assert touched(judge_of(cell, motions), motions.by_task["a"].legs) == set()
    with pytest.raises(InputError, match=r"robot\.home: .* touch the obstacle `post`"):
        Motions(replace(cell, robot=replace(cell.robot, home=tuple(usual.home))))


def test_the_manuals_example_has_a_path_for_every_task(tmp_path):
    text = (ROOT / "docs" / "motions.md").read_text().split("```yaml")[1].split("```")[0]
    (tmp_path / "cell.yaml").write_text(text)
    assert list(Motions(load_cell(tmp_path / "cell.yaml")).by_task) == ["lid", "screw"]


def test_the_gap_from_a_capsule_to_a_box_is_that_of_its_nearest_point():
    random = np.random.default_rng(0)
    obstacles = [
        Obstacle("", *map(tuple, (random.normal(0, 0.1, 3), random.uniform(0.01, 0.3, 3), turn)))
        for turn in (np.zeros(3), *random.uniform(-3, 3, (3, 3)))
    ]
    ends = random.normal(0, 0.2, (300, 2, 3))
    ends[:100, 1, :2], ends[:20, 1] = ends[:100, 0, :2], ends[:20, 0]
    gaps = Boxes(obstacles).to_capsules(ends, np.full(len(ends), 0.05))
    points = np.linspace(ends[:, 0], ends[:, 1], 1000)
    for found, box in zip(gaps.T, obstacles, strict=True):
        local = (points - box.xyz) @ pose_matrix(box)[:3, :3]
        true = (
            np.linalg.norm((np.abs(local) - np.array(box.size) / 2).clip(0), axis=-1).min(0) - 0.05
        )
        assert (found <= true + 1e-9).all()
        assert np.minimum(found, FAR) == pytest.approx(np.minimum(true, FAR), abs=1e-3)
