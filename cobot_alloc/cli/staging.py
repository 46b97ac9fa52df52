"""An output file that appears whole or not at all."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from cobot_alloc.errors import InputError


@contextmanager
def staged(path: Path, endings: Sequence[str]) -> Iterator[Path]:
    """A path to write to. It replaces `path` if the block ends well; a bad place fails at once."""
    if path.suffix.lower() not in endings or path.is_dir():
        raise InputError(f"{path}: name a file that ends with {' or '.join(endings)}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch = TemporaryDirectory(prefix=".writing-", dir=path.parent)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    with scratch as folder:
        draft = Path(folder, f"draft{path.suffix}")
        yield draft
        draft.replace(path)
