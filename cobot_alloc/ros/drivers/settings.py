"""What the trajectory controller's own parameters say about whether it will scale."""

from collections.abc import Iterator
from typing import Any

from rcl_interfaces.srv import GetParameters

from cobot_alloc.ros.base import Link
from cobot_alloc.ros.drivers.endpoints import Endpoints
from cobot_alloc.ros.findings import Finding

PATIENCE = 2.0


def controller_findings(link: Link, robot: Endpoints) -> Iterator[Finding]:
    """Nothing for a controller that does not serve these parameters."""
    controller = robot.motion.name.rpartition("/")[0]
    client = link.node.create_client(GetParameters, f"{controller}/get_parameters")
    if not link.wait(client.service_is_ready, PATIENCE):
        return

    def value(name: str) -> Any:
        """One at a time: a request with a name that is not declared gets no values at all."""
        answer = client.call_async(GetParameters.Request(names=[name]))
        values = answer.result().values if link.wait(answer.done, PATIENCE) else []
        return values[0] if values and values[0].type else None

    commands, initial = value("command_interfaces"), value("speed_scaling.initial_scaling_factor")
    source, sink, urs_source = (
        found.string_value if (found := value(name)) else ""
        for name in (
            "speed_scaling.state_interface",
            "speed_scaling.command_interface",
            "speed_scaling_interface_name",
        )
    )
    if commands is None:
        return
    interfaces = list(commands.string_array_value)
    if robot.driver == "ur":
        if not (source or urs_source):
            text = "has no speed scaling interface, so it does not follow the slider"
            yield Finding(
                "error", controller, f"{text}; name the scaled controller in `controller`"
            )
    elif interfaces != ["position"]:
        text = f"command_interfaces is [{', '.join(interfaces)}]; it scales only with [position]"
        yield Finding("error", controller, text)
    elif (source or urs_source) and not sink:
        text = f"takes its speed from {source or urs_source}, and so ignores the override"
        yield Finding(
            "error", controller, f"{text}; unset speed_scaling.state_interface, or use `driver: ur`"
        )
    elif initial is not None and initial.double_value > 0:
        text = "starts at full speed; set speed_scaling.initial_scaling_factor to 0.0"
        yield Finding("warning", controller, text)
