"""What the monitor and the operator's page send."""

from typing import Annotated, TypedDict


class HandState(TypedDict):
    position: Annotated[list[float], "x, y and z in the cell frame, in metres."]
    velocity: Annotated[list[float], "In m/s."]
    uncertainty: Annotated[float, "How far a hand that is out of sight may have moved, in metres."]


class MonitorState(TypedDict):
    stamp: Annotated[float, "ROS time, in seconds."]
    override: Annotated[float, "The allowed share of full speed, from 0 to 1."]
    separation: Annotated[float | None, "Metres; null when nobody is there, and 0 during a fault."]
    cause: Annotated[str, "A short code for the reason, for programs."]
    reason: Annotated[str, "Why the override is what it is, in plain words."]
    joints: Annotated[list[float] | None, "The arm's newest joint positions, in its own order."]
    frames: Annotated[int, "How many frames have been judged."]
    hands: Annotated[list[HandState], "The tracked hands."]


class MonitorHold(TypedDict):
    text: Annotated[str, "What counts as a person with no sign of life. Empty if nothing does."]
    slows: Annotated[bool, "Whether it slows or stops the arm now. If not, it is too far away."]
    action: Annotated[str | None, "The service under `monitor/` that ends it, if one does."]
    camera: Annotated[str, "The name of the camera that sees it."]
    picture: Annotated[str, "That camera's frame with the place marked, as a JPEG data URL."]


class CameraPicture(TypedDict):
    camera: Annotated[str, "The camera's name."]
    picture: Annotated[str, "Its frame, as a JPEG data URL."]


class ReferencePreview(TypedDict):
    id: Annotated[str, "Differs for each preview. Empty while there is none."]
    ready: Annotated[bool, "Whether it is old enough for `monitor/take_reference`."]
    pictures: Annotated[list[CameraPicture], "One for each camera."]


class ReferenceTaken(TypedDict):
    taken: Annotated[float, "When, as Unix time."]
    cameras: Annotated[list[str], "The names of the cameras."]
    backups: Annotated[list[str], "The files in which the old reference is kept."]


class PageAddress(TypedDict):
    url: Annotated[str, "Of the operator's page, without the token."]
