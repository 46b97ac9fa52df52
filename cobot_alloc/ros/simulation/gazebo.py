"""gz-sim as the demo's simulator: the processes of gazebo.launch.py, without `ros2 launch`."""

import os
import uuid
from dataclasses import dataclass
from functools import cached_property

from cobot_alloc.ros.processes import Processes, node_command, ros_arguments
from cobot_alloc.ros.simulation.demo import START_UP, Parameters
from cobot_alloc.ros.simulation.observer import Observer
from cobot_alloc.simulation.gazebo import server
from cobot_alloc.simulation.gazebo.files import WorldFiles
from cobot_alloc.simulation.gazebo.installation import Gazebo, ros_gz_bridge

WINDOW = "gazebo_window"
WATCHDOG = 2.0
"""It counts wall time, of which software rendering takes several seconds for each simulated one."""


@dataclass(frozen=True)
class InGazebo:
    gazebo: Gazebo
    files: WorldFiles
    engine: str
    window: bool = False

    def start(self, processes: Processes, observer: Observer, actors: Parameters) -> bool:
        private = self.private
        environment = server.environment(self.gazebo, self.engine) | private
        # Nothing makes Gazebo wait for the nodes. So it gives way to them, and its clock with it.
        sim = ["nice", "-n", "5", *self.gazebo.sim, "--render-engine", self.engine]
        processes.start(
            "gazebo", [*sim, "-r", *server.HEADLESS, str(self.files.world)], environment
        )
        if self.window:
            processes.start(WINDOW, ["nice", "-n", "5", *sim, "-g"], environment, needed=False)
        processes.start("gazebo_bridge", self._bridge(), private)
        on_its_time = self.parameters("gazebo_cell")
        processes.start_node("gazebo_cell", **actors, **on_its_time)
        processes.start_node("gazebo_ready", cell=self.files.cell, pinned=True, **on_its_time)
        observer.link.wait(processes.failed, START_UP)
        if processes.failed() != ["gazebo_ready"] or processes.children["gazebo_ready"].returncode:
            return False
        del processes.children["gazebo_ready"]
        return True

    def parameters(self, node: str) -> Parameters:
        own: dict[str, Parameters] = {
            "ssm_monitor": {"clock_stall": server.LONGEST_FRAME},
            "executor": {"watchdog": WATCHDOG},
            "speed_gate": {"watchdog": WATCHDOG},
        }
        return {"use_sim_time": True, **own.get(node, {})}

    @cached_property
    def private(self) -> dict[str, str]:
        """Keeps Gazebo's topics on loopback, and apart from those of any other simulation."""
        partition = os.environ.get("GZ_PARTITION") or f"cobot_alloc_{uuid.uuid4().hex}"
        return {"GZ_IP": "127.0.0.1", "GZ_PARTITION": partition}

    def _bridge(self) -> list[str]:
        parameters = {"config_file": self.files.bridge}
        if stock := ros_gz_bridge():
            return [str(stock), *ros_arguments(parameters)]
        return node_command("gazebo_bridge", parameters)
