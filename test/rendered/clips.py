"""A run stored as arrays, so that it can be played to a monitor again without rendering."""

import numpy as np

from rendered.scene import Frame


def decided(decision):
    return {"override": decision.override, "reported": decision.separation, "cause": decision.cause}


class Clip:
    def __init__(self):
        self._frames, self._masks = [], []

    def add(self, frame, person):
        self._frames.append(frame)
        self._masks.append(np.packbits(person, axis=-1))

    def save(self, folder, layout, about, columns):
        """`person.npy` is packed along its rows, and `truth.npz` has a value for each frame."""
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "cell.yaml").write_text(layout.text)
        (folder / "about.txt").write_text(about + "\n")
        np.save(folder / "frames.npy", [frame.colour for frame in self._frames])
        if self._frames[0].depth is not None:
            np.save(folder / "depth.npy", [frame.depth for frame in self._frames])
        np.save(folder / "person.npy", self._masks)
        np.savez(folder / "truth.npz", **columns)


def play(folder, monitor):
    """The monitor's decision after each stored frame."""
    truth, colour = dict(np.load(folder / "truth.npz")), np.load(folder / "frames.npy", "r")
    depth = np.load(folder / "depth.npy", "r") if (folder / "depth.npy").exists() else None
    for index, now in enumerate(truth["stamps"].tolist()):
        monitor.add_joints(now, monitor.arm.names, truth["joints"][index].tolist(), now)
        frame = Frame(now, np.array(colour[index]), None if depth is None else depth[index])
        frame.show(monitor, now)
        yield monitor.decide(now)


def replay(folder, monitor):
    """The stored log, with this monitor's decisions. The arm moves as it did, whatever they are."""
    rows = [decided(decision) for decision in play(folder, monitor)]
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return dict(np.load(folder / "truth.npz")) | columns
