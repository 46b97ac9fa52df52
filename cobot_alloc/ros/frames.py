"""Publishing pictures on a camera's topic."""

from array import array

import cv2
from sensor_msgs.msg import CompressedImage

from cobot_alloc.arrays import Pixels
from cobot_alloc.cell.model import Camera
from cobot_alloc.monitor.messages import image_type
from cobot_alloc.ros.base import NEWEST, NodeHandle
from cobot_alloc.ros.convert import header, image_message
from cobot_alloc.ros.interfaces import interface


class FramePublisher:
    def __init__(self, ros: NodeHandle, camera: Camera) -> None:
        self.name = camera.name
        self._type = interface(image_type(camera.image))
        self._publisher = ros.node.create_publisher(self._type, camera.image, NEWEST)

    def publish(self, stamp: float, picture: Pixels) -> None:
        if self._type is CompressedImage:
            data = array("B", cv2.imencode(".jpg", picture)[1].tobytes())
            self._publisher.publish(
                CompressedImage(header=header(stamp, self.name), format="jpeg", data=data)
            )
        else:
            self._publisher.publish(image_message(stamp, self.name, picture))
