"""Frame stamp to override over DDS at 30 Hz, and the monitor's memory, with the palm model if it is there.

The monitor publishes a frame's `hands` right after the override that the frame gave, and with the
frame's stamp, so their arrival bounds the latency from above. The peer is a node that only answers
each frame: what DDS and rclpy cost.
"""

import argparse
import sys
from dataclasses import replace
from itertools import count
from pathlib import Path

import cv2
import numpy as np
from common import DATA, UPRIGHT, live_ros, noisy
from geometry_msgs.msg import PoseArray
from sensor_msgs.msg import Image, JointState

from cobot_alloc.cell.model import Intrinsics
from cobot_alloc.cell.reader import load_cell, save_cell
from cobot_alloc.monitor.messages import seconds
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.ros.base import NEWEST, RECENT, run_node
from cobot_alloc.ros.convert import header, image_message

PHOTOS = DATA / "bench_photos"


def echo(link):
    hands = link.node.create_publisher(PoseArray, "hands", 1)
    link.listen(
        Image, "camera/image_raw", lambda frame: hands.publish(PoseArray(header=frame.header))
    )


def megabytes(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) / 1000


def measure(size, duration, peer):
    """The latencies in ms, the share of frames answered, and the memory at each tenth of the time."""
    photos = [
        cv2.resize(cv2.imread(str(path)), size)
        for path in [PHOTOS / "empty.png", *sorted(PHOTOS.glob("*.jpg"))]
    ]
    with live_ros() as (ros, folder):
        cell = load_cell(PHOTOS / "cell.yaml")
        lens = Intrinsics(600 * size[0] / 640, 600 * size[1] / 480, size[0] / 2, size[1] / 2)
        cv2.imwrite(str(folder / "empty.png"), photos[0])
        camera = replace(cell.camera(), intrinsics=lens, reference=folder / "empty.png")
        save_cell(replace(cell, cameras=(camera,)), folder / "cell.yaml")
        if peer:
            ros.processes.start("ssm_monitor", [sys.executable, __file__, "--echo"])
        else:
            ros.start("ssm_monitor", cell=folder / "cell.yaml")
        link, names, ticks, latencies = ros.link, load_arm(cell).names, count(), []
        frames = ros.node.create_publisher(Image, "camera/image_raw", NEWEST)
        joints = ros.node.create_publisher(JointState, "joint_states", 1)

        def film():
            tick = next(ticks)
            frames.publish(
                image_message(link.now(), "top", noisy(photos[tick // 15 % len(photos)], tick))
            )

        link.every(1 / 30, film)
        link.every(
            0.01,
            lambda: joints.publish(
                JointState(
                    header=header(link.now()), name=names, position=list(map(float, UPRIGHT))
                )
            ),
        )
        link.listen(
            PoseArray,
            "hands",
            lambda m: latencies.append(1000 * (link.now() - seconds(m.header.stamp))),
            RECENT,
        )
        ros.more(latencies, 60)
        latencies.clear()
        first, memory = next(ticks), []
        for _ in range(10):
            link.wait(lambda: False, duration / 10)
            memory.append(megabytes(ros.processes.children["ssm_monitor"].pid))
        return latencies, len(latencies) / (next(ticks) - first - 1), memory


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seconds", type=float, default=30, help="of each latency run; 0 skips them"
    )
    parser.add_argument("--minutes", type=float, default=20, help="of the memory run; 0 skips it")
    args = parser.parse_args()
    for size in [(640, 480), (1280, 720)] * bool(args.seconds):
        (ours, answered, _), (floor, _, _) = (
            measure(size, args.seconds, peer) for peer in (False, True)
        )
        p99, floor99 = np.percentile(ours, 99), np.percentile(floor, 99)
        print(
            f"{size[0]}x{size[1]}: median {np.median(ours):.1f} ms, p99 {p99:.1f} ms, "
            f"{p99 / floor99:.1f} times the echo's {floor99:.1f} ms; {answered:.1%} of frames judged"
        )
    if args.minutes:
        memory, floor = (
            measure((640, 480), 60 * args.minutes, False)[2],
            measure((640, 480), 5, True)[2][-1],
        )
        print(f"MB at each tenth of {args.minutes:g} minutes: {np.round(memory, 1).tolist()}")
        print(f"at most {max(memory) / floor:.2f} times the echo's {floor:.0f} MB")


if __name__ == "__main__":
    run_node("echo", echo) if sys.argv[1:] == ["--echo"] else main()
