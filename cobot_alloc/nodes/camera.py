"""The `camera` node: publishes each camera that has a `device` in the cell file."""

import threading

from cobot_alloc.cell.model import Camera, Cell
from cobot_alloc.errors import InputError
from cobot_alloc.perception.capture.devices import Device
from cobot_alloc.ros.base import NodeHandle, run_node
from cobot_alloc.ros.frames import FramePublisher
from cobot_alloc.ros.published import node_cell

REOPEN_DELAY = 1.0


class DeviceNode:
    """An unplugged camera is opened again, and a video plays again, after a gap that stops the cell."""

    def __init__(self, ros: NodeHandle) -> None:
        self._ros, self._ending, cell = ros, threading.Event(), node_cell(ros)
        ros.closers.append(self._ending.set)
        cameras = [camera for camera in cell.cameras if camera.device]
        if not cameras:
            raise InputError(f"{cell.path}: no camera has a `device`")
        for camera in cameras:
            arguments = cell, camera, Device(cell, camera), FramePublisher(ros, camera)
            thread = threading.Thread(target=self._stream, args=arguments)
            thread.start()
            ros.closers.append(thread.join)

    def _stream(self, cell: Cell, camera: Camera, device: Device, frames: FramePublisher) -> None:
        while True:
            while not self._ending.is_set() and (picture := device.read()) is not None:
                # The exposure was at least one frame before the picture arrived.
                frames.publish(max(0.0, self._ros.now() - device.period), picture)
            device.close()
            if self._ending.wait(REOPEN_DELAY):
                return
            try:
                device = Device(cell, camera)
            except InputError as error:
                self._ros.log.warning(str(error), throttle_duration_sec=10.0)


def main() -> None:
    run_node("camera", DeviceNode)


if __name__ == "__main__":
    main()
