"""The `executor` node: follows the plan, moves the robot, and talks with the operator."""

import hashlib
import time
from functools import partial
from pathlib import Path
from typing import Any

from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64

from cobot_alloc.cell.model import Cell
from cobot_alloc.errors import InputError
from cobot_alloc.execution.commands import ACTIONS, Commands
from cobot_alloc.execution.executor import Executor, Inputs
from cobot_alloc.execution.gate import TIMEOUT, Heartbeat, Speed, slowest
from cobot_alloc.execution.journal import Journal
from cobot_alloc.execution.replanning import Replanner
from cobot_alloc.execution.runner import Runner
from cobot_alloc.execution.schedule import Rules
from cobot_alloc.execution.status import operator_task, status
from cobot_alloc.monitor.decision import HIDDEN, NEAR, TOO_NEAR
from cobot_alloc.monitor.joints import JointHistory
from cobot_alloc.monitor.messages import JOINT_STATES, seconds
from cobot_alloc.planning.plan import Plan
from cobot_alloc.resources import user_folder
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.separations import task_separations
from cobot_alloc.ros.base import RECENT, Link, run_node
from cobot_alloc.ros.dds import use_control_profile
from cobot_alloc.ros.drivers.choice import motion_driver
from cobot_alloc.ros.drivers.tools import ServiceTools

PERIOD = 0.0125
STATUS_PERIOD = 0.25


def open_journal(link: Link, cell: Cell) -> Journal | None:
    setting = link.parameter("journal", "auto")
    if setting == "none":
        return None
    path = Path(setting).expanduser()
    if setting == "auto":
        owner = f"{cell.path.resolve()} {link.node.get_namespace()}"
        name = f"{cell.path.stem}-{hashlib.sha256(owner.encode()).hexdigest()[:8]}.journal"
        path = user_folder("XDG_STATE_HOME", ".local/state") / name
    journal = Journal(path)
    link.log.info(f"journal: {path}")
    link.closers.append(journal.close)
    return journal


class ExecutorNode:
    def __init__(self, link: Link) -> None:
        self._link, cell = link, link.cell()
        cell.require("the executor", "tasks", "robot")
        motions = Motions(cell)
        self._driver = motion_driver(link, motions.arm.names, self._step)
        runner = Runner(motions, self._driver, ServiceTools(link, motions))
        rules = Rules(cell, motions, task_separations(cell, motions))
        self._executor = Executor(rules, runner, open_journal(link, cell), link.log.info)
        self._commands = Commands(self._executor, link.parameter("cycles", 1, least=0))
        self._replanner = Replanner(self._executor) if link.parameter("replan", True) else None
        self._autostart = link.parameter("autostart", False)
        watchdog = link.parameter("watchdog", TIMEOUT, least=2 * PERIOD)
        self._override, self._gate = (
            Heartbeat("the monitor", watchdog),
            Heartbeat("the gate", watchdog),
        )
        self._joints = JointHistory(motions.arm.names, cell.monitor.joint_timeout)
        self._operator_near = False
        self._shown: tuple[object, ...] = ()
        self._task: object = None
        self._connect(link)

    def _connect(self, link: Link) -> None:
        self._permit = link.node.create_publisher(Bool, "executor/permit", 1)
        self._status = link.json_publisher("executor/status")
        self._tell_operator = link.json_publisher("operator/task")
        self._ask = link.json_publisher("replan/request", 1)
        link.listen(JointState, JOINT_STATES, self._hear_joints, RECENT)
        link.listen(
            Float64, "speed_override", lambda m: self._override.hear(m.data, time.monotonic())
        )
        link.listen(Float64, "gate/speed", lambda m: self._gate.hear(m.data, time.monotonic()))
        link.listen_json("monitor/state", self._hear_monitor, 1)
        link.listen_json("plan", self._hear_plan)
        link.listen_json("replan/answer", self._hear_replan, 1)
        link.listen_json("operator/command", self._hear_command, 10)
        for action in ACTIONS:
            link.serve(f"executor/{action}", partial(self._perform, action))
        link.every(PERIOD, self._step)
        link.every(STATUS_PERIOD, self._show)
        link.closers += [lambda: self._permit.publish(Bool(data=False)), self._driver.cancel]

    def _now(self) -> float:
        """ROS time. When it has gone back, the joint states from before are forgotten."""
        now = self._link.now()
        if now < self._executor.inputs.now:
            self._joints.clear()
        return now

    def _hear_joints(self, message: Any) -> None:
        now = self._now()
        self._joints.add(seconds(message.header.stamp), message.name, message.position, now)

    def _hear_monitor(self, state: dict[str, Any]) -> None:
        self._operator_near = state["cause"] in (NEAR, TOO_NEAR, HIDDEN)

    def _hear_plan(self, data: dict[str, Any]) -> None:
        try:
            self._executor.offer(Plan.from_data(data))
        except InputError as error:
            self._executor.tell(f"plan refused: {error}")

    def _hear_replan(self, answer: dict[str, Any]) -> None:
        if "error" in answer:
            self._link.log.warning(f"no new plan, so the order stays: {answer['error']}")
        elif self._replanner:
            self._replanner.answer(answer["serial"], Plan.from_data(answer["plan"]))

    def _hear_command(self, command: dict[str, Any]) -> None:
        accepted, answer = self._perform(str(command["action"]), command.get("task"))
        if not accepted:
            self._executor.tell(f"refused: {answer}")

    def _perform(self, action: str, task: str | None = None) -> tuple[bool, str]:
        result = self._commands.perform(action, task)
        self._step()
        return result

    def _step(self) -> None:
        executor, now, steady = self._executor, self._now(), time.monotonic()
        speed = slowest(self._override.speed(steady), self._gate.speed(steady))
        stale = self._joints.stream.fault(now)
        if stale:
            speed = slowest(speed, Speed(0.0, str(stale)))
        if self._autostart and executor.plan and speed.fault == "" and self._monitor_ready(steady):
            self._autostart = not self._commands.perform("start")[0]
        executor.step(
            Inputs(now, None if stale else self._joints.latest, speed, self._operator_near)
        )
        self._permit.publish(Bool(data=executor.permit))
        if self._gate.speed(steady).fault:
            self._driver.halt()
        if self._replanner and (progress := self._replanner.request()):
            self._ask({"serial": self._replanner.serial, "progress": progress.to_data()})
        shown = (
            executor.revision,
            executor.state,
            executor.step_back,
            executor.notice,
            speed.fault,
        )
        if shown != self._shown:
            self._shown = shown
            self._show()

    def _monitor_ready(self, steady: float) -> bool:
        return self._override.speed(steady).value > 0 or self._operator_near

    def _show(self) -> None:
        if (task := operator_task(self._executor)) != self._task:
            self._task = task
            self._tell_operator(task)
        self._status(status(self._executor))


def main() -> None:
    use_control_profile()
    run_node("executor", ExecutorNode)


if __name__ == "__main__":
    main()
