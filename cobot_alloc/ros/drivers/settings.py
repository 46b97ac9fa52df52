"""What the trajectory controller's own parameters say about whether it will scale."""

import math
import time
from collections.abc import Mapping
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.task import Future

from cobot_alloc.ros.base import NodeHandle
from cobot_alloc.ros.drivers.endpoints import Endpoints
from cobot_alloc.ros.findings import Finding

PATIENCE = 2.0
RENEWAL = 1.0
"""The controller may be loaded again with other parameters at any time."""
FIRST_ANSWER = 4.0
"""A new controller has this long to tell its parameters. DDS repeats a lost announcement after 3 s."""
COMMANDS, INITIAL = "command_interfaces", "speed_scaling.initial_scaling_factor"
SOURCES = "speed_scaling.state_interface", "speed_scaling_interface_name"
"""Of the hardware's scaling. The second is that of UR's scaled controller."""
SINK = "speed_scaling.command_interface"
BRAKING = "constraints.decelerate_on_cancel"


class ControllerSettings:
    """A controller that does not serve these parameters gives no finding."""

    def __init__(self, ros: NodeHandle, robot: Endpoints) -> None:
        self.finding: Finding | None = None
        self._ros, self._driver = ros, robot.driver
        self._controller = robot.motion.name.rpartition("/")[0]
        self._client = ros.node.create_client(GetParameters, f"{self._controller}/get_parameters")
        self._status = ros.node.resolve_topic_name(f"{robot.motion.name}/_action/status")
        self._answers: dict[str, Future] = {}
        self._asked_at, self._found_at, self._known = -math.inf, math.inf, False

    @property
    def awaited(self) -> bool:
        """A controller is there, and may yet say that it is set up wrongly."""
        return not self._known and 0 <= time.monotonic() - self._found_at < FIRST_ANSWER

    @property
    def mistake(self) -> str:
        """Why the controller will not follow the override, if it will not."""
        found = self.finding
        return f"{found.subject} {found.text}" if found and found.level == "error" else ""

    def watch(self) -> None:
        """Call this often. The finding stands until new answers are in, or the controller has gone."""
        now = time.monotonic()
        if now - self._asked_at < (PATIENCE if self._answers else RENEWAL):
            return
        there = self._ros.node.count_publishers(self._status)
        self._found_at = min(self._found_at, now) if there else math.inf
        self._ask()

    def _ask(self) -> None:
        for answer in self._answers.values():
            self._client.remove_pending_request(answer)
        self._answers = {}
        if not self._client.service_is_ready():
            self.finding, self._known = None, False
            return
        self._asked_at = time.monotonic()
        # One at a time: a request with a name that is not declared gets no values at all.
        for name in (COMMANDS, INITIAL, *SOURCES, SINK, BRAKING):
            self._answers[name] = self._client.call_async(GetParameters.Request(names=[name]))
            self._answers[name].add_done_callback(self._hear)

    def read(self) -> Finding | None:
        """Ask, and wait for the answers."""
        if self._ros.wait(self._client.service_is_ready, PATIENCE):
            self._ask()
            self._ros.wait(lambda: not self._answers, PATIENCE)
        return self.finding

    def _hear(self, _: Any) -> None:
        if self._answers and all(answer.done() for answer in self._answers.values()):
            values = {
                name: value
                for name, answer in self._answers.items()
                for value in answer.result().values
                if value.type
            }
            self.finding, self._answers, self._known = self._judge(values), {}, True

    def _judge(self, values: Mapping[str, Any]) -> Finding | None:
        if COMMANDS not in values:
            return None
        commands = list(values[COMMANDS].string_array_value)
        texts = {name: value.string_value for name, value in values.items()}
        source = next(filter(None, map(texts.get, SOURCES)), "")
        if BRAKING in values and values[BRAKING].bool_value:
            text = (
                "plays its braking ramp under speed scaling, so a stopped arm would creep, or jump "
                f"when it goes on; set {BRAKING} to false"
            )
        elif self._driver == "ur":
            if source:
                return None
            text = (
                "has no speed scaling interface, so it does not follow the slider; "
                "name the scaled controller in `controller`"
            )
        elif commands != ["position"]:
            text = f"has {COMMANDS} [{', '.join(commands)}], and scales only with [position]"
        elif source and not texts.get(SINK):
            text = (
                f"takes its speed from {source}, and so ignores the override; "
                f"unset {SOURCES[0]}, or use `driver: ur`"
            )
        elif INITIAL in values and values[INITIAL].double_value > 0:
            return Finding(
                "warning", self._controller, f"starts at full speed; set {INITIAL} to 0.0"
            )
        else:
            return None
        return Finding("error", self._controller, text)
