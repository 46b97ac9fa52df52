"""Gazebo's topics, through the C interface of its own transport library.

Every gz-sim has that library, whereas its Python bindings are missing from some builds, and are
compiled for one Python in the others.
"""

import ctypes
from collections.abc import Callable
from contextlib import suppress
from ctypes import c_bool, c_char_p, c_size_t, c_void_p
from typing import Any

from cobot_alloc.errors import InputError
from cobot_alloc.simulation.gazebo.installation import Gazebo

AHEAD_OF_GZ_SIM = 5
"""gz-sim 8 goes with gz-transport 13."""
_CALLBACK = ctypes.CFUNCTYPE(None, c_void_p, c_size_t, c_char_p, c_void_p)
_TEXT = "RKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE"
"""`const std::string &`, as a symbol's name has it."""


def load_library(gazebo: Gazebo) -> ctypes.CDLL:
    """Call this before importing ROS or numpy. They load the system's C++ library, which may be
    older than the one that this Gazebo was built with."""
    version, causes = gazebo.release + AHEAD_OF_GZ_SIM, []
    names = [f"libgz-transport{version}.so.{version}", f"libgz-transport.so.{version}"]
    beside = [gazebo.program.resolve().parent.parent / "lib" / name for name in names]
    for name in [str(path) for path in beside if path.is_file()] or names:
        try:
            return ctypes.CDLL(name)
        except OSError as error:
            causes.append(str(error))
    raise InputError(
        f"cannot load the transport library of {gazebo.program} ({causes[0]}): add its folder to "
        "LD_LIBRARY_PATH, or install ros-$ROS_DISTRO-ros-gz-bridge"
    )


class Transport:
    """Messages are serialised protobuf. Callbacks run in a thread of the library's."""

    def __init__(self, gazebo: Gazebo) -> None:
        self._library = load_library(gazebo)
        self._version = gazebo.release + AHEAD_OF_GZ_SIM
        self._library.gzTransportNodeCreate.restype = c_void_p
        self._node = c_void_p(self._library.gzTransportNodeCreate(None))
        self._callbacks: dict[bytes, Any] = {}

    def subscribe(self, topic: str, callback: Callable[[bytes], object]) -> None:
        name = topic.encode()
        self._callbacks[name] = _CALLBACK(
            lambda data, size, *_: callback(ctypes.string_at(data, size))
        )
        if self._library.gzTransportSubscribe(self._node, name, self._callbacks[name], None):
            raise InputError(f"`{topic}` is no name for a topic of Gazebo's")

    def advertise(self, topic: str, kind: str) -> Callable[[bytes], object]:
        """Returns the function that publishes on it."""
        name, type_name = topic.encode(), kind.encode()
        with suppress(AttributeError):
            publish = self._library.gzTransportPublishRaw
            self._library.gzTransportAdvertise(self._node, name, type_name)
            return lambda data: publish(self._node, name, data, c_size_t(len(data)), type_name)
        return self._advertise_in_cpp(name, type_name)

    def close(self) -> None:
        """No callback comes after this."""
        for name in self._callbacks:
            self._library.gzTransportUnsubscribe(self._node, name)

    def _advertise_in_cpp(self, topic: bytes, kind: bytes) -> Callable[[bytes], object]:
        """Before version 15, the C function cuts a message off at its first zero byte. So this calls
        the C++ methods beneath it, whose binary interface those released versions keep."""
        scope = f"_ZN2gz9transport3v{self._version}"
        options, advertise, publish = (
            self._library[scope + name]
            for name in (
                "23AdvertiseMessageOptionsC1Ev",
                f"4Node9AdvertiseE{_TEXT}SA_RKNS1_23AdvertiseMessageOptionsE",
                f"4Node9Publisher10PublishRawE{_TEXT}SB_",
            )
        )
        advertise.restype, publish.restype = _Object, c_bool
        options(defaults := ctypes.pointer(_Object()))
        # The C interface's node begins with a pointer to the C++ one.
        node = ctypes.cast(self._node, ctypes.POINTER(c_void_p)).contents
        publisher = ctypes.pointer(advertise(node, _string(topic), _string(kind), defaults))
        type_name = _string(kind)
        return lambda data: publish(publisher, _string(data), type_name)


class _Object(ctypes.Structure):
    """Room for a C++ object that holds a few pointers."""

    _fields_ = (("words", c_void_p * 16),)


class _String(ctypes.Structure):
    """libstdc++'s `std::string`, to be read only."""

    _fields_ = (("data", c_char_p), ("size", c_size_t), ("capacity", c_size_t * 2))


def _string(data: bytes) -> Any:
    return ctypes.pointer(_String(data, len(data), (len(data), 0)))
