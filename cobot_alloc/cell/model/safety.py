"""The speed law's terms."""

from dataclasses import dataclass
from typing import Literal

from cobot_alloc.cell.schema import key


@dataclass(frozen=True)
class Safety:
    law: Literal["zones", "continuous"] = key(
        "Three zones (full, reduced, stop), or the highest speed that can still stop.", "zones"
    )
    d_s: float | None = key(
        "Slow down below this separation. Omitted: Eq. 9 at `v_r`.",
        None,
        quantity="length",
        at_least=0,
    )
    f_s: float | None = key(
        "A slowed task takes 1 + `f_s` times as long. Omitted: `v_r` / `v_slow` - 1, "
        "or 0.28 without `v_r`.",
        None,
        at_least=0,
        at_most=100,
    )
    d_stop: float = key(
        "Stop below this separation. 0 is the paper's planning model.",
        0.25,
        quantity="length",
        at_least=0,
    )
    v_r: float | None = key(
        "Speed of the arm's fastest point at full override, m/s. Omitted: `v_slow` (1 + `f_s`).",
        None,
        above=0,
        at_most=10,
    )
    v_slow: float | None = key(
        "Speed in the reduced zone, m/s. Omitted: Eq. 14 if `energy` is given, else 0.25.",
        None,
        above=0,
    )
    v_h: float = key("The operator's speed, m/s.", 1.6, above=0)
    t_r: float = key(
        "Reaction time, from a hand's move to the monitor's command, s.", 0.1, at_least=0
    )
    command_delay: float = key(
        "From that command until the arm begins to brake, s. It adds to `t_r`.", 0.0, at_least=0
    )
    t_s_max: float = key("Stopping time from `v_max`, s.", 1.2, above=0)
    v_max: float = key("The speed at which `t_s_max` was measured, m/s.", 1.0, above=0)
    nu: float = key(
        "Safety coefficient of Eq. 9. With 1 and the next three keys, that is ISO/TS 15066's sum.",
        1.1,
        at_least=1,
    )
    intrusion: float = key(
        "The intrusion distance C: how far a part of the body can reach before it is detected.",
        0.0,
        quantity="length",
        at_least=0,
    )
    z_d: float = key(
        "Uncertainty of the operator's measured position.", 0.0, quantity="length", at_least=0
    )
    z_r: float = key("Uncertainty of the arm's position.", 0.0, quantity="length", at_least=0)
    energy: float | None = key("Permitted contact energy of Eq. 13, J.", None, above=0)
    reduced_mass: float = key("Reduced mass of Eq. 13, kg.", 0.6, above=0)
    margin: float = key(
        "Taken off every measured separation, for calibration error.",
        0.02,
        quantity="length",
        at_least=0,
    )

    @property
    def reaction(self) -> float:
        """From a hand's move until the arm begins to brake."""
        return self.t_r + self.command_delay

    @property
    def allowance(self) -> float:
        """C + Z_d + Z_r: by this much a person may be nearer than was measured."""
        return self.intrusion + self.z_d + self.z_r
