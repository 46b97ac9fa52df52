"""What the monitor says."""

import math
from dataclasses import asdict, dataclass
from typing import Any

# The causes that are the law at work. Every other cause is a fault, and its override is 0.
CLEAR = "clear"
NEAR = "near"
TOO_NEAR = "too_near"
HIDDEN = "hidden"
RECOVERING = "recovering"
NORMAL = (CLEAR, NEAR, TOO_NEAR, HIDDEN, RECOVERING)


@dataclass(frozen=True)
class Decision:
    stamp: float
    override: float
    separation: float
    """Metres: infinite when nobody is there, and 0 during a fault, when nothing is known."""
    cause: str
    """A short code, for programs."""
    reason: str
    """The same in plain words."""

    @property
    def fault(self) -> bool:
        return self.cause not in NORMAL

    def to_data(self) -> dict[str, Any]:
        """For JSON, which has no infinity: the separation is null when nobody is there."""
        return asdict(self) | ({"separation": None} if math.isinf(self.separation) else {})

    @staticmethod
    def from_data(data: dict[str, Any]) -> "Decision":
        separation = math.inf if data["separation"] is None else float(data["separation"])
        return Decision(
            float(data["stamp"]),
            float(data["override"]),
            separation,
            str(data["cause"]),
            str(data["reason"]),
        )
