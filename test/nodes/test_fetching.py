import pytest
from driven import AT_ONCE, Driven

from cobot_alloc.cell.model import Task

pytestmark = pytest.mark.as_robot

TASKS = (
    Task("first", (0.1, 0.25, 0), cobot=0.0, pick=(0.45, 0.45, 0), call="grip", process=0.3),
    Task("second", (-0.3, 0.3, 0), cobot=0.0, call="grip", after=("first",)),
)


@pytest.mark.parametrize("driver", ["ros2_control", "ur"])
def test_a_part_is_carried_and_a_blended_move_goes_on_after_a_stop(ros, tmp_path, driver):
    cell = Driven(ros, tmp_path, driver, tasks=TASKS).start()
    ros.until(lambda: cell.status["cobot"]["carrying"] == "first")
    cell.in_motion()
    assert cell.stops_after(cell.allow, 0.0) < AT_ONCE
    cell.override = 1.0
    cell.completes()
    places = [pytest.approx([*task.position[:2], 0.02], abs=0.01) for task in TASKS]
    assert cell.grips == places and cell.status["cobot"]["carrying"] == ""
    assert cell.robot.arm.q == pytest.approx(cell.motions.home, abs=0.01)
