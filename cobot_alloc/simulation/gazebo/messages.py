"""The fields of Gazebo's messages that the bridge uses, by their numbers in gz-msgs 10 to 12."""

from functools import cache
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

PACKAGE = "gz.msgs"
FIELDS = {
    "Time": "int64 sec 1, int32 nsec 2",
    "Entry": "string key 1, string[] value 2",
    "Header": "Time stamp 1, Entry[] data 2",
    "Clock": "Time sim 4",
    "Double": "double data 2",
    "Image": "Header header 1, uint32 width 2, uint32 height 3, bytes data 5, int32 format 6",
    "Distortion": "int32 model 1, double[] k 2",
    "Matrix": "double[] values 1",
    "CameraInfo": "Header header 1, uint32 width 2, uint32 height 3, Distortion distortion 4, "
    "Matrix intrinsics 5, Matrix projection 6, double[] rectification 7",
    "Axis": "double position 10, double velocity 11, double force 12",
    "Joint": "string name 2, Axis axis1 10",
    "Model": "Header header 1, Joint[] joint 6",
}
ENCODINGS = {1: "mono8", 2: "mono16", 3: "rgb8", 4: "rgba8", 5: "bgra8", 8: "bgr8", 13: "32FC1"}
"""ROS's, by an Image's `format`."""
DISTORTION_MODELS = ("plumb_bob", "rational_polynomial", "equidistant")


def message_types(fields: dict[str, str]) -> dict[str, Any]:
    """Protobuf classes, by their full names."""
    kinds = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="gz.proto", package=PACKAGE, syntax="proto3")
    for name, listed in fields.items():
        message = file.message_type.add(name=name)
        for kind, label, number in map(str.split, listed.split(",")):
            field = message.field.add(name=label, number=int(number))
            field.label = kinds.LABEL_REPEATED if kind.endswith("[]") else kinds.LABEL_OPTIONAL
            if (kind := kind.removesuffix("[]")) in fields:
                field.type, field.type_name = kinds.TYPE_MESSAGE, f".{PACKAGE}.{kind}"
            else:
                field.type = kinds.Type.Value(f"TYPE_{kind.upper()}")
    classes: dict[str, Any] = message_factory.GetMessages([file], descriptor_pool.DescriptorPool())
    return classes


@cache
def gazebo_types() -> dict[str, Any]:
    return message_types(FIELDS)
