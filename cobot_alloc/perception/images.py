"""From the bytes of a sensor_msgs image to an array."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Mask, Pixels
from cobot_alloc.errors import InputError

MAX_PIXELS = 8192 * 8192
MAX_FILE_BYTES = 256 * 2**20

# Bytes a pixel, and the conversion to BGR. ROS calls UYVY "yuv422" and YUYV "yuv422_yuy2".
_COLOUR = {
    "bgr8": (3, None),
    "8UC3": (3, None),
    "rgb8": (3, cv2.COLOR_RGB2BGR),
    "bgra8": (4, cv2.COLOR_BGRA2BGR),
    "rgba8": (4, cv2.COLOR_RGBA2BGR),
    "mono8": (1, None),
    "8UC1": (1, None),
    "yuyv": (2, cv2.COLOR_YUV2BGR_YUY2),
    "yuv422_yuy2": (2, cv2.COLOR_YUV2BGR_YUY2),
    "uyvy": (2, cv2.COLOR_YUV2BGR_UYVY),
    "yuv422": (2, cv2.COLOR_YUV2BGR_UYVY),
}
# ROS names a Bayer pattern by its first two rows, and OpenCV by the second row's second pixel on.
_BAYER = {
    "rggb": cv2.COLOR_BayerBG2BGR,
    "bggr": cv2.COLOR_BayerRG2BGR,
    "gbrg": cv2.COLOR_BayerGR2BGR,
    "grbg": cv2.COLOR_BayerGB2BGR,
}
_COLOUR |= {f"bayer_{pattern}8": (1, conversion) for pattern, conversion in _BAYER.items()}
_SIXTEEN_BITS = {f"{name}16": f"{name}8" for name in ("mono", "rgb", "bgr", "rgba", "bgra")}
_SIXTEEN_BITS |= {f"bayer_{pattern}16": f"bayer_{pattern}8" for pattern in _BAYER}
_SIXTEEN_BITS |= {"16UC1": "mono8"}
_PLANAR = ("nv12", "nv21", "nv24")
_DEPTH = {"16UC1": ("u2", 0.001), "mono16": ("u2", 0.001), "32FC1": ("f4", 1.0)}


class UnreadableImage(InputError):
    """The bytes are not the picture that they claim to be."""


@dataclass(frozen=True)
class RawImage:
    """The fields of a sensor_msgs/Image. With no `encoding`, `data` is a JPEG or PNG file."""

    stamp: float
    data: Any
    encoding: str | None = None
    width: int = 0
    height: int = 0
    step: int = 0
    big_endian: bool = False
    frame_id: str = ""

    @staticmethod
    def of(stamp: float, array: Pixels) -> "RawImage":
        """Wrap a BGR picture, a grey one, or float32 depth in metres."""
        encoding = "32FC1" if array.dtype == np.float32 else "bgr8" if array.ndim == 3 else "mono8"
        array = np.ascontiguousarray(array)
        height, width = array.shape[:2]
        return RawImage(stamp, array.data.cast("B"), encoding, width, height, array.strides[0])


def decode_colour(image: RawImage) -> Pixels:
    """BGR as (height, width, 3), or grey as (height, width), with 8 bits."""
    if image.encoding is None:
        return _decompress(image.data, cv2.IMREAD_ANYCOLOR)
    if image.encoding in _PLANAR:
        return _planar(image)
    encoding = _SIXTEEN_BITS.get(image.encoding, image.encoding)
    if encoding not in _COLOUR:
        known = ", ".join([*_COLOUR, *_SIXTEEN_BITS, *_PLANAR])
        raise UnreadableImage(f"unknown encoding `{image.encoding}`; known: {known}")
    size, conversion = _COLOUR[encoding]
    if size == 2 and image.width % 2:
        raise UnreadableImage(f"{image.encoding} needs an even width, not {image.width}")
    if encoding == image.encoding:
        rows = _rows(image, size)
    else:
        wide = np.ascontiguousarray(_rows(image, 2 * size))
        rows = _eight_bits(wide.view(">u2" if image.big_endian else "<u2"))
    pixels = rows if size == 1 else rows.reshape(image.height, image.width, size)
    return pixels if conversion is None else np.asarray(cv2.cvtColor(pixels, conversion))


def _eight_bits(values: Pixels) -> Pixels:
    """Sensors of 10 or 12 bits often fill the low end of 16, and do not say so."""
    used = int(values.max()).bit_length()
    bits = next(bits for bits in (10, 12, 16) if used <= bits)
    return (values >> (bits - 8)).astype(np.uint8)


def _planar(image: RawImage) -> Pixels:
    """A plane of brightness, and then one with the two colour differences side by side."""
    width, height = image.width, image.height
    luma = _rows(image, 1)
    rest = np.frombuffer(image.data, np.uint8)[image.step * height :]
    if image.encoding == "nv24":
        chroma = _rows(replace(image, data=rest, step=2 * image.step), 2)
        pairs = chroma.reshape(height, width, 2).repeat(2, axis=1).reshape(height, -1, 4)
        # OpenCV has no conversion for it, so each pixel is doubled into YUYV, which has one.
        pairs = np.dstack([luma, pairs[..., 0], luma, pairs[..., 1]]).reshape(height, -1, 2)
        return np.ascontiguousarray(cv2.cvtColor(pairs, cv2.COLOR_YUV2BGR_YUY2)[:, ::2])
    if width % 2 or height % 2:
        raise UnreadableImage(f"{image.encoding} needs an even size, not {width}x{height}")
    chroma = _rows(replace(image, data=rest, height=height // 2), 1)
    conversion = cv2.COLOR_YUV2BGR_NV12 if image.encoding == "nv12" else cv2.COLOR_YUV2BGR_NV21
    return np.asarray(cv2.cvtColor(np.vstack([luma, chroma]), conversion))


def decode_depth(image: RawImage) -> Floats:
    """Metres along the optical axis, and 0 in the holes."""
    if image.encoding not in _DEPTH:
        raise UnreadableImage(f"unknown encoding `{image.encoding}`; known: {', '.join(_DEPTH)}")
    code, scale = _DEPTH[image.encoding]
    kind = np.dtype((">" if image.big_endian else "<") + code)
    depth = np.ascontiguousarray(_rows(image, kind.itemsize)).view(kind) * np.float32(scale)
    if kind.kind == "f":
        depth[~((depth > 0) & (depth < np.inf))] = 0
    return np.asarray(depth)


def _read(path: Path) -> Pixels:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise UnreadableImage(f"is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
        return _decompress(path.read_bytes(), cv2.IMREAD_UNCHANGED)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except UnreadableImage as error:
        raise InputError(f"{path}: {error}") from None


def read_depth(path: Path) -> Floats:
    """Metres, from a PNG of millimetres."""
    depth = _read(path)
    if depth.dtype != np.uint16 or depth.ndim != 2:
        raise InputError(f"{path}: is not a depth picture: that has one channel of 16 bits")
    return np.asarray(depth * np.float32(0.001))


def write_depth(path: Path, depth: Floats) -> None:
    write_picture(path, np.clip(np.round(1000 * depth), 0, 65535).astype(np.uint16))


def read_picture(path: Path) -> tuple[Pixels, Mask | None]:
    """A file's picture, and its transparent pixels if it has an alpha channel."""
    picture = _read(path)
    if picture.dtype == np.uint16:
        picture = _eight_bits(picture)
    if picture.dtype != np.uint8:
        raise InputError(f"{path}: has {picture.dtype} pixels; save it with 8 or 16 bits")
    if picture.ndim == 3 and picture.shape[2] == 4:
        return np.ascontiguousarray(picture[..., :3]), picture[..., 3] < 128
    return picture, None


def write_picture(path: Path, picture: Pixels) -> None:
    if not cv2.haveImageWriter(path.name):
        raise InputError(f"{path}: end the name with .png or .jpg")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(cv2.imencode(path.suffix, picture)[1].tobytes())


def as_bgr(picture: Pixels) -> Pixels:
    return picture if picture.ndim == 3 else np.asarray(cv2.cvtColor(picture, cv2.COLOR_GRAY2BGR))


def _check_size(width: int, height: int) -> None:
    if not 0 < width * height <= MAX_PIXELS:
        raise UnreadableImage(f"{width}x{height} is empty or beyond the limit of 8192x8192")


def _rows(image: RawImage, pixel_bytes: int) -> Pixels:
    _check_size(image.width, image.height)
    data, used = np.frombuffer(image.data, np.uint8), image.width * pixel_bytes
    if image.step < used or len(data) < image.step * image.height:
        needed = max(used, image.step) * image.height
        raise UnreadableImage(
            f"truncated buffer: {len(data)} bytes in rows of {image.step}, "
            f"where {image.width}x{image.height} {image.encoding} needs {needed}"
        )
    return data[: image.step * image.height].reshape(image.height, image.step)[:, :used]


def _decompress(data: Any, flags: int) -> Pixels:
    content = bytes(data)
    _check_size(*_stated_size(content))
    # libjpeg pads a cut file with grey and calls it whole.
    if content.startswith(b"\xff\xd8") and content.rfind(b"\xff\xd9") < content.rfind(b"\xff\xda"):
        raise UnreadableImage("truncated buffer: the JPEG has no end")
    try:
        picture = cv2.imdecode(np.frombuffer(content, np.uint8), flags)
    except cv2.error:
        picture = None
    if picture is None:
        raise UnreadableImage(
            "is truncated, or not a picture in a known format such as JPEG or PNG"
        )
    _check_size(picture.shape[1], picture.shape[0])
    return np.asarray(picture)


def _stated_size(content: bytes) -> tuple[int, int]:
    """The size in a PNG's or JPEG's header, so that a huge one is refused before it is unpacked."""

    def number(start: int, length: int) -> int:
        return int.from_bytes(content[start : start + length], "big")

    if content.startswith(b"\x89PNG"):
        return number(16, 4), number(20, 4)
    at = 2
    while content.startswith(b"\xff\xd8") and at + 9 < len(content) and content[at] == 0xFF:
        if content[at + 1] in (0xC0, 0xC1, 0xC2):
            return number(at + 7, 2), number(at + 5, 2)
        at += 2 + number(at + 2, 2)
    return 1, 1
