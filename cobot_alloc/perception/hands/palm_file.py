"""Getting the palm model (Apache-2.0) out of the last MediaPipe wheel that ships it."""

import hashlib
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from cobot_alloc.errors import InputError
from cobot_alloc.resources import user_folder

WHEEL = "mediapipe==0.10.21"
MEMBER = "mediapipe/modules/palm_detection/palm_detection_full.tflite"
SHA256 = "1b14e9422c6ad006cde6581a46c8b90dd573c07ab7f3934b5589e7cea3f89a54"


def model_path() -> Path:
    return user_folder("XDG_CACHE_HOME", ".cache") / Path(MEMBER).name


def fetch_model(source: Path | None = None) -> Path:
    """Put the model at `model_path`, from a local wheel or model file, or else through pip."""
    target = model_path()
    if source is None and target.is_file() and _digest(target.read_bytes()) == SHA256:
        return target
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        source = source or _download(folder)
        content = _content(source)
        if _digest(content) != SHA256:
            raise InputError(f"{source}: the model's SHA-256 is {_digest(content)}, not {SHA256}")
        whole = Path(folder) / target.name
        whole.write_bytes(content)
        whole.replace(target)
    return target


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _content(source: Path) -> bytes:
    if source.suffix != ".whl":
        return source.read_bytes()
    try:
        with zipfile.ZipFile(source) as wheel:
            return wheel.read(MEMBER)
    except (KeyError, zipfile.BadZipFile):
        raise InputError(f"{source}: is not a wheel that holds {MEMBER}") from None


def _download(folder: str) -> Path:
    # The wheel is only unpacked, so one platform's serves all. It conflicts with ortools.
    command = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
    command += ["--platform=manylinux_2_28_x86_64", "--python-version=3.11", "-d", folder, WHEEL]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode:
        cause = (result.stderr.strip().splitlines() or ["pip failed"])[-1]
        raise InputError(f"cannot download {WHEEL}: {cause}; --from takes a local copy")
    return next(Path(folder).glob("*.whl"))
