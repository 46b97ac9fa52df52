"""Gripper and tool steps, as std_srvs/Trigger services."""

from typing import Any

from std_srvs.srv import Trigger

from cobot_alloc.execution.driver import Outcome
from cobot_alloc.robot.motion import Motions
from cobot_alloc.ros.base import Link


class ServiceTools:
    def __init__(self, link: Link, motions: Motions) -> None:
        self._clients = {name: link.node.create_client(Trigger, name) for name in motions.services}
        self._call: Any = None

    def call(self, service: str) -> None:
        client = self._clients[service]
        self._call = client.call_async(Trigger.Request()) if client.service_is_ready() else None

    def outcome(self) -> Outcome:
        if self._call is None:
            return Outcome("failed", "nothing offers this service")
        if not self._call.done():
            return Outcome("pending")
        answer = self._call.result()
        return (
            Outcome("succeeded")
            if answer.success
            else Outcome("failed", answer.message or "it failed")
        )
