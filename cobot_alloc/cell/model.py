"""The cell as frozen values in SI units. The reader and the file's reference both follow this."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Final, Literal

from cobot_alloc.cell.limits import MAX_TASKS
from cobot_alloc.cell.schema import key
from cobot_alloc.errors import InputError

Vector = tuple[float, float, float]
Joints = tuple[float, ...]
Resource = Literal["operator", "cobot", "both"]
Side = Literal["left", "right", "top", "bottom"]
Model = Literal[
    "ur3", "ur5", "ur10", "ur3e", "ur5e", "ur7e", "ur10e", "ur12e", "ur16e",
    "ur8long", "ur15", "ur18", "ur20", "ur30",
]  # fmt: skip

OPERATOR: Final = "operator"
COBOT: Final = "cobot"
BOTH: Final = "both"
RESOURCES: tuple[Resource, Resource] = (OPERATOR, COBOT)
WAYS: tuple[Resource, Resource, Resource] = (OPERATOR, COBOT, BOTH)
"""The ways to do a task."""
AUTO = "auto"
VERSION = 1
CELL_FRAME = "cell"


def occupied(resource: Resource) -> tuple[Resource, ...]:
    """Who is busy with a task that is given to `resource`."""
    return RESOURCES if resource == BOTH else (resource,)


@dataclass(frozen=True)
class Units:
    length: Literal["m", "cm", "mm"] = key("Of positions and distances.", "m")
    time: Literal["s", "min"] = key("Of task times and dwells; other times are seconds.", "s")
    angle: Literal["rad", "deg"] = key("Of `rpy` and joint values.", "rad")


@dataclass(frozen=True)
class Pose:
    xyz: Vector = key("Position in the cell frame.", (0.0, 0.0, 0.0), quantity="length")
    rpy: Vector = key("Roll, pitch and yaw, as in URDF.", (0.0, 0.0, 0.0), quantity="angle")
    frame: str | None = key("A static TF frame that these are in, in place of the cell's.", None)


@dataclass(frozen=True)
class Safety:
    law: Literal["zones", "continuous"] = key(
        "Three zones (full, reduced, stop), or the highest speed that can still stop.", "zones"
    )
    d_s: float | None = key(
        "Slow down below this separation. Omitted: Eq. 9 at `v_r`.",
        None,
        quantity="length",
        at_least=0,
    )
    f_s: float | None = key(
        "A slowed task takes 1 + `f_s` times as long. Omitted: `v_r` / `v_slow` - 1, "
        "or 0.28 without `v_r`.",
        None,
        at_least=0,
        at_most=100,
    )
    d_stop: float = key(
        "Stop below this separation. 0 is the paper's planning model.",
        0.25,
        quantity="length",
        at_least=0,
    )
    v_r: float | None = key(
        "Speed of the arm's fastest point at full override, m/s. Omitted: `v_slow` (1 + `f_s`).",
        None,
        above=0,
        at_most=10,
    )
    v_slow: float | None = key(
        "Speed in the reduced zone, m/s. Omitted: Eq. 14 if `energy` is given, else 0.25.",
        None,
        above=0,
    )
    v_h: float = key("The operator's speed, m/s.", 1.6, above=0)
    t_r: float = key(
        "Reaction time, from a hand's move to the monitor's command, s.", 0.1, at_least=0
    )
    command_delay: float = key(
        "From that command until the arm begins to brake, s. It adds to `t_r`.", 0.0, at_least=0
    )
    t_s_max: float = key("Stopping time from `v_max`, s.", 1.2, above=0)
    v_max: float = key("The speed at which `t_s_max` was measured, m/s.", 1.0, above=0)
    nu: float = key(
        "Safety coefficient of Eq. 9. With 1 and the next three keys, that is ISO/TS 15066's sum.",
        1.1,
        at_least=1,
    )
    intrusion: float = key(
        "The intrusion distance C: how far a part of the body can reach before it is detected.",
        0.0,
        quantity="length",
        at_least=0,
    )
    z_d: float = key(
        "Uncertainty of the operator's measured position.", 0.0, quantity="length", at_least=0
    )
    z_r: float = key("Uncertainty of the arm's position.", 0.0, quantity="length", at_least=0)
    energy: float | None = key("Permitted contact energy of Eq. 13, J.", None, above=0)
    reduced_mass: float = key("Reduced mass of Eq. 13, kg.", 0.6, above=0)
    margin: float = key(
        "Taken off every measured separation, for calibration error.",
        0.02,
        quantity="length",
        at_least=0,
    )

    @property
    def reaction(self) -> float:
        """From a hand's move until the arm begins to brake."""
        return self.t_r + self.command_delay

    @property
    def allowance(self) -> float:
        """C + Z_d + Z_r: by this much a person may be nearer than was measured."""
        return self.intrusion + self.z_d + self.z_r


@dataclass(frozen=True)
class Step:
    """One step of a taught motion. Exactly one of the keys is given."""

    joints: Joints | None = key("Move to these joint values.", None, quantity="angle")
    dwell: float | None = key("Stand still for this long.", None, quantity="time", above=0)
    call: str | None = key(
        "Run this tool step and wait for it: a std_srvs/Trigger service, or a gripper's action.",
        None,
    )


@dataclass(frozen=True)
class Task:
    id: str = key("Unique name.")
    position: Vector = key("Where the work is done.", quantity="length")
    operator: float | None = key(
        "The operator's time. Omitted: the operator cannot do it.", None, quantity="time", above=0
    )
    cobot: float | None = key(
        "The cobot's time at full speed; `auto` leaves it to the motion. Omitted: the cobot cannot "
        "do it.",
        None,
        quantity="time",
        above=0,
        zero=AUTO,
    )
    after: tuple[str, ...] = key("Tasks that must end before this one starts.", ())
    label: str = key("The instruction that the operator reads. Omitted: the id.", "")
    call: str | None = key(
        "A tool step to run on arriving at `position`: a Trigger service, or a gripper's action.",
        None,
    )
    motion: tuple[Step, ...] = key("Taught steps, in place of approach, dwell and retreat.", ())
    pick: Vector | None = key(
        "Where a part is fetched, to be put down at `position`.", None, quantity="length"
    )
    together: float | None = key(
        "The time when both do it at once, counted from the arm's arrival and never slowed. "
        "Omitted: they cannot.",
        None,
        quantity="time",
        above=0,
    )
    follows: str | None = key(
        "Comes after that task, by the same resource, which does nothing else between the two.",
        None,
    )
    same_as: str | None = key("Is done by the same resource as that task, in any order.", None)
    wait: float = key(
        "Tasks after this one start no sooner than this long after its end. Nobody is busy meanwhile.",
        0.0,
        quantity="time",
        at_least=0,
    )
    uses: tuple[str, ...] = key(
        "Tools or fixtures. Tasks that share a name here never overlap.", ()
    )
    process: float = key(
        "The part of the cobot's time in which the arm stands at `position` while its tool works. "
        "The override does not stretch it.",
        0.0,
        quantity="time",
        at_least=0,
    )
    orientation: Vector | None = key(
        "Roll, pitch and yaw about the cell's axes that turn the tool at `position`, from pointing "
        "straight down. Omitted: down, at any yaw.",
        None,
        quantity="angle",
    )
    pick_orientation: Vector | None = key(
        "The same at `pick`. Omitted: as `orientation`.", None, quantity="angle"
    )
    part: Vector | None = key(
        "Length, width and height of the part that is carried from `pick`, centred on the tool's "
        "tip. Omitted: `robot.tool_radius` covers it.",
        None,
        quantity="length",
        above=0,
    )
    quantity: int = key(
        "How many times it is done. The copies are named `ID#1`, `ID#2` and so on.",
        1,
        at_least=1,
        at_most=MAX_TASKS,
    )
    spacing: Vector | None = key(
        "From one copy's `position` to the next one's. Omitted: all are at one place.",
        None,
        quantity="length",
    )
    pick_spacing: Vector | None = key("The same for `pick`.", None, quantity="length")
    variants: tuple[str, ...] = key("The variants that have this task. Omitted: all.", ())
    picture: Path | None = key("A picture that the operator sees with the instruction.", None)
    text: str = key("A longer instruction, shown below the label.", "")

    def time(self, resource: Resource) -> float | None:
        """None if it cannot be done that way. The cobot's is 0 where its motion gives it."""
        if resource == BOTH:
            return self.together
        return self.operator if resource == OPERATOR else self.cobot

    @property
    def places(self) -> tuple[Vector, ...]:
        """Where a hand or the tool goes, in order."""
        return (self.position,) if self.pick is None else (self.pick, self.position)

    @property
    def before(self) -> tuple[str, ...]:
        """The tasks that must end first, by `after` or by `follows`."""
        return tuple(dict.fromkeys((*self.after, self.follows) if self.follows else self.after))


@dataclass(frozen=True)
class Gripper:
    close: str = key(
        "The tool step that grips at `pick`: a Trigger service, or a gripper's action."
    )
    open: str = key("The tool step that lets go at `position`.")
    time: float = key(
        "How long each of the two takes, s. The override does not stretch it.", 0.5, at_least=0
    )


@dataclass(frozen=True)
class Robot:
    model: Model | None = key("An arm of Universal Robots.", None)
    urdf: Path | None = key("Any other serial arm, as a URDF or xacro file.", None)
    tip: str | None = key(
        "The URDF's flange link. Omitted: the end of its longest chain, without a gripper's joints.",
        None,
    )
    base: Pose = key("Pose of a UR's `base` frame, or of the URDF's root link.", Pose())
    prefix: str = key("Prefix of the joint names.", "")
    home: Joints | None = key(
        "Where the arm waits. Omitted: folded, facing the tasks.", None, quantity="angle"
    )
    link_radius: float | None = key(
        "The least radius of every link, to cover cables and hoses. Omitted: the arm's own shape, "
        "or 0.08 m around the lines between the joints where that is not known.",
        None,
        quantity="length",
        above=0,
    )
    tool_length: float = key(
        "From the flange to the tool's tip. A gripper in the URDF counts where it is longer.",
        0.0,
        quantity="length",
        at_least=0,
    )
    tool_radius: float = key(
        "Covers the tool and any part that it carries.", 0.05, quantity="length", above=0
    )
    approach: float = key(
        "Height above a task from which the tool comes down.", 0.08, quantity="length", above=0
    )
    clearance: float = key(
        "The least height of the tool's tip above the bench.", 0.02, quantity="length", at_least=0
    )
    description: str | None = key(
        "A topic with the URDF, such as `robot_description`, in place of `model` or `urdf`.", None
    )
    packages: tuple[Path, ...] = key(
        "Folders that hold the packages of `package://` and `$(find ...)`, beside the ament index.",
        (),
    )
    xacro_args: tuple[str, ...] = key("Arguments of a xacro file, each as `name:=value`.", ())
    xml: str | None = field(default=None, repr=False)
    """What came on the `description` topic."""
    gripper: Gripper | None = key(
        "For tasks with a `pick`. Omitted: the arm only pauses where it would grip and let go.",
        None,
    )


@dataclass(frozen=True)
class Obstacle:
    name: str = key("Unique name.")
    xyz: Vector = key("The box's centre.", quantity="length")
    size: Vector = key("Its length, width and height.", quantity="length", above=0)
    rpy: Vector = key("Roll, pitch and yaw, as in URDF.", (0.0, 0.0, 0.0), quantity="angle")


@dataclass(frozen=True)
class Planning:
    slowdown: Literal["whole_task", "overlap"] = key(
        "What a plan expects: that a cobot's task is slowed as a whole if the operator works near "
        "it at any time, or only where and while the two are near.",
        "whole_task",
    )
    moves: Literal["direct", "home"] | None = key(
        "Whether the arm goes straight from one task to the next, or by its home. Omitted: "
        "`direct` with `slowdown: overlap` or where any task has a `pick`, else `home`.",
        None,
    )
    variation: float = key(
        "With `overlap`: the share by which the operator's times are expected to vary, up or down.",
        0.15,
        at_least=0,
        at_most=0.9,
    )


@dataclass(frozen=True)
class Operator:
    station: Vector | None = key(
        "Where the operator's shoulders are while they wait; they step sideways from it to each "
        "task. Omitted: 0.45 m beyond the farthest task, opposite the robot, and they step back "
        "to wait.",
        None,
        quantity="length",
    )
    hand_heights: tuple[float, float] = key(
        "The lowest and highest that a hand can be, where no depth says.",
        (0.0, 0.4),
        quantity="length",
    )
    head_height: float = key(
        "The top of a standing person's head, above the bench. Where no depth says, whatever is "
        "as broad as a head counts up to this height.",
        1.0,
        quantity="length",
        above=0,
    )


@dataclass(frozen=True)
class Intrinsics:
    fx: float = key("Focal length, pixels.", above=0)
    fy: float = key("Focal length, pixels.", above=0)
    cx: float = key("Principal point, pixels.", above=0)
    cy: float = key("Principal point, pixels.", above=0)
    distortion: tuple[float, ...] = key("4, 5 or 8 coefficients, in OpenCV's order.", ())


@dataclass(frozen=True)
class Region:
    name: str = key("What is there, such as a screen or a conveyor.")
    pixels: tuple[tuple[float, float], ...] = key(
        "The corners of its outline in the picture, each as `[x, y]` from the top left.", at_least=0
    )


@dataclass(frozen=True)
class Camera:
    name: str = key("Unique name.")
    pose: Pose = key("Of the optical frame: x right, y down, z forward.")
    image: str = key(
        "Image topic. One that ends in `/compressed` is a CompressedImage.", "camera/image_raw"
    )
    intrinsics: Intrinsics | None = key("The lens. Give this or `camera_info`.", None)
    camera_info: str | None = key("CameraInfo topic.", None)
    depth: str | None = key("Topic of depth images aligned to `image`.", None)
    reference: Path | None = key(
        "Picture of the bench without the operator, from `cobot-alloc capture`.", None
    )
    learn_reference: bool = key(
        "Take the first frame as the reference. For simulation: whoever is in it goes unseen.",
        False,
    )
    device: str | None = key(
        "A USB camera (`0`, `/dev/video0`) or a video file to publish on `image`.", None
    )
    rectified: bool | None = key(
        "Whether `image` is rectified, and so goes with the CameraInfo's P and no distortion. "
        "Omitted: whether the topic's name holds `image_rect`.",
        None,
    )
    depth_reference: Path | None = key(
        "Depth of the bench without the operator, from `cobot-alloc capture`. Omitted: the file "
        "`NAME.depth.png` beside the `reference`, if there is one.",
        None,
    )
    ignore: tuple[Region, ...] = key("Parts of the picture whose changes mean nothing.", ())
    closed_sides: tuple[Side, ...] = key(
        "Sides of the picture from which nobody can come, because of a wall or a guard.", ()
    )
    open_sides_occupied: bool = key(
        "Count the picture's open sides as a person, since one may stand just outside them.", False
    )
    depth_aligned: bool = key(
        "Take `depth` as aligned to `image` although their messages name different frames.", False
    )


@dataclass(frozen=True)
class Monitoring:
    frame_timeout: float = key("Stop when a camera's newest frame is older, s.", 0.3, above=0)
    joint_timeout: float = key("Stop when the newest joint state is older, s.", 0.3, above=0)
    frozen_after: float = key("Stop when frames have been identical for longer, s.", 0.3, above=0)
    hysteresis: float = key(
        "Extra separation needed to speed up again.", 0.02, quantity="length", at_least=0
    )
    recovery_delay: float = key("Wait this long before speeding up, s.", 0.15, at_least=0)
    recovery_rate: float = key("Then raise the override by this much a second.", 2.5, above=0)
    contrast: float = key(
        "Grey levels by which a pixel must differ from the reference.", 14.0, above=0, at_most=100
    )
    shadow_floor: float = key(
        "Where a blank bench has no texture to show through it, a shadow keeps at least this share "
        "of the light. 1 explains nothing as a shadow.",
        0.55,
        above=0,
        at_most=1,
    )
    palm_model: Path | None = key(
        "The palm model's file. Omitted: the one from `cobot-alloc fetch-model`, if any.", None
    )
    tracker: str | None = key("A PoseArray topic with more hands, in the cell frame.", None)
    tracker_sees_all: bool = key(
        "Without cameras, take the tracker's empty array as evidence that nobody is there.", False
    )
    intersect_views: bool = key(
        "Where a camera has no depth, rule out the heights at which another camera sees nobody. "
        "Each camera must then see whoever the others see.",
        False,
    )


@dataclass(frozen=True)
class Cell:
    safety: Safety = key("The speed law and its terms.")
    version: int = key("The format's version.", VERSION)
    name: str = key("Shown in reports. Omitted: the file's name.", "")
    units: Units = key("The units in which this file is written.", Units())
    tasks: tuple[Task, ...] = key("The work of one cycle: a list, or a task table.", ())
    robot: Robot | None = key("The arm.", None)
    operator: Operator = key("Where the operator stands and reaches.", Operator())
    cameras: tuple[Camera, ...] = key("The cameras that watch the bench.", ())
    monitor: Monitoring = key("How the monitor sees and recovers.", Monitoring())
    path: Path = field(default=Path("cell.yaml"), compare=False)
    origin: Pose | None = key(
        "Where the cell frame is on TF. Omitted: where `robot.base` puts it.", None
    )
    obstacles: tuple[Obstacle, ...] = key("Boxes that the arm must not touch.", ())
    planning: Planning = key("What a plan expects of the run.", Planning())
    variants: tuple[str, ...] = key(
        "The product's variants. One is chosen for each cycle, and the first where none is.", ()
    )
    takt: float | None = key(
        "The time that a unit may take, for reports.", None, quantity="time", above=0
    )

    @cached_property
    def direct_moves(self) -> bool:
        """Whether the arm goes straight from one task to the next."""
        if self.planning.moves:
            return self.planning.moves == "direct"
        return self.planning.slowdown == "overlap" or any(task.pick for task in self.tasks)

    def standing_time(self, task: Task) -> float:
        """The seconds of the cobot's time for `task` that the override does not stretch."""
        gripper = self.robot.gripper if self.robot and task.pick and not task.motion else None
        return task.process + (2 * gripper.time if gripper else 0.0)

    def variant(self, name: str | None = None) -> str | None:
        """The variant of this name, or the first. None for a cell without variants."""
        if not name:
            return self.variants[0] if self.variants else None
        if name not in self.variants:
            known = ", ".join(self.variants) or "none"
            raise InputError(f"{self.path}: there is no variant `{name}`; it has: {known}")
        return name

    @cached_property
    def task_by_id(self) -> dict[str, Task]:
        return {task.id: task for task in self.tasks}

    @cached_property
    def fingerprint(self) -> str:
        """Ties plans and journals to the work: which tasks, where, by whom and in what order.

        Stored files hold it, so what goes into it must never change.
        """
        work = [
            [t.id, [round(x, 6) + 0.0 for x in t.position], sorted(t.after)]
            + [t.time(resource) is not None for resource in RESOURCES]
            + _later_keys(t)
            for t in sorted(self.tasks, key=lambda task: task.id)
        ]
        return hashlib.sha256(json.dumps(work).encode()).hexdigest()[:16]

    def camera(self, name: str | None = None) -> Camera:
        """The camera of this name, or the first."""
        for camera in self.cameras:
            if name in (None, camera.name):
                return camera
        known = ", ".join(camera.name for camera in self.cameras) or "none"
        raise InputError(f"{self.path}: there is no camera `{name or ''}`; it has: {known}")

    def require(self, purpose: str, *sections: str) -> None:
        missing = [f"`{section}`" for section in sections if not getattr(self, section)]
        if missing:
            raise InputError(f"{self.path}: {purpose} needs {' and '.join(missing)}")

    def to_data(self) -> dict[str, object]:
        """Plain data in SI units and with absolute paths, which reads back as this cell."""

        def written(items: list[tuple[str, object]]) -> dict[str, object]:
            data = {k: v for k, v in items if v is not None and k not in ("path", "units", "xml")}
            return data | {"cobot": AUTO} if data.get("cobot") == 0 else data

        text = json.dumps(asdict(self, dict_factory=written), default=lambda p: str(p.resolve()))
        return dict(json.loads(text))


def _later_keys(task: Task) -> list[object]:
    """For the fingerprint. Nothing for a task that the first release could describe.

    That release passed over a table's column of joint times, so `together` must not count.
    """
    keys = {
        "pick": task.pick and [round(x, 6) + 0.0 for x in task.pick],
        "follows": task.follows,
        "same_as": task.same_as,
        "uses": sorted(task.uses),
        "variants": sorted(task.variants),
    }
    return [[name, value] for name, value in keys.items() if value]
