"""What the page shows: the cell's fixed scene, and the newest word of each node."""

import time
from typing import Any

import numpy as np

from cobot_alloc.cell.model import Cell
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.robot.operator import stance
from cobot_alloc.safety.law import speed_law

SILENCE = 1.5


class Board:
    def __init__(self, cell: Cell) -> None:
        self._cell, self._arm, self._law = cell, load_arm(cell), speed_law(cell)
        self._heard: dict[str, tuple[float, dict[str, Any]]] = {}

    def hear(self, sender: str, message: dict[str, Any]) -> None:
        self._heard[sender] = time.monotonic(), message

    def scene(self) -> dict[str, Any]:
        standing = stance(self._cell)
        return {
            "name": self._cell.name,
            "d_s": self._law.d_s,
            "d_stop": self._law.d_stop,
            "base": self._arm.base[:2, 3].tolist(),
            "station": standing.station[:2].tolist(),
            "forward": standing.forward[:2].tolist(),
            "tasks": [
                {
                    "id": t.id,
                    "label": t.label or t.id,
                    "position": t.position[:2],
                    "manual": t.operator is not None,
                }
                for t in self._cell.tasks
            ],
            "plan": self._heard.get("plan", (0, None))[1],
        }

    def state(self) -> dict[str, Any]:
        """A node that has fallen silent is null, so that nothing old is shown as current."""
        status, monitor = self._fresh("executor"), self._fresh("monitor")
        links = []
        if monitor and monitor["joints"]:
            ends = self._arm.points(monitor["joints"])[..., :2].reshape(-1, 4)
            links = np.column_stack([ends, self._arm.radii]).round(3).tolist()
        hold = self._fresh("hold") if monitor else None
        shown = hold if hold and hold.get("text") else None
        return {"status": status, "monitor": monitor, "links": links, "hold": shown}

    def _fresh(self, sender: str) -> dict[str, Any] | None:
        when, message = self._heard.get(sender, (0.0, None))
        return message if time.monotonic() - when < SILENCE else None
