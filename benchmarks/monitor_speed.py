"""CPU time from a 640x480 frame to a decision on one core, beside MediaPipe Hands on the same frames.

MediaPipe cannot be installed beside ortools, so --mediapipe names a Python that has 0.10.21.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from itertools import count, islice

import cv2
import numpy as np
from common import DATA, UPRIGHT, noisy

SIZE = (640, 480)
REPEATS = 10
MOST_FRAMES = 450
SOURCES = {
    "photos": DATA / "bench_photos",
    "bottles": DATA / "scenes" / "bottles",
    "cups": DATA / "scenes" / "cups",
    "rendered_clutter": DATA / "scenes" / "rendered_clutter",
}


def frames(folder):
    """A clip stretched to 640x480, or each photo several times running."""
    video = cv2.VideoCapture(str(folder / "video.mp4"))
    while (frame := video.read()[1]) is not None:
        yield cv2.resize(frame, SIZE)
    for path in sorted(folder.glob("*.jpg")):
        yield from [cv2.imread(str(path))] * REPEATS


def milliseconds(work, folder):
    """The mean and the 99th percentile."""
    times = []
    for tick, frame in enumerate(islice(frames(folder), MOST_FRAMES)):
        shown, before = noisy(frame, tick), time.process_time()
        work(shown)
        times.append(1000 * (time.process_time() - before))
    return np.mean(times[REPEATS:]), np.percentile(times[REPEATS:], 99)


def mediapipe_ms(folder):
    import mediapipe

    hands = mediapipe.solutions.hands.Hands(max_num_hands=2)
    return milliseconds(lambda frame: hands.process(cv2.cvtColor(frame, cv2.COLOR_BGR2RGB)), folder)


def stretched(cell, height):
    """The cell for pictures that were this high."""
    camera, factor = cell.camera(), SIZE[1] / height
    lens = replace(
        camera.intrinsics, fy=camera.intrinsics.fy * factor, cy=camera.intrinsics.cy * factor
    )
    if height != SIZE[1]:
        camera = replace(camera, intrinsics=lens, learn_reference=True)
    return replace(cell, cameras=(camera,))


def monitor_ms(folder, with_palms):
    from cobot_alloc import Monitor, RawImage, load_cell, load_palm_detector

    video, joints = cv2.VideoCapture(str(folder / "video.mp4")), folder / "joints.csv"
    height, rate = SIZE[1], 30
    if video.isOpened():
        height, rate = video.get(cv2.CAP_PROP_FRAME_HEIGHT), video.get(cv2.CAP_PROP_FPS)
    cell = stretched(load_cell(folder / "cell.yaml"), height)
    postures = np.loadtxt(joints, delimiter=",").tolist() if joints.exists() else [UPRIGHT]
    monitor, ticks = Monitor(cell, load_palm_detector(cell)[0] if with_palms else None), count()

    def work(frame):
        tick = next(ticks)
        now = tick / rate
        monitor.add_joints(now, monitor.arm.names, postures[min(tick, len(postures) - 1)], now)
        monitor.add_image(cell.camera().name, RawImage.of(now, frame), now)
        decision = monitor.decide(now)
        assert not decision.fault, decision.reason

    return milliseconds(work, folder)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mediapipe", metavar="PYTHON")
    args = parser.parse_args()
    for name, folder in SOURCES.items():
        results = {"no palm model": monitor_ms(folder, False), "all": monitor_ms(folder, True)}
        peer = None
        if args.mediapipe:
            run = subprocess.run([args.mediapipe, __file__, name], capture_output=True, check=True)
            results["MediaPipe Hands"] = json.loads(run.stdout)
            peer = results["MediaPipe Hands"][0]
        for kind, (mean, p99) in results.items():
            ratio = f"  {mean / peer:.2f} of MediaPipe's" if peer else ""
            print(f"{name:<18}{kind:<18}{mean:6.2f} ms, p99 {p99:5.1f} ms{ratio}", flush=True)


if __name__ == "__main__":
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    cv2.setNumThreads(1)
    if (source := SOURCES.get(sys.argv[-1])) is not None:
        print(json.dumps(mediapipe_ms(source)))
    else:
        main()
