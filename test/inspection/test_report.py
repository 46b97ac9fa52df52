import math
import re

import numpy as np
import pytest
import yaml
from support import run_json, write_cell

from cobot_alloc.cli.main import main
from cobot_alloc.inspection.coverage import zone_around
from cobot_alloc.inspection.report import inspect_cell
from cobot_alloc.perception.images import write_picture
from cobot_alloc.robot.motion import Motions
from cobot_alloc.safety.geometry import Capsules, gaps

SAFETY = {"v_r": 0.5, "t_s_max": 0.3, "d_stop": 0.15}
ROBOT = {"model": "ur5e", "base": {"xyz": [0, 0.6, 0]}}
TASK = {"id": "a", "position": [0, 0.1, 0], "operator": 5, "cobot": 20}
FAR = {"id": "far", "position": [3, 0, 0], "cobot": 5}


def camera(x=0, y=0.4, z=3, roll=math.pi, **keys):
    return {
        "name": "top",
        "pose": {"xyz": [x, y, z], "rpy": [roll, 0, 0]},
        "intrinsics": {"fx": 100, "fy": 100, "cx": 80, "cy": 60},
        "reference": "empty.png",
    } | keys


@pytest.fixture
def inspect(tmp_path):
    write_picture(tmp_path / "empty.png", np.zeros((120, 160, 3), np.uint8))
    write_picture(tmp_path / "large.png", np.zeros((240, 320, 3), np.uint8))

    def inspect(**sections):
        data = {"safety": SAFETY, "robot": ROBOT, "cameras": [camera()], "tasks": [TASK]} | sections
        (tmp_path / "cell.yaml").write_text(yaml.safe_dump(data))
        return inspect_cell(tmp_path / "cell.yaml")

    return inspect


def test_a_sound_cell_has_no_findings(inspect):
    assert inspect().to_data() == {"ok": True, "errors": [], "warnings": [], "unchecked": []}


@pytest.mark.parametrize(
    ("sections", "key", "cause"),
    [
        ({"safety": {"energy": 0.49}}, "safety.energy", "allow no speed"),
        ({"tasks": [TASK, FAR]}, "tasks[1].position", "out of the arm's reach"),
        (
            {"tasks": [FAR | {"motion": [{"joints": [0, 1, 0, 0, 0, 0]}]}]},
            "tasks[0].motion",
            "bench",
        ),
        ({"robot": ROBOT | {"home": [0, 0]}}, "robot.home", "needs 6 joint values"),
        ({"robot": {"urdf": "absent.urdf"}}, "robot.urdf", "absent.urdf: cannot be read"),
        ({"cameras": [camera(reference="absent.png")]}, "cameras[0].reference", "cannot be read"),
        ({"cameras": [camera(reference="large.png")]}, "cameras[0].reference", "is 320x240"),
        ({"cameras": [camera(roll=0)]}, "cameras[0].pose", "looks away from the bench"),
        ({"cameras": [camera(x=9)]}, "cameras[0].pose", "looks away from the arm"),
        ({"monitor": {"palm_model": "absent"}}, "monitor.palm_model", "no file"),
        ({"units": {"length": "furlong"}, "tasks": [FAR]}, "units.length", "not one of"),
        ({"tasks": [], "cameras": []}, "", "planning needs `tasks`"),
    ],
)
def test_what_keeps_a_cell_from_working_is_an_error(inspect, sections, key, cause):
    [error] = inspect(**sections).errors
    assert (error.key, cause in error.cause, error.line > 0) == (key, True, True), error


@pytest.mark.parametrize(
    ("sections", "key", "cause"),
    [
        ({"safety": SAFETY | {"d_s": 0.3}}, "safety.d_s", "too small for the full speed"),
        ({"safety": SAFETY | {"d_stop": 0}}, "safety.d_stop", "does not stop"),
        ({"tasks": [TASK, FAR | {"operator": 5}]}, "tasks[1].position", "give it to the operator"),
        ({"tasks": [TASK | {"cobot": 0.5}]}, "tasks[0].cobot", "shorter than the"),
        ({"cameras": [camera(reference=None)]}, "cameras[0].reference", "is missing"),
        ({"cameras": [camera(learn_reference=True)]}, "cameras[0].learn_reference", "simulation"),
        ({"cameras": [camera(z=0.3)], "robot": None}, "cameras[0].pose", "highest hand"),
    ],
)
def test_what_a_cell_can_run_with_is_a_warning(inspect, sections, key, cause):
    report = inspect(**sections)
    [warning] = report.warnings
    assert not report.errors
    assert (warning.key, cause in warning.cause, warning.line > 0) == (key, True, True), warning


def test_what_the_planner_refuses_is_an_error(inspect):
    only_cobot = TASK | {"operator": None}
    safety, operator = {"d_s": 5, "d_stop": 5}, {"station": [0, -0.5, 0.35]}
    [error] = inspect(tasks=[only_cobot], safety=safety, operator=operator, cameras=[]).errors
    assert error.key == "tasks[0]" and "nobody can do" in error.cause


def test_mistakes_in_one_part_do_not_hide_those_in_another(inspect):
    report = inspect(
        safety={"v_rr": 0.5},
        robot=ROBOT | {"home": [0]},
        tasks=[TASK, TASK | {"position": "here"}, FAR],
        cameras=[camera(roll=0)],
    )
    assert {error.key for error in report.errors} == {
        "safety.v_rr",
        "robot.home",
        "tasks[1].id",
        "tasks[1].position",
        "tasks[2].position",
        "cameras[0].pose",
    }
    assert "until `safety` is fixed" in report.unchecked[0]


def test_a_tables_task_is_reported_at_its_row(inspect, tmp_path):
    (tmp_path / "tasks.csv").write_text("Title\nid,x,y,cobot\na,0,0.1,20\nfar,3,0,20\n")
    [error] = inspect(tasks="tasks.csv").errors
    assert error.where.endswith("tasks.csv:4") and "reach" in error.cause


@pytest.mark.parametrize(
    ("x", "y", "side"),
    [(2, 0.4, "-x side,"), (-2, 0.4, "+x side,"), (0, 1.8, "-y side (the operator's)")],
)
def test_unseen_space_is_on_the_side_away_from_the_camera(inspect, x, y, side):
    [warning] = inspect(cameras=[camera(x, y)]).warnings
    assert 20 < int(re.match(r"no camera sees (\d+)%", warning.cause)[1]) < 60
    assert side in warning.cause.partition("arm: ")[2].split(";")[0]


def test_cameras_cover_the_space_together(inspect):
    assert not inspect(cameras=[camera(1.8), camera(-1.8, name="b", image="b")]).warnings


def test_unseen_space_is_unchecked_where_the_lens_comes_from_a_topic(inspect):
    report = inspect(cameras=[camera(intrinsics=None, camera_info="info")])
    assert not report.warnings and "unseen space" in report.unchecked[0]


def test_the_zone_agrees_with_the_exact_separation(tmp_path):
    motions = Motions(write_cell(tmp_path, robot=ROBOT, tasks=[TASK | {"position": [0.4, 0.2, 0]}]))
    zone = zone_around(motions, 0.5, (0, 0.4))
    swept = motions.arm.capsules(np.vstack([leg.postures() for leg in motions.by_task["a"].legs]))
    exact = gaps(Capsules.spheres(zone.points[::97], 0), swept).distance.min(axis=1)
    assert zone.distances[::97] == pytest.approx(exact, abs=0.03)
    assert exact.max() == pytest.approx(0.5, abs=0.03)


def test_the_zone_reaches_a_task_that_is_only_done_together(tmp_path):
    joint = {"id": "a", "position": [0.65, 0.3, 0], "together": 5}
    zone = zone_around(Motions(write_cell(tmp_path, robot=ROBOT, tasks=[joint])), 0.05, (0, 0.4))
    assert np.linalg.norm(zone.points - joint["position"], axis=1).min() < 0.05


def test_check_says_how_fast_the_arm_can_be_at_contact(inspect, tmp_path, capsys):
    assert inspect(safety=SAFETY | {"d_stop": 0.5}).contact_speed == 0
    assert inspect(safety={"energy": 0.49}).contact_speed is None
    inspect()
    assert run_json(capsys, "check", tmp_path / "cell.yaml")["contact_speed"] == pytest.approx(0.25)
    assert main(["check", str(tmp_path / "cell.yaml"), "--strict"]) == 0
    assert "can still be moving at contact, at up to 0.25 m/s" in capsys.readouterr().out


def test_a_task_without_a_free_path_is_named_at_the_key_that_has_none(inspect):
    vice = {"name": "vice", "xyz": [0.4, 0.3, 0.1], "size": [0.1, 0.1, 0.2]}
    tasks = [
        TASK | {"cobot": "auto"},
        TASK | {"id": "b", "pick": [0.4, 0.3, 0]},
        {"id": "c", "position": [0.4, 0.3, 0], "together": 5},
    ]
    report = inspect(obstacles=[vice], tasks=tasks)
    [error], [warning] = report.errors, [w for w in report.warnings if w.key.startswith("tasks")]
    assert (error.key, warning.key) == ("tasks[2].position", "tasks[1].pick")
    assert "`c`" in error.cause and "`b`" in warning.cause and "`vice`" in warning.cause
