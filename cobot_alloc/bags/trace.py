"""An override over time, at a few bytes a sample."""

import math
from array import array
from bisect import bisect_right


class Trace:
    """Each override holds until the next. Where the clock ran back, `times` go on from there."""

    def __init__(self) -> None:
        self.stamps, self.times = array("d"), array("d")
        self.overrides, self.separations = array("d"), array("d")
        self._rewound = 0.0

    def __len__(self) -> int:
        return len(self.times)

    def add(self, stamp: float, override: float, separation: float = math.nan) -> None:
        """The separation is NaN where it is not known."""
        if self.stamps and stamp < self.stamps[-1]:
            self._rewound += self.stamps[-1] - stamp
        self.stamps.append(stamp)
        self.times.append(stamp + self._rewound)
        # The gate takes anything else for a stop.
        self.overrides.append(override if 0 <= override <= 1 else 0.0)
        self.separations.append(separation)

    def index(self, time: float) -> int:
        """Of the sample that holds at this time, or else of the first."""
        return max(0, bisect_right(self.times, time) - 1)

    def extremes(self, start: float, end: float) -> tuple[float, float]:
        held = self.overrides[self.index(start) : self.index(end) + 1]
        return min(held), max(held)
