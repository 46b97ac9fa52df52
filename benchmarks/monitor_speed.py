"""CPU time for one 640x480 frame on one core, beside MediaPipe Hands on the same frames.

MediaPipe cannot be installed beside ortools, so --mediapipe names a Python that has 0.10.21.
"""

import argparse
import os
import statistics
import subprocess
import sys
import time

import cv2
from common import DATA, UPRIGHT

PHOTOS = DATA / "bench_photos"
REPEATS = 10


def photos():
    return [cv2.imread(str(path)) for path in sorted(PHOTOS.glob("*.jpg"))]


def mean_ms(work, frames):
    """Each photo is shown several times running, with fresh noise, as a camera would."""
    times = []
    for frame in frames:
        for repeat in range(REPEATS):
            shown = frame ^ (repeat % 2)
            before = time.process_time()
            work(shown)
            times.append(time.process_time() - before)
    return 1000 * statistics.mean(times[REPEATS:])


def mediapipe_ms():
    import mediapipe

    hands = mediapipe.solutions.hands.Hands(max_num_hands=2)
    return mean_ms(lambda frame: hands.process(cv2.cvtColor(frame, cv2.COLOR_BGR2RGB)), photos())


def monitor_ms(cell, frames, q, palms):
    from cobot_alloc.monitor.core import Monitor
    from cobot_alloc.perception.images import RawImage

    monitor, clock = Monitor(cell, palms), iter(range(10**9))

    def work(frame):
        now = next(clock) / 30
        monitor.add_joints(now, monitor.arm.names, q, now)
        monitor.add_image("top", RawImage.of(now, frame), now)
        assert not monitor.decide(now).cause.startswith(("no_", "exception"))

    return mean_ms(work, frames)


def main():
    from rig import Rig
    from support import EXAMPLE

    from cobot_alloc.cell.reader import load_cell
    from cobot_alloc.perception.palm import load_palm_detector

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mediapipe", metavar="PYTHON")
    args = parser.parse_args()
    bench, rig = load_cell(PHOTOS / "cell.yaml"), Rig(load_cell(EXAMPLE))
    rendered = []
    for step in range(30):
        rendered.append(rig.renderers["top"].colour(rig.bodies()))
        rig.hand = (0.5 - step / 40, -0.5 + step / 50, 0.05)
    results = {
        "photos, no palm model": monitor_ms(bench, photos(), UPRIGHT, None),
        "rendered cell, no palm model": monitor_ms(rig.cell, rendered, list(rig.q), None),
    }
    if palms := load_palm_detector(bench)[0]:
        results["photos, palm model"] = monitor_ms(bench, photos(), UPRIGHT, palms)
    peer = None
    if args.mediapipe:
        run = subprocess.run([args.mediapipe, __file__, "peer"], capture_output=True, check=True)
        peer = results["photos, MediaPipe Hands"] = float(run.stdout)
    for name, ms in results.items():
        print(f"{name:<32}{ms:6.2f} ms" + (f"  {ms / peer:.2f} of MediaPipe's" if peer else ""))


if __name__ == "__main__":
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    cv2.setNumThreads(1)
    print(mediapipe_ms()) if sys.argv[1:] == ["peer"] else main()
