"""What the monitor says."""

from dataclasses import dataclass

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
