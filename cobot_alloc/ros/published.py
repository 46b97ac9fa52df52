"""Completing a cell from the running system's TF and robot description."""

import math
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, QoSProfile

from cobot_alloc.cell.model import Cell
from cobot_alloc.cell.problems import CellProblem
from cobot_alloc.cell.published import Published, published_topics
from cobot_alloc.cell.reader import load_as_written, load_cell
from cobot_alloc.cell.rules import broken_rules
from cobot_alloc.errors import InputError
from cobot_alloc.ros import parameters
from cobot_alloc.ros.base import NodeHandle
from cobot_alloc.ros.convert import ERROR, diagnostic
from cobot_alloc.ros.interfaces import interface
from cobot_alloc.safety.geometry import pose_matrix

STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""As tf2's own listener: each publisher keeps one message."""
EXPLAIN_EVERY = 1.0
LOG_EVERY = 10.0


def node_cell(ros: NodeHandle) -> Cell:
    """The cell that the parameters name, once all that it takes from TF and topics has come."""
    if not (path := ros.parameter(parameters.CELL)):
        raise InputError("name the cell file: --ros-args -p cell:=FILE")
    if ros.parameter(parameters.PINNED):
        return load_cell(path)
    written = load_as_written(path)
    return Listener(ros, written).wait() if published_topics(written) else written


class Listener:
    """A node reads its cell once. If a pose or the description changes later, the node ends."""

    def __init__(self, ros: NodeHandle, written: Cell) -> None:
        self.published = Published()
        self._ros, self._written = ros, written
        self._cell, self._missing = self.published.applied(written)
        self._in_use = False
        for topic, kind in published_topics(written).items():
            ros.listen(interface(kind), topic, self._hear, STATIC)

    def wait(self, timeout: float = math.inf) -> Cell:
        """Raises InputError if the time runs out."""
        ros, deadline = self._ros, time.monotonic() + timeout
        diagnostics = ros.node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        while not ros.wait(lambda: not self._missing or ros.signals, EXPLAIN_EVERY):
            lacking = "; ".join(str(CellProblem("", None, *item)) for item in self._missing.items())
            if time.monotonic() > deadline:
                raise InputError(f"{self._written.path}: after {timeout:g} s, {lacking}")
            text = f"nothing moves until the cell is complete: {lacking}"
            ros.log.warning(text, throttle_duration_sec=LOG_EVERY)
            diagnostics.publish(diagnostic(ros.now(), ros.node, ERROR, text, {}))
        ros.node.destroy_publisher(diagnostics)
        if self._missing:
            raise SystemExit(0)
        for place, cause in broken_rules(self._cell):
            raise InputError(str(CellProblem(str(self._written.path), None, place, cause)))
        self._in_use = True
        return self._cell

    def _hear(self, message: Any) -> None:
        for cause in self.published.hear(message):
            self._ros.log.warning(cause)
        cell, missing = self.published.applied(self._written)
        if not self._in_use:
            self._cell, self._missing = cell, missing
        elif missing or _moved(cell, self._cell):
            raise InputError(
                f"{cell.path}: a pose on TF or the robot's description has changed; "
                "this node ends, and takes the new one when it starts again"
            )


def _moved(new: Cell, old: Cell) -> bool:
    """Another way through TF may give the same pose but for rounding."""

    def numbers(cell: Cell) -> list[float]:
        poses = [camera.pose for camera in cell.cameras] + ([cell.robot.base] if cell.robot else [])
        return [float(number) for pose in poses for number in pose_matrix(pose).flat]

    described = new.robot and old.robot and new.robot.xml != old.robot.xml
    return bool(described) or math.dist(numbers(new), numbers(old)) > 1e-6
