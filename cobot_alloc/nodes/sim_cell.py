"""The `sim_cell` node: a simulated arm, operator and cameras in place of the hardware."""

import time
from typing import Any

import cv2
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, Image, JointState

from cobot_alloc.monitor.messages import JOINT_STATES
from cobot_alloc.ros import convert, parameters
from cobot_alloc.ros.base import NEWEST, NodeHandle, run_node
from cobot_alloc.ros.frames import FramePublisher
from cobot_alloc.ros.published import node_cell
from cobot_alloc.ros.simulation.actors import Actors
from cobot_alloc.simulation.world import simulated_camera

FINE_STEP = 0.005
LONGEST_STEP = 0.1


class SimNode:
    def __init__(self, ros: NodeHandle) -> None:
        cv2.setNumThreads(1)
        self._ros, cell = ros, node_cell(ros)
        self._actors = Actors(ros, cell)
        publisher = ros.node.create_publisher
        self._joints = publisher(JointState, JOINT_STATES, 5)
        self._cameras: list[tuple[Any, ...]] = [
            (
                simulated_camera(camera, ros.parameter(parameters.SEED), cell.obstacles),
                FramePublisher(ros, camera),
                camera.depth and publisher(Image, camera.depth, NEWEST),
                camera.camera_info and publisher(CameraInfo, camera.camera_info, 1),
            )
            for camera in cell.cameras
        ]
        # On simulated time, this node is the clock.
        simulated = ros.node.get_parameter("use_sim_time").value
        self._clock = publisher(Clock, "/clock", 1) if simulated else None
        self._stamp, self._stepped = 0.0, time.monotonic()
        self._period = 1 / ros.parameter(parameters.JOINT_RATE)
        ros.every(self._period, self._step)
        ros.every(1 / ros.parameter(parameters.FRAME_RATE), self._film)

    def _step(self) -> None:
        """A fast stream keeps its rate: the samples that fell due during a picture come after it."""
        before, self._stepped = self._stepped, time.monotonic()
        elapsed = min(self._stepped - before, LONGEST_STEP)
        end = self._stamp + elapsed if self._clock else self._ros.now()
        samples = max(1, round(elapsed / self._period)) if self._period < FINE_STEP else 1
        for later in reversed(range(samples)):
            self._actors.step(elapsed / samples)
            self._stamp = end - later * elapsed / samples
            self._publish()

    def _publish(self) -> None:
        if self._clock:
            self._clock.publish(Clock(clock=convert.time_message(self._stamp)))
        world = self._actors.world
        self._joints.publish(
            JointState(
                header=convert.header(self._stamp, ""),
                name=world.kinematics.names,
                position=world.arm.q.tolist(),
                velocity=world.arm.rates.tolist(),
            )
        )

    def _film(self) -> None:
        bodies, stamp = self._actors.world.bodies(), self._stamp
        for renderer, frames, depth, info in self._cameras:
            if info:
                info.publish(convert.camera_info_message(stamp, frames.name, renderer.camera))
            if depth:
                depth.publish(convert.image_message(stamp, frames.name, renderer.depth(bodies)))
            frames.publish(stamp, renderer.colour(bodies))


def main() -> None:
    run_node("sim_cell", SimNode)


if __name__ == "__main__":
    main()
