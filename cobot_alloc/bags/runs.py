"""The cycle that a bag recorded."""

import json

from cobot_alloc.bags.bag import Bag
from cobot_alloc.bags.decoding import decode
from cobot_alloc.bags.topics import PLAN, STATE, STATUS, TEXT, TopicMap
from cobot_alloc.errors import InputError, plainly
from cobot_alloc.history.run import Run, RunLog


def recorded_run(bag: Bag, namespace: str = "") -> Run:
    """The last cycle, as the live nodes reported it."""
    log = RunLog()
    hearers = {PLAN: log.hear_plan, STATUS: log.hear_status, STATE: log.hear_monitor}
    topics = TopicMap.locate(bag, hearers, namespace, {})
    hint = "a report needs what the planner, the executor and the monitor published"
    by_topic = {topics.require(name, TEXT, hint): hear for name, hear in hearers.items()}
    for message in bag.messages(by_topic):
        text = decode(bag, message).data
        try:
            by_topic[message.topic](json.loads(text))
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"{bag.place(message)} cannot be read: {plainly(error)}") from None
    run = log.run()
    if run is None:
        raise InputError(f"{bag.path}: no cycle was started while it was recorded")
    return run
