"""A rosbag2: a folder or one file, split or not, compressed or not, closed or cut short."""

import re
import shutil
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory

import yaml

from cobot_alloc.bags.mcap import McapFile
from cobot_alloc.bags.sqlite import SqliteFile, has_log, merge_log
from cobot_alloc.bags.storage import Message, Storage, StoredTopic, zstd
from cobot_alloc.errors import InputError

METADATA = "metadata.yaml"
FORMATS: dict[str, Callable[[Path, Path], Storage]] = {".mcap": McapFile, ".db3": SqliteFile}
PACKED = ".zstd"


class Bag:
    """Times are log times, in nanoseconds."""

    def __init__(self, path: Path, files: Sequence[Storage]) -> None:
        self.path = path
        self.cuts = [file.cut for file in files if file.cut]
        self._files = sorted(
            (file for file in files if any(topic.count for topic in file.topics)),
            key=lambda file: file.start,
        )
        if not self._files:
            raise InputError("; ".join([f"{path}: holds no messages", *self.cuts]))
        self.start, self.end = self._files[0].start, max(file.end for file in self._files)
        counts: Counter[str] = Counter()
        types = {}
        for topic in (topic for file in self._files for topic in file.topics if topic.count):
            counts[topic.name] += topic.count
            types[topic.name] = topic.type
        self.topics = {
            name: StoredTopic(name, types[name], counts[name]) for name in sorted(counts)
        }
        """Those that have messages."""

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        for file in self._files:
            yield from file.messages(topics)

    def listing(self) -> str:
        rows = (f"\n  {t.name}  ({t.type}, {t.count} messages)" for t in self.topics.values())
        return f"The bag has:{''.join(rows)}"

    def place(self, message: Message) -> str:
        seconds = (message.time - self.start) / 1e9
        return f"{message.file}: the message on {message.topic}, {seconds:.2f} s into the bag,"


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """Files that were compressed as a whole are unpacked into a temporary folder."""
    with TemporaryDirectory(prefix="cobot_alloc_") as scratch:
        files = enumerate(storage_files(path))
        yield Bag(path, [_open_file(file, Path(scratch, str(index))) for index, file in files])


def storage_files(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"{path}: there is no such bag")
    if path.name == METADATA:
        return _listed(path)
    if not path.is_dir():
        return [path]
    if (path / METADATA).is_file():
        return _listed(path / METADATA)
    # A killed recorder leaves no metadata, and perhaps a file that it was still compressing.
    found = {file for file in path.iterdir() if _format(file) in FORMATS}
    found -= {file.with_name(file.name + PACKED) for file in found}
    if not found:
        raise InputError(f"{path}: is no bag: it holds no {METADATA}, .mcap or .db3 file")
    if len({re.sub(r"(_\d+)?\.(mcap|db3).*", "", file.name) for file in found}) > 1:
        names = ", ".join(sorted(file.name for file in found))
        raise InputError(f"{path}: holds the files of several bags; name one of: {names}")
    return sorted(found)


def _listed(metadata: Path) -> list[Path]:
    try:
        names = yaml.safe_load(metadata.read_bytes())["rosbag2_bagfile_information"]
        files = [metadata.with_name(PurePath(name).name) for name in names["relative_file_paths"]]
    except (yaml.YAMLError, KeyError, TypeError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"at line {mark.line + 1}" if mark else "and lists no files"
        raise InputError(f"{metadata}: is damaged {cause}; the bag also reads without it") from None
    for file in files:
        if not file.is_file():
            raise InputError(f"{metadata}: lists {file.name}, which is missing")
    return files


def _format(file: Path) -> str:
    return PurePath(file.name.removesuffix(PACKED)).suffix


def _open_file(file: Path, scratch: Path) -> Storage:
    if _format(file) not in FORMATS or not file.is_file():
        hint = "; `rosbags-convert` converts a ROS 1 bag" if file.suffix == ".bag" else ""
        raise InputError(f"{file}: is neither a bag's folder nor an .mcap or .db3 file{hint}")
    plain = scratch.with_suffix(_format(file))
    if file.suffix == PACKED:
        with file.open("rb") as packed, plain.open("wb") as copy:
            try:
                shutil.copyfileobj(zstd.ZstdFile(packed), copy)
            except (zstd.ZstdError, EOFError) as error:
                raise InputError(
                    f"{file}: is damaged before byte {packed.tell()}: {error}"
                ) from None
    elif has_log(file):
        merge_log(file, plain)
    else:
        # rosbags puts the name into a URI, in which `#`, `?` and `%` mean something else.
        plain.symlink_to(file.resolve())
    return FORMATS[_format(file)](plain, file)
