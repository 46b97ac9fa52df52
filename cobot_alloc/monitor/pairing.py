"""Which depth frame goes with which colour frame. No colour frame is ever dropped for it."""

from cobot_alloc.cell.model import Camera
from cobot_alloc.perception.images import RawImage

IN_STEP = 0.015
"""Stamps this close are of one moment."""
LONGEST_WAIT = 0.025
"""How long a colour frame waits for a depth frame that is known to follow it."""


def misalignment(camera: Camera, depth: RawImage, frame_id: str, shape: tuple[int, ...]) -> str:
    """Why this depth is not aligned with a picture of that frame and shape, if it is not."""
    if (depth.height, depth.width) != shape[:2]:
        return f"it is {depth.width}x{depth.height}, not {shape[1]}x{shape[0]}"
    ours, theirs = frame_id.lstrip("/"), depth.frame_id.lstrip("/")
    if ours and theirs and ours != theirs and not camera.depth_aligned:
        return (
            f"its frame is `{theirs}`, not `{ours}`; name the driver's aligned topic as `depth`, or "
            "set `depth_aligned` if the two frames are one"
        )
    return ""


class Pairing:
    """Each method returns the colour frames that are now due, to be judged with `depth`."""

    def __init__(self) -> None:
        self.depth: RawImage | None = None
        self._last: tuple[float, float] | None = None
        """The newest colour frame's stamp, and when it came."""
        self.waiting: RawImage | None = None
        self._follows = False

    def add_image(self, image: RawImage, now: float) -> list[RawImage]:
        due = self._give_up()
        self._last = image.stamp, now
        if self._follows and self.depth is not None and image.stamp - self.depth.stamp > IN_STEP:
            self.waiting = image
            return due
        return [*due, image]

    def add_depth(self, depth: RawImage, now: float) -> list[RawImage]:
        self.depth = depth
        if self._last is None or abs(depth.stamp - self._last[0]) > IN_STEP:
            return self._give_up()
        due = self._give_up()
        self._follows = now - self._last[1] <= LONGEST_WAIT
        return due

    def overdue(self, now: float) -> list[RawImage]:
        return self._give_up() if self._last and now - self._last[1] > LONGEST_WAIT else []

    def _give_up(self) -> list[RawImage]:
        waiting, self.waiting = self.waiting, None
        if waiting is None:
            return []
        self._follows = False
        return [waiting]
