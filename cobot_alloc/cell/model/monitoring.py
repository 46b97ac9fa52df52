"""The operator, the cameras that watch them, and the monitor's settings."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from cobot_alloc.cell.model.geometry import Pose, Vector
from cobot_alloc.cell.schema import key

Side = Literal["left", "right", "top", "bottom"]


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
