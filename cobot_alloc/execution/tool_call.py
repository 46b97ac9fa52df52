"""One step of a tool, through the cell's stops."""

from cobot_alloc.execution.driver import Outcome, StoppableTools, Tools


class ToolCall:
    def __init__(self, tools: Tools, name: str, timeout: float) -> None:
        self.name = name
        self.time = 0.0
        """How long it has been allowed to run."""
        self.cut_short = False
        """It was stopped or given up on the way, so it may have done a part of its work."""
        self._tools, self._timeout = tools, timeout
        self._running = True
        tools.call(name)

    def step(self, elapsed: float, may_run: bool) -> Outcome:
        """`unreported` if the time has run out, and the tool may still be at work."""
        if self._running:
            self.time += elapsed
        outcome = self._tools.outcome()
        if outcome.state != "pending":
            return outcome
        late = self.time >= self._timeout
        self.let_run(may_run and not late)
        return Outcome("unreported", f"no answer in {self._timeout:g} s") if late else outcome

    def let_run(self, running: bool) -> None:
        if running != self._running and isinstance(self._tools, StoppableTools):
            (self._tools.resume if running else self._tools.stop)()
        self._running = running
        self.cut_short |= not running
