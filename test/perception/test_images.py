import struct

import cv2
import numpy as np
import pytest

from cobot_alloc.perception.images import RawImage, UnreadableImage, decode_colour, decode_depth

pytestmark = pytest.mark.quick

BGR = np.full((4, 6, 3), (40, 90, 200), np.uint8)
Y, U, V = 115, 91, 180


def padded(array, encoding, **more):
    rows = np.pad(array.reshape(4, -1).view(np.uint8), ((0, 0), (0, 5)))
    return RawImage(0.0, rows.tobytes(), encoding, 6, 4, rows.shape[1], **more)


@pytest.mark.parametrize(
    ("encoding", "array"),
    [
        ("bgr8", BGR),
        ("rgb8", cv2.cvtColor(BGR, cv2.COLOR_BGR2RGB)),
        ("bgra8", cv2.cvtColor(BGR, cv2.COLOR_BGR2BGRA)),
        ("rgba8", cv2.cvtColor(BGR, cv2.COLOR_BGR2RGBA)),
        ("yuv422_yuy2", np.tile(np.uint8([Y, U, Y, V]), 12)),
        ("yuv422", np.tile(np.uint8([U, Y, V, Y]), 12)),
    ],
)
def test_every_colour_encoding_gives_the_same_picture_from_padded_rows(encoding, array):
    assert np.abs(decode_colour(padded(array, encoding)).astype(int) - BGR).max() <= 4


@pytest.mark.parametrize("pattern", ["rggb", "bggr", "gbrg", "grbg"])
@pytest.mark.parametrize(
    ("bits", "kind", "scale"), [(8, "u1", 1), (16, ">u2", 257), (16, "<u2", 16)]
)
def test_a_bayer_pattern_is_named_by_its_first_two_rows(pattern, bits, kind, scale):
    cell = np.reshape([scale * int(BGR[0, 0, "bgr".index(letter)]) for letter in pattern], (2, 2))
    image = padded(
        np.tile(cell, (2, 3)).astype(kind), f"bayer_{pattern}{bits}", big_endian=kind[0] == ">"
    )
    assert (decode_colour(image) == BGR).all()


@pytest.mark.parametrize(
    ("encoding", "chroma"), [("nv12", [U, V] * 8), ("nv21", [V, U] * 8), ("nv24", [U, V] * 32)]
)
def test_the_nv_encodings_have_their_colour_in_a_second_plane(encoding, chroma):
    image = RawImage(0.0, bytes([Y] * 32 + chroma), encoding, 6, 4, 8)
    assert np.abs(decode_colour(image).astype(int) - BGR).max() <= 4


@pytest.mark.parametrize("scale", [257, 256, 16, 4])
def test_mono16_uses_whichever_bits_the_sensor_fills(scale):
    assert (decode_colour(padded(np.full((4, 6), 200 * scale, "<u2"), "mono16")) == 200).all()


def test_grey_and_compressed_pictures():
    assert (decode_colour(padded(BGR[..., 0].copy(), "mono8")) == 40).all()
    assert (decode_colour(RawImage(0.0, cv2.imencode(".png", BGR)[1])) == BGR).all()


def test_depth_is_metres_with_zero_in_the_holes():
    millimetres = np.tile(np.array([0, 1500], ">u2"), 12)
    metres = np.tile(np.array([np.nan, 1.5, np.inf], "<f4"), 8)
    assert decode_depth(padded(millimetres, "16UC1", big_endian=True))[0, :2] == pytest.approx(
        [0, 1.5]
    )
    assert decode_depth(padded(metres, "32FC1"))[0, :3] == pytest.approx([0, 1.5, 0])


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (RawImage(0.0, bytes(72), "32FC3", 6, 4, 18), "unknown encoding"),
        (RawImage(0.0, bytes(30), "nv12", 6, 4, 6), "truncated"),
        (RawImage(0.0, bytes(60), "nv24", 6, 4, 6), "truncated"),
        (RawImage(0.0, bytes(72), "nv21", 5, 4, 6), "even"),
        (RawImage(0.0, bytes(71), "rgb8", 6, 4, 18), "truncated"),
        (RawImage(0.0, bytes(72), "rgb8", 6, 4, 6), "truncated"),
        (RawImage(0.0, b"", "rgb8", 0, 0, 0), "empty"),
        (RawImage(0.0, b""), "not a picture"),
        (RawImage(0.0, cv2.imencode(".jpg", BGR)[1].tobytes()[:-4]), "truncated"),
        (RawImage(0.0, b"\x89PNG" + bytes(12) + struct.pack(">II", 60000, 60000)), "limit"),
    ],
)
def test_what_is_no_picture_is_refused(image, cause):
    with pytest.raises(UnreadableImage, match=cause):
        decode_colour(image)
