"""Whether a replay's overrides are those expected of it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from cobot_alloc.bags.lateness import Lateness, LiveLog, ramp_time
from cobot_alloc.bags.trace import Trace
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.core import Monitor

TOLERANCE = 0.05
LIVE_SLACK = 0.25
"""A live monitor skips frames and decides at moments of its own."""
SAVED_SLACK = 0.025
DISCOVERY = 2.0
"""For this long, a monitor that has just started may not hear inputs that the recorder hears."""
MOST_EXCUSED = 0.1
"""Of the time. Beyond that, a late monitor could hide a real change."""
GRAZE = 0.01
"""Metres by which two monitors may disagree when they judge different frames."""
ROUNDING = 1e-6


@dataclass(frozen=True)
class Difference:
    kind: Literal["faster", "slower", "starts elsewhere", "ends elsewhere"]
    time: float
    """On the traces' `times`."""
    override: float
    expected: float


@dataclass(frozen=True)
class Comparison:
    expected: Trace
    tolerance: float
    slack: float
    start: float
    end: float
    differences: tuple[Difference, ...]
    """The first of each kind, the earliest first."""
    doubtful: float = 0.0
    """Seconds of differences that a late live monitor or a grazed limit may have caused."""
    excused: bool = True


def compare_saved(new: Trace, saved: Trace, tolerance: float, slack: float) -> Comparison:
    """Two replays of one bag must also cover the same time."""
    start, end = max(new.times[0], saved.times[0]), min(new.times[-1], saved.times[-1])
    found = list(_differences(new, saved, tolerance, slack, start, end))
    if abs(new.times[0] - saved.times[0]) > max(slack, SAVED_SLACK):
        found.append(
            Difference("starts elsewhere", new.times[0], new.overrides[0], saved.overrides[0])
        )
    if abs(new.times[-1] - saved.times[-1]) > max(slack, SAVED_SLACK):
        found.append(Difference("ends elsewhere", end, new.overrides[-1], saved.overrides[-1]))
    return Comparison(saved, tolerance, slack, start, end, _firsts(found))


def compare_recorded(
    new: Trace, live: LiveLog, tolerance: float, slack: float, monitor: Monitor
) -> Comparison:
    """The live monitor started and ended at other moments than the recording, so this leaves out
    the time that either needs to come up to speed, and the live one's last word, which is 0."""
    recorded = live.trace
    if not recorded:
        raise InputError("no recorded override falls within the replay")
    start = max(new.times[0], recorded.times[0])
    earlier, later = sorted(map(_first_motion, (new, recorded)))
    if earlier < start + DISCOVERY:
        start = min(max(start, later), start + DISCOVERY) + ramp_time(monitor.cell.monitor)
    end = min(new.times[-1], recorded.times[-1]) - max(slack, ROUNDING)
    if start >= end:
        raise InputError("its recorded overrides and its inputs overlap too briefly to be compared")
    lateness = Lateness(new, live, monitor.law, monitor.cell.monitor)
    found = set(_differences(new, recorded, tolerance, slack, start, end))
    doubtful = {
        d
        for d in found
        if (d.kind == "faster" and lateness.least(d.time, slack) <= d.expected + tolerance)
        or _grazes(d, new, tolerance, slack, monitor)
    }
    held = {recorded.index(difference.time) for difference in doubtful}
    seconds = math.fsum(recorded.times[index + 1] - recorded.times[index] for index in held)
    excused = slack > 0 and seconds <= MOST_EXCUSED * (end - start)
    firsts = _firsts(found - doubtful if excused else found)
    return Comparison(recorded, tolerance, slack, start, end, firsts, seconds, excused)


def _grazes(d: Difference, new: Trace, tolerance: float, slack: float, monitor: Monitor) -> bool:
    """Whether the operator came so close to a limit that one frame decides on which side."""
    settings, law = monitor.cell.monitor, monitor.law
    first, last = new.index(d.time - ramp_time(settings) - slack), new.index(d.time + slack)
    seen = new.separations[first : last + 1]
    if any(map(math.isnan, seen)):
        return False
    # Whichever monitor crossed the limit stays slow throughout the hysteresis.
    nearer = law.override(max(0.0, min(seen) - settings.hysteresis - GRAZE))
    if d.kind == "faster":
        return nearer <= d.expected + tolerance < law.override(min(seen))
    return nearer < d.expected - tolerance <= law.override(min(seen) + GRAZE)


def _first_motion(trace: Trace) -> float:
    moving = (t for t, override in zip(trace.times, trace.overrides, strict=True) if override)
    return next(moving, math.inf)


def _differences(
    new: Trace, expected: Trace, tolerance: float, slack: float, start: float, end: float
) -> Iterator[Difference]:
    """Both ways round: a brief stop that only one of them has is still a difference."""
    for trace, other in ((new, expected), (expected, new)):
        for time, value in zip(trace.times, trace.overrides, strict=True):
            if start <= time <= end:
                least, most = other.extremes(time - slack - ROUNDING, time + slack + ROUNDING)
                if max(least - value, value - most) > tolerance + ROUNDING:
                    held = other.overrides[other.index(time)]
                    ours, theirs = (value, held) if trace is new else (held, value)
                    yield Difference("faster" if ours > theirs else "slower", time, ours, theirs)


def _firsts(differences: Iterable[Difference]) -> tuple[Difference, ...]:
    firsts: dict[str, Difference] = {}
    for difference in sorted(differences, key=lambda d: (d.time, d.kind, d.override, d.expected)):
        firsts.setdefault(difference.kind, difference)
    return tuple(firsts.values())
