"""Whether the arm, with a part that it carries, touches an obstacle, the bench or itself."""

from collections.abc import Iterator
from copy import copy

import numpy as np

from cobot_alloc.arrays import Floats, Indices, Mask
from cobot_alloc.robot.arm import Arm
from cobot_alloc.robot.collision.boxes import Boxes
from cobot_alloc.robot.collision.level import Level

# Metres.
MARGIN = 0.02
"""Kept from obstacles on the way, where the way's own ends are that far from them."""
FINEST = 0.004
"""The least step between two postures that are checked."""
COARSEST = 0.04
"""The step where there are no obstacles. Capsules that graze between two overlap by under 1 mm."""
TIP_DEPTH = 1e-3
GUESSED_CORE = 0.4
"""The share of a capsule's radius that the arm must keep off, where its link's shape is a guess."""
BLOCK = 1500
"""Postures checked at once: few enough to stay in the cache."""
BENCH, ITSELF = "pass through the bench", "touch itself"


class Collisions:
    """Methods take postures as (n, joints).

    Capsules are stouter than the links in them, so they may overlap each other and the bench by
    `slack`, and by as much as they do at `home`. Nothing may overlap an obstacle.
    """

    def __init__(self, arm: Arm, boxes: Boxes, home: Floats, slack: float = 0.0) -> None:
        self.arm, self.boxes, self._strict = arm, boxes, not slack
        self.level: Level | None = None
        links, last = arm.links, len(arm.joints)
        own = np.arange(len(links)) < len(links) - (arm.part is not None)
        guessed = np.array([shape.guessed for shape in arm.shapes])
        self._radii = arm.radii - [shape.widened for shape in arm.shapes]
        self._mobile = np.flatnonzero(own & (links > 0))
        self._stands = self._standing_on()
        self._tool = own & (links == last)
        self._tool_width = self._width_of_tool(home)
        # The base stands on the bench, and the wrist's last links carry the tool down to it.
        body = (links > 1) & (links < last - 1)
        self._axis_floor = np.where(body, self._radii / 2, np.where(links > 1, -TIP_DEPTH, -np.inf))
        self._floor = np.where(own & ~guessed & (links > 1), -slack - TIP_DEPTH, -np.inf)
        doubtful = np.isin(links, links[guessed]) & (np.arange(len(links)) < own.sum() - 1)
        self._cores = np.where(doubtful, GUESSED_CORE, 1.0) * self._radii
        self._pairs = np.nonzero(links[:, None] + 2 <= links)
        self._pairs = self._telling_pairs()
        ends, tips = self._placed(home[None])
        self._floor = np.minimum(self._floor, self._undersides(ends, tips)[0] - TIP_DEPTH)
        at_home = np.where(own[self._pairs[1]], self._between(ends)[0] - TIP_DEPTH, np.inf)
        self._overlap = np.minimum(-slack, at_home)

    def keeping(self, level: Level) -> "Collisions":
        """The same, but a posture that tilts the tool by more has no `room`."""
        stricter = copy(self)
        stricter.level = level
        return stricter

    def room(self, q: Floats, resting: bool = False) -> Floats:
        """The gap to the nearest obstacle; negative for a posture that touches anything.

        Without slack, the bench counts as an obstacle for a tool on its way, and for its part.
        A tool that is `resting` comes down on its work. It ends at its tip, not in a capsule's cap.
        """
        return np.concatenate([self._room(block, resting) for block in _blocks(q)] or [np.empty(0)])

    def margins(self, starts: Floats, ends: Floats) -> Floats:
        """What a way between each two postures can be asked to keep from obstacles."""
        if not (len(self.boxes) or self._strict):
            return np.zeros(len(starts))
        return np.asarray(
            np.clip(0.9 * np.minimum(self.room(starts), self.room(ends)), FINEST, MARGIN)
        )

    def free(self, starts: Floats, ends: Floats, margins: Floats | float) -> Mask:
        """Whether each straight way keeps its margin where it is checked, and half of it between."""
        q, firsts = self._along(starts, ends, margins)
        return np.asarray(np.minimum.reduceat(self.room(q), firsts) >= margins)

    def free_to_rest(self, starts: Floats, ends: Floats) -> Mask:
        """The same for the tool's way down to its work, which may pass as near as it must."""
        q, firsts = self._along(starts, ends, FINEST)
        return np.asarray(np.minimum.reduceat(self.room(q, resting=True), firsts) >= 0)

    def touched(self, corners: Floats, leaving: bool = False) -> str:
        """What the arm would do on its way through these postures; empty if it touches nothing.

        An arm that is `leaving` a contact may keep it, as long as it gets no deeper.
        """
        q = self._along(corners[:-1], corners[1:], FINEST)[0] if len(corners) > 1 else corners
        ends, tips = self._placed(q)
        gaps = {BENCH: self._to_bench(ends, tips), ITSELF: self._to_itself(ends)}
        to_boxes = self._to_boxes(ends, tips, resting=True).T if len(self.boxes) else ()
        for name, described, gap in zip(
            self.boxes.names, self.boxes.furniture, to_boxes, strict=True
        ):
            what = f"touch the {'link' if described else 'obstacle'} `{name}`"
            gaps[what] = np.minimum(gaps.get(what, np.inf), gap)
        for what, gap in gaps.items():
            deep = leaving and gap[0] < -MARGIN
            if deep or gap.min() < (min(gap[0] - 1e-4, 0.0) if leaving else 0.0):
                return f"the arm would {what}"
        return ""

    def _along(self, starts: Floats, ends: Floats, steps: Floats | float) -> tuple[Floats, Indices]:
        """Postures on each way, between which no point moves by more than a step; each way's first."""
        pieces = 4
        points = self.arm.points(np.linspace(starts, ends, pieces + 1))
        chords = np.sqrt((np.diff(points, axis=0) ** 2).sum(axis=-1).max(axis=(0, 2, 3), initial=0))
        # An arc is longer than its chord, the more so the more it turns.
        turns = np.abs(ends - starts).sum(axis=1)
        lengths = pieces * chords * (1.1 + (turns / pieces) ** 2 / 20)
        # Between two postures the tilt can grow by an eighth of the square of their turn.
        turn = min(0.25, self.level.tolerance**0.5) if self.level else 0.25
        counts = np.maximum(lengths / (steps if len(self.boxes) else COARSEST), turns / turn)
        counts = 2 + counts.astype(int)
        firsts, way = np.cumsum(counts) - counts, np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(way)) - firsts[way]) / (counts[way] - 1)
        return starts[way] + shares[:, None] * (ends - starts)[way], firsts

    def _placed(self, q: Floats) -> tuple[Floats, Floats]:
        """The ends of the capsules, and the poses of the tool's tip."""
        frames = self.arm.frames(q)
        return self.arm.points_in(frames), frames[:, -1] @ self.arm.tip

    def _room(self, q: Floats, resting: bool) -> Floats:
        ends, tips = self._placed(q)
        sound = np.minimum(self._to_bench(ends, tips), self._to_itself(ends)) >= 0
        if self.level:
            sound &= self.level.tilts(tips) <= self.level.tolerance
        room = self._to_boxes(ends, tips, resting).min(axis=1) if len(self.boxes) else np.inf
        if self._strict and not resting:
            room = np.minimum(room, self._headroom(ends, tips))
        return np.where(sound, room, -1.0)

    def _headroom(self, ends: Floats, tips: Floats) -> Floats:
        """From the bench up to the tool and the part."""
        tool = self._undersides(ends, tips)[:, self._tool].min(axis=1)
        return np.asarray(np.minimum(tool, self._under_the_part(tips)))

    def _under_the_part(self, tips: Floats) -> Floats:
        if self.arm.part is None:
            return np.full(len(tips), np.inf)
        return np.asarray(tips[:, 2, 3] - np.abs(tips[:, 2, :3]) @ self.arm.part / 2)

    def _to_boxes(self, ends: Floats, tips: Floats, resting: bool) -> Floats:
        gaps = self.boxes.to_capsules(ends[:, self._mobile], self.arm.radii[self._mobile])
        gaps[:, self._stands] = np.inf
        if resting:
            ahead = self.boxes.beyond(tips[:, :3, 3], tips[:, :3, 2]) + TIP_DEPTH
            tool = self._tool[self._mobile]
            gaps[:, tool] = np.maximum(gaps[:, tool], ahead[:, None])
        least = gaps.min(axis=1)
        if self.arm.part is not None:
            least = np.minimum(least, self.boxes.to_box(tips, np.array(self.arm.part)))
        return np.asarray(least)

    def _to_bench(self, ends: Floats, tips: Floats) -> Floats:
        axes = np.minimum(ends[..., 0, 2], ends[..., 1, 2]) - self._axis_floor
        gaps = np.minimum(axes, self._undersides(ends, tips) - self._floor)
        return np.asarray(np.minimum(gaps.min(axis=1), self._under_the_part(tips)))

    def _undersides(self, ends: Floats, tips: Floats) -> Floats:
        """The height of each capsule's lowest point. Nothing on the tool reaches past its tip."""
        lowest = np.minimum(ends[..., 0, 2], ends[..., 1, 2]) - self._radii
        rim = tips[:, 2, 3] - self._tool_width * np.hypot(tips[:, 0, 2], tips[:, 1, 2])
        rim = np.where(tips[:, 2, 2] < 0, rim, -np.inf)
        return np.asarray(np.where(self._tool, np.maximum(lowest, rim[:, None]), lowest))

    def _to_itself(self, ends: Floats) -> Floats:
        return np.asarray((self._between(ends) - self._overlap).min(axis=1, initial=np.inf))

    def _between(self, ends: Floats) -> Floats:
        """The gap within each pair of capsules."""
        first, second = self._pairs
        # With the coordinate first and the posture last, numpy's inner loops are long.
        starts, stops = np.ascontiguousarray(ends.transpose(2, 3, 1, 0))
        ways = stops - starts
        u, v, w = ways[:, first], ways[:, second], starts[:, first] - starts[:, second]
        uu, vv = np.maximum(_dot(u, u), 1e-12), np.maximum(_dot(v, v), 1e-12)
        uv, uw, vw = _dot(u, v), _dot(u, w), _dot(v, w)
        s = ((uv * vw - vv * uw) / np.maximum(uu * vv - uv * uv, 1e-18)).clip(0, 1)
        t = ((uv * s + vw) / vv).clip(0, 1)
        offset = w + ((uv * t - uw) / uu).clip(0, 1) * u - t * v
        return np.asarray(
            np.sqrt(_dot(offset, offset)).T - self._cores[first] - self._cores[second]
        )

    def _telling_pairs(self) -> tuple[Indices, ...]:
        """Without those that never come near, and those that meet by design in many postures."""
        arm, (first, second) = self.arm, self._pairs
        lower, upper, _ = arm.limits
        anywhere = np.random.default_rng(0).uniform(lower, upper, (400, len(arm.joints)))
        gaps = self._between(arm.points(anywhere))
        neighbours = arm.links[second] - arm.links[first] == 2
        telling = (gaps < 0).mean(axis=0) < np.where(neighbours, 0.25, 0.5)
        telling &= ~neighbours | (gaps.min(axis=0) < 0.05)
        return first[telling], second[telling]

    def _standing_on(self) -> Mask:
        """[capsule, box]: furniture that a capsule is near in every posture is what the arm stands on."""
        arm, furniture = self.arm, self.boxes.furniture
        if not furniture.any():
            return np.zeros((len(self._mobile), len(furniture)), bool)
        lower, upper, _ = arm.limits
        anywhere = np.random.default_rng(0).uniform(lower, upper, (100, len(lower)))
        gaps = self.boxes.to_capsules(
            arm.points(anywhere)[:, self._mobile], arm.radii[self._mobile]
        )
        return np.asarray(furniture & (gaps.max(axis=0) < 1.5 * MARGIN))

    def _width_of_tool(self, q: Floats) -> float:
        """How far the last link's capsules reach out from the tool's axis."""
        ends, tips = self._placed(q[None])
        aside = (ends[0, self._tool] - tips[0, :3, 3]) @ tips[0, :3, :2]
        return float((np.linalg.norm(aside, axis=-1).max(axis=1) + self._radii[self._tool]).max())


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(first[0] * second[0] + first[1] * second[1] + first[2] * second[2])


def _blocks(q: Floats) -> Iterator[Floats]:
    return (q[first : first + BLOCK] for first in range(0, len(q), BLOCK))
