"""The README's animation: a recorded cell of monitor_cells.py, as the monitor sees it."""

import argparse
from itertools import islice
from pathlib import Path

import common  # noqa: F401
import cv2
import numpy as np
from PIL import Image
from rendered.clips import play

from cobot_alloc import Monitor, load_cell
from cobot_alloc.ui.overlay import annotate

SIZE, RATE, EVERY = (480, 360), 15, 2
NOISE = 12
"""Pixels that change by fewer levels keep their value, which makes the file small."""


def pictures(folder):
    cell = load_cell(folder / "cell.yaml")
    monitor = Monitor(cell)
    feed = monitor.feeds[cell.camera().name]
    for decision in play(folder, monitor):
        picture = cv2.resize(annotate(feed.picture, feed.observation, ""), SIZE, interpolation=3)
        picture[:28] = 30
        colour = {0: (90, 90, 255), 1: (130, 230, 130)}.get(decision.override, (60, 200, 255))
        cv2.putText(picture, decision.reason, (8, 19), 0, 0.5, colour, 1, cv2.LINE_AA)
        yield picture[..., ::-1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", type=Path, help="from monitor_cells.py --record")
    parser.add_argument("gif", type=Path)
    parser.add_argument("--seconds", type=float, nargs=2, default=(3, 23), metavar=("FROM", "TO"))
    args = parser.parse_args()
    frames = []
    for picture in islice(pictures(args.clip), *(round(s * RATE) for s in args.seconds), EVERY):
        moved = np.abs(picture - frames[-1].astype(int)).max(axis=2) > NOISE if frames else True
        frames.append(np.where(np.array(moved)[..., None], picture, frames[-1] if frames else 0))
    frames = [frame.astype(np.uint8) for frame in frames]
    palette = Image.fromarray(np.vstack(frames[::10])).quantize(96, Image.Quantize.FASTOCTREE)
    first, *rest = (
        Image.fromarray(frame).quantize(palette=palette, dither=Image.Dither.NONE)
        for frame in frames
    )
    first.save(args.gif, save_all=True, append_images=rest, duration=1000 * EVERY / RATE, loop=0)


if __name__ == "__main__":
    main()
