"""Requests as they come from buttons and programs."""

import math
from dataclasses import dataclass

from cobot_alloc.execution.executor import Executor, unwritable
from cobot_alloc.execution.machine.requests import DOUBLE_PRESS, Refused, Request

DECISIONS = ("take_over", "retry", "mark_done", "undo_done")
NEED_DETAILS = ("scrap", "choose_variant")
"""These have no service, since a Trigger carries nothing."""


@dataclass
class Commands:
    executor: Executor
    cycles: int = 1
    """How many good units one start makes; 0 is without end."""
    _last: tuple[str, float] = ("", -math.inf)

    def perform(
        self, action: str, task: str | None = None, **details: str | None
    ) -> tuple[bool, str]:
        """Whether the request was accepted, and the answer. `details` are those of a `Request`."""
        executor, now = self.executor, self.executor.inputs.now
        # Without a task's name, a second press would decide about the next task in line.
        again = action == self._last[0] and 0 <= now - self._last[1] < DOUBLE_PRESS
        if again and task is None and action in DECISIONS:
            return False, "taken as a double press"
        try:
            answer, events = executor.requests(self.cycles).answer(action, Request(task, **details))
            executor.commit(events, regardless=action == "pause")
        except Refused as refusal:
            return False, str(refusal)
        except OSError as error:
            return False, unwritable(error)
        self._last = action, now
        executor.tell(answer)
        return True, answer
