"""One step of a tool, or a wait for a process, through the cell's stops."""

from cobot_alloc.execution.following.driver import Outcome, StoppableTools, Tools
from cobot_alloc.robot.steps import Process


class ToolCall:
    def __init__(self, tools: Tools, process: Process, timeout: float) -> None:
        """The tool has `timeout` seconds to answer, beyond the time that is planned for it."""
        self.process, self.name = process, process.call
        self.time = 0.0
        """How long it has been allowed to run."""
        self.cut_short = False
        """It was stopped or given up on the way, so it may have done a part of its work."""
        self._tools, self._timeout = tools, process.duration + timeout
        self._running = True
        self._answered = not self.name
        if self.name:
            tools.call(self.name)

    def step(self, elapsed: float, may_run: bool) -> Outcome:
        """`unreported` if the time has run out, and the tool may still be at work."""
        if self._running:
            self.time += elapsed
        if not self._answered:
            outcome = self._tools.outcome()
            if outcome.state not in ("pending", "succeeded"):
                return outcome
            self._answered = outcome.state == "succeeded"
        # A step that ends now is nearer to the planned time than one that ends at the next.
        if self._answered and self.time + elapsed / 2 >= self.process.duration:
            return Outcome("succeeded")
        late = self.time >= self._timeout
        self.let_run(may_run and not late)
        return (
            Outcome("unreported", f"no answer in {self._timeout:g} s")
            if late
            else Outcome("pending")
        )

    def let_run(self, running: bool) -> None:
        if (
            running != self._running
            and not self._answered
            and isinstance(self._tools, StoppableTools)
        ):
            (self._tools.resume if running else self._tools.stop)()
        self._running = running
        self.cut_short |= not running
