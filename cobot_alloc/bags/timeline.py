"""What time it was for the monitor when each of a bag's messages came."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from statistics import median
from typing import Any, Literal

from cobot_alloc.bags.bag import Bag
from cobot_alloc.bags.decoding import decode
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.messages import seconds

TimeSource = Literal["log", "clock", "stamp"]
CLOCK, CLOCK_TYPE = "/clock", "rosgraph_msgs/msg/Clock"
SAMPLE = 60
SAME_CLOCK = 1.0
OTHER_CLOCK = 60.0
"""Stamps this far from the log times were not late: the recorder had another clock."""


@dataclass(frozen=True)
class TimedMessage:
    now: float
    logged: int
    topic: str
    message: Any


def has_clock(bag: Bag) -> bool:
    return CLOCK in bag.topics and bag.topics[CLOCK].type == CLOCK_TYPE


def choose_time(bag: Bag, stamped: Collection[str]) -> TimeSource:
    """The log times, unless the first stamps show that the inputs were on another clock."""
    leads = [
        seconds(decode(bag, message).header.stamp) - message.time / 1e9
        for message in islice(bag.messages(stamped), SAMPLE)
    ]
    if not leads:
        return "log"
    lead = median(leads)
    for message in islice(bag.messages([CLOCK]), 1) if has_clock(bag) else ():
        clock_lead = seconds(decode(bag, message).clock) - message.time / 1e9
        if abs(clock_lead) > SAME_CLOCK and abs(lead - clock_lead) < abs(lead):
            return "clock"
    together = max(leads) - min(leads) < OTHER_CLOCK
    return "stamp" if together and abs(lead) > OTHER_CLOCK else "log"


def events(
    bag: Bag, source: TimeSource, stamped: Collection[str], others: Collection[str] = ()
) -> Iterator[TimedMessage]:
    """The messages on `stamped` and `others`. Time only runs back where its source did."""
    if source == "clock" and not has_clock(bag):
        raise InputError(f"{bag.path}: has no {CLOCK} to take the time from. {bag.listing()}")
    now: float | None = None
    newest: dict[str, float] = {}
    for raw in bag.messages({*stamped, *others, *([CLOCK] if source == "clock" else [])}):
        message = decode(bag, raw)
        if source == "log":
            now = max(now or 0.0, raw.time / 1e9)
        elif raw.topic == CLOCK:
            now = seconds(message.clock)
            continue
        elif source == "stamp" and raw.topic in stamped:
            stamp = seconds(message.header.stamp)
            restarted = stamp < newest.get(raw.topic, stamp) - SAME_CLOCK
            now = stamp if now is None or restarted else max(now, stamp)
            newest[raw.topic] = stamp
        if now is not None:
            yield TimedMessage(now, raw.time, raw.topic, message)
