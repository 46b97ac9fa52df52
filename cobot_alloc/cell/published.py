"""What a cell file leaves to the running system: poses on TF, and the robot's description."""

from dataclasses import dataclass, field, replace
from typing import Any

from cobot_alloc.cell.description import base_frame
from cobot_alloc.cell.model import CELL_FRAME, Cell, Pose
from cobot_alloc.cell.problems import Place, quoted, some, suggestion
from cobot_alloc.cell.transforms import Transform, connected_to

TF_STATIC, TF_TYPE = "/tf_static", "tf2_msgs/msg/TFMessage"
DESCRIPTION: Place = ("robot", "description")


def published_topics(cell: Cell) -> dict[str, str]:
    """The types of the latched topics that a cell, as written, depends on."""
    topics = {TF_STATIC: TF_TYPE} if _framed(cell) else {}
    if cell.robot and cell.robot.description:
        topics[cell.robot.description] = "std_msgs/msg/String"
    return topics


def anchor(cell: Cell) -> list[Transform]:
    """What joins the cell frame to TF, if the file says. It is the child, since the robot's frames
    may have a parent already."""
    if cell.origin and cell.origin.frame:
        return [Transform.of(cell.origin.frame, CELL_FRAME, cell.origin)]
    if cell.robot and cell.robot.base.frame in (None, CELL_FRAME):
        return [Transform.of(CELL_FRAME, base_frame(cell.robot), cell.robot.base).inverse()]
    return []


@dataclass
class Published:
    transforms: dict[str, Transform] = field(default_factory=dict)
    """By child. Only static ones: a pose is read once, so it must not belong to what moves."""
    description: str | None = None

    def hear(self, message: Any) -> list[str]:
        """Take a TFMessage or a description's String. Returns why any part of it was refused."""
        if hasattr(message, "data"):
            self.description = message.data or None
            return []
        refused = []
        for stamped in message.transforms:
            at, turn = stamped.transform.translation, stamped.transform.rotation
            names = stamped.header.frame_id, stamped.child_frame_id
            try:
                heard = Transform.checked(
                    *names, (at.x, at.y, at.z), (turn.x, turn.y, turn.z, turn.w)
                )
                self.transforms[heard.child] = heard
            except ValueError as error:
                refused.append(str(error))
        return refused

    @property
    def frames(self) -> list[str]:
        return sorted({name for t in self.transforms.values() for name in (t.parent, t.child)})

    def applied(self, cell: Cell) -> tuple[Cell, dict[Place, str]]:
        """The cell with all poses in its own frame, and what is still missing for that, by key."""
        if cell.robot and cell.robot.description:
            if self.description is None:
                cause = f"nothing has come on the topic {cell.robot.description}"
                return cell, {DESCRIPTION: cause}
            cell = replace(cell, robot=replace(cell.robot, xml=self.description))
        poses = _framed(cell)
        if not poses:
            return cell, {}
        heard = [self.transforms[child] for child in sorted(self.transforms)]
        known, missing = connected_to(CELL_FRAME, [*anchor(cell), *heard]), {}
        for place, pose in poses.items():
            frame = str(pose.frame).lstrip("/")
            if frame in known:
                poses[place] = known[frame].then(Transform.of(frame, "", pose)).pose()
            else:
                missing[(*place, "frame")] = self._why_not(frame, list(known))
        if cell.robot:
            base = poses.get(("robot", "base"), cell.robot.base)
            cell = replace(cell, robot=replace(cell.robot, base=base))
        cameras = tuple(
            replace(camera, pose=poses.get(("cameras", index, "pose"), camera.pose))
            for index, camera in enumerate(cell.cameras)
        )
        return replace(cell, cameras=cameras), missing

    def _why_not(self, frame: str, joined: list[str]) -> str:
        if frame not in self.frames:
            return f"{TF_STATIC} has no frame {quoted(frame)}{suggestion(frame, self.frames)}"
        if len(joined) == 1:
            return f"nothing places `{CELL_FRAME}` on TF; give the cell file an `origin`"
        return f"no static transforms join {quoted(frame)} to any of {some(joined)}"


def _framed(cell: Cell) -> dict[Place, Pose]:
    poses: dict[Place, Pose] = {("cameras", i, "pose"): c.pose for i, c in enumerate(cell.cameras)}
    if cell.robot:
        poses["robot", "base"] = cell.robot.base
    return {place: pose for place, pose in poses.items() if pose.frame is not None}


def awaited(cell: Cell) -> list[Place]:
    """The keys whose values the file itself does not hold."""
    described = [DESCRIPTION] if cell.robot and cell.robot.description else []
    return [*described, *((*place, "frame") for place in _framed(cell))]
