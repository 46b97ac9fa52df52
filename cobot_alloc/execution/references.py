"""Journaling each new reference that a person gives the monitor, once."""

from typing import Any

import msgspec

from cobot_alloc.errors import InputError, plainly
from cobot_alloc.execution.executor import Executor
from cobot_alloc.topics.monitor import ReferenceTaken


class ReferenceLog:
    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._unwritten: ReferenceTaken | None = None

    def hear(self, message: dict[str, Any]) -> None:
        """The message is latched, so an executor that restarts hears it again."""
        try:
            taken = msgspec.convert(message, ReferenceTaken)
        except msgspec.ValidationError as error:
            raise InputError(str(error)) from None
        if taken["taken"] != self._executor.ledger.reference_taken:
            failure = self._write(taken)
            self._executor.tell(f"a new reference was taken{failure}")

    def catch_up(self) -> None:
        """Write what a full disk has kept out of the journal."""
        if self._unwritten:
            self._write(self._unwritten)

    def _write(self, taken: ReferenceTaken) -> str:
        try:
            self._executor.record("reference", **taken)
        except OSError as error:
            self._unwritten = taken
            return f", but the journal cannot be written: {plainly(error)}"
        self._unwritten = None
        return ""
