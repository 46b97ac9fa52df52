"""The tasks' pictures, as the page fetches them."""

import base64
import re
from pathlib import Path

from cobot_alloc.cell.problems import refusal
from cobot_alloc.cell.text import read_bytes

_KINDS = {
    rb"\x89PNG": "png",
    rb"\xff\xd8\xff": "jpeg",
    rb"GIF8": "gif",
    rb"RIFF....WEBP": "webp",
    rb"BM": "bmp",
    rb".{0,1000}<svg\b": "svg+xml",
}


def data_url(path: Path) -> str:
    """Its kind is taken from its content, not its name. Raises InputError."""
    data = read_bytes(path)
    for start, kind in _KINDS.items():
        if re.match(start, data, re.DOTALL):
            return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
    raise refusal(path, None, "is no picture that a browser shows; save it as PNG or JPEG")
