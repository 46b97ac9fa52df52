"""The `gazebo_bridge` node: serves a world's `bridge.yaml` where ros_gz_bridge is not installed."""

import os
import sys
from functools import partial

from cobot_alloc.errors import InputError
from cobot_alloc.simulation.gazebo.installation import required_gazebo
from cobot_alloc.simulation.gazebo.server import on_loopback
from cobot_alloc.simulation.gazebo.transport import Transport


def main() -> None:
    os.environ.update(on_loopback())
    try:
        transport = Transport(required_gazebo())
    except InputError as error:
        print(f"gazebo_bridge: error: {error}", file=sys.stderr)
        sys.exit(2)
    # Only now, since ROS must find Gazebo's C++ library loaded.
    from cobot_alloc.ros.base import run_node
    from cobot_alloc.ros.simulation.bridge import Bridge

    run_node("gazebo_bridge", partial(Bridge, transport))


if __name__ == "__main__":
    main()
