"""Child processes that end with their parent, however it ends. This module does not import ROS."""

import ctypes
import json
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

_SET_PARENT_DEATH_SIGNAL = 1
_PRCTL = ctypes.CDLL(None).prctl
GRACE = 5.0


def _tie_to_parent() -> None:
    # In a group of its own, a child hears of Ctrl-C only from its parent, and so in order.
    os.setpgid(0, 0)
    _PRCTL(_SET_PARENT_DEATH_SIGNAL, signal.SIGTERM)


def node_command(node: str, parameters: Mapping[str, object]) -> list[str]:
    return [sys.executable, "-m", f"cobot_alloc.nodes.{node}", *ros_arguments(parameters)]


def ros_arguments(parameters: Mapping[str, object]) -> list[str]:
    command = ["--ros-args"]
    for name, value in parameters.items():
        # ROS reads each value as YAML, in which JSON's quotes keep a path a string.
        text = json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False)
        command += ["-p", f"{name}:={text}"]
    return command


class Processes:
    """Use as a context manager. Each child's output goes to NAME.log in `logs`."""

    def __init__(self, logs: Path) -> None:
        self.children: dict[str, subprocess.Popen[bytes]] = {}
        self._needed: dict[str, bool] = {}
        self._logs = logs
        self._environment = {**os.environ, "ROS_LOG_DIR": str(logs / "ros")}
        logs.mkdir(parents=True, exist_ok=True)

    def start(
        self,
        name: str,
        command: Sequence[str],
        environment: Mapping[str, str] | None = None,
        *,
        needed: bool = True,
    ) -> None:
        self._needed[name] = needed
        with (self._logs / f"{name}.log").open("wb") as log:
            self.children[name] = subprocess.Popen(
                command,
                env={**self._environment, **(environment or {})},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                preexec_fn=_tie_to_parent,
            )

    def start_node(self, node: str, **parameters: object) -> None:
        self.start(node, node_command(node, parameters))

    def output(self, name: str) -> str:
        return (self._logs / f"{name}.log").read_text(errors="replace")

    def ended(self) -> list[str]:
        return [name for name, child in self.children.items() if child.poll() is not None]

    def failed(self) -> list[str]:
        """Those that have ended although they are needed."""
        return [name for name in self.ended() if self._needed[name]]

    def __enter__(self) -> "Processes":
        return self

    def __exit__(self, *_: object) -> None:
        for child in self.children.values():
            child.send_signal(signal.SIGTERM)
            child.send_signal(signal.SIGCONT)
        try:
            for child in self.children.values():
                with suppress(subprocess.TimeoutExpired):
                    child.wait(GRACE)
        finally:
            for child in self.children.values():
                child.kill()
                child.wait()
