"""What a Universal Robot says of itself: its speed scaling, its modes and its program."""

import hashlib
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

from std_msgs.msg import Bool, Float64

from cobot_alloc.errors import InputError
from cobot_alloc.execution.speed.pendant import Pendant
from cobot_alloc.resources import user_folder
from cobot_alloc.ros import parameters
from cobot_alloc.ros.base import LATCHED, NodeHandle
from cobot_alloc.ros.drivers.endpoints import Endpoints
from cobot_alloc.ros.drivers.publishers import Publishers
from cobot_alloc.ros.interfaces import interface

LOOK_PERIOD = 0.25
# The numbers of ur_dashboard_msgs' SafetyMode and RobotMode.
NORMAL, REDUCED, RUNNING = 1, 2, 7
SELF_CLEARING = {5: "a safeguard stop", 12: "a safeguard stop", 13: "an enabling device's stop"}
LASTING = {
    3: "a protective stop",
    4: "recovery mode",
    6: "an emergency stop",
    7: "an emergency stop",
    8: "a safety violation",
    9: "a safety fault",
}


class UrStatus:
    """The driver publishes a value only when it changes. So a mode that was never heard stops
    nothing, and a program of which the driver has never spoken has never run."""

    def __init__(self, ros: NodeHandle, robot: Endpoints) -> None:
        self.topic = ros.parameter(parameters.SCALING_TOPIC)
        self._safety, self._mode = NORMAL, RUNNING
        self._program: Literal["unknown", "never started", "running", "ended"] = "unknown"
        slider = ros.node.resolve_service_name(robot.speed.name)
        name = f"slider-{hashlib.sha256(slider.encode()).hexdigest()[:8]}"
        self._file = user_folder("XDG_STATE_HOME", ".local/state") / name
        self._saved: float | None = None
        with suppress(OSError, ValueError):
            self._saved = ceiling if 0 < (ceiling := float(self._file.read_text())) <= 1 else None
        self.pendant = Pendant(self._saved)
        ros.listen(Float64, self.topic, self._hear_scaling, polled=True)
        controller = slider.rpartition("/")[0]
        program = f"{controller}/robot_program_running"
        ros.listen(Bool, program, self._hear_program, LATCHED)
        self._drivers = Publishers(ros, program)
        ros.every(LOOK_PERIOD, self._look_for_driver)
        modes: dict[str, tuple[str, Callable[[Any], None]]] = {
            "safety_mode": ("ur_dashboard_msgs/msg/SafetyMode", self._hear_safety),
            "robot_mode": ("ur_dashboard_msgs/msg/RobotMode", self._hear_mode),
        }
        for topic, (kind, callback) in modes.items():
            try:
                ros.listen(interface(kind), f"{controller}/{topic}", callback, LATCHED)
            except InputError as error:
                ros.log.warning(f"the robot's {topic} is not read: {error}")

    @property
    def fault(self) -> str:
        if self._safety in SELF_CLEARING:
            return ""
        if self._safety not in (NORMAL, REDUCED):
            state = LASTING.get(self._safety, f"safety mode {self._safety}")
            return f"the robot is in {state}; clear that at the pendant"
        if self._mode != RUNNING:
            return "the robot is not ready; power it on and release its brakes at the pendant"
        if self._program == "ended":
            return "the robot's External Control program is not running; start it at the pendant"
        return ""

    @property
    def stop(self) -> str:
        if self._safety in SELF_CLEARING:
            return f"the robot is in {SELF_CLEARING[self._safety]}"
        if self.fault:
            return self.fault
        if self._program == "never started":
            return (
                "the robot's External Control program has not been started; start it at the pendant"
            )
        if self.pendant.reading != 0:
            return ""
        if self._program == "unknown":
            return "the robot's External Control program is paused at the pendant, or not started"
        return "the robot's program is paused at the pendant"

    @property
    def limit(self) -> str:
        if self.pendant.reading is None:
            return f"nothing comes on {self.topic}, so the pendant's setting is unknown"
        if self.pendant.ceiling < 0.99:
            return (
                f"the pendant's slider, or the robot itself, allows {self.pendant.ceiling:.0%}; "
                "only a person raises that, at the pendant"
            )
        return "the robot is in its reduced mode" if self._safety == REDUCED else ""

    def remember(self) -> None:
        """A gate leaves the slider at its lowest, so the next one cannot read the person's setting."""
        if self.pendant.known and self.pendant.ceiling != self._saved:
            self._saved = self.pendant.ceiling
            # Without the file, the next gate stays at the lowest setting and says so.
            with suppress(OSError):
                self._file.parent.mkdir(parents=True, exist_ok=True)
                self._file.write_text(f"{self._saved}\n")

    def _hear_scaling(self, percent: Any) -> None:
        self.pendant.read(percent.data / 100, time.monotonic())

    def _look_for_driver(self) -> None:
        if self._drivers.newcomer() or (self._drivers.seen and self._program == "unknown"):
            self._program = "never started"

    def _hear_program(self, message: Any) -> None:
        self._look_for_driver()
        self._program = "running" if message.data else "ended"

    def _hear_safety(self, message: Any) -> None:
        self._safety = message.mode

    def _hear_mode(self, message: Any) -> None:
        self._mode = message.mode
