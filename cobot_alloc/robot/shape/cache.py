"""Fitted shapes on disk: a fit takes seconds, and every node loads the arm."""

import fcntl
import hashlib
import json
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from cobot_alloc.resources import user_folder

_in_memory: dict[str, Any] = {}


def cached(inputs: Iterable[bytes], work: Callable[[], tuple[Any, bool]]) -> Any:
    """What `work` gave for these inputs and this code: JSON data, and whether to keep it on disk.

    Processes that ask at once wait for the first. Without a usable folder, each does the work.
    """
    folders = Path(__file__).parent, Path(__file__).parents[1] / "description"
    code = (path.read_bytes() for folder in folders for path in sorted(folder.glob("*.py")))
    key = _digest(b"".join(hashlib.sha256(data).digest() for data in (*code, *inputs)))
    if key not in _in_memory:
        _in_memory[key] = _from_disk(key, work)
    return _in_memory[key]


def digest_of(path: Path) -> bytes:
    """Stands for a file among the inputs. Raises OSError."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while data := file.read(1 << 20):
            digest.update(data)
    return digest.digest()


def _from_disk(key: str, work: Callable[[], tuple[Any, bool]]) -> Any:
    with ExitStack() as stack:
        try:
            folder = user_folder("XDG_CACHE_HOME", ".cache") / "shapes"
            folder.mkdir(parents=True, exist_ok=True)
            file = stack.enter_context((folder / key).open("a+b", buffering=0))
            fcntl.flock(file, fcntl.LOCK_EX)
            file.seek(0)
            check, _, text = file.read().partition(b"\n")
        except (OSError, RuntimeError):
            return work()[0]
        if check == _digest(text).encode():
            return json.loads(text)
        value, lasting = work()
        text = json.dumps(value).encode()
        with suppress(OSError):
            file.truncate(0)
            file.write(_digest(text).encode() + b"\n" + text if lasting else b"")
        return value


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
