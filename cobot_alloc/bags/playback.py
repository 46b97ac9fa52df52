"""How `ros2 bag play` feeds a live monitor without touching a live cell's topics."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from cobot_alloc.bags.bag import METADATA, open_bag, storage_files
from cobot_alloc.bags.timeline import CLOCK, choose_time
from cobot_alloc.bags.topics import STATUS, TopicMap, parse_remaps
from cobot_alloc.cell.model import Cell
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.messages import input_topics

CLOCK_RATE = 100
DISCOVERY = 1
"""Seconds between the player's start and its first message, which may be the reference."""
READ_AHEAD = 200
LISTENING = "waiting for the player in"
"""The monitor prints this, and the player starts then."""


@dataclass(frozen=True)
class Playback:
    namespace: str
    """Of the monitor, and of all that is played."""
    remappings: tuple[tuple[str, str], ...]
    """The monitor's, which bring its absolute topics into the namespace."""
    command: tuple[str, ...]


def plan_playback(
    cell: Cell,
    path: Path,
    namespace: str = "",
    remaps: Sequence[str] = (),
    rate: float = 1.0,
    loop: bool = False,
) -> Playback:
    """`namespace` is the recorded cell's. The replay gets one below it, which no robot listens in."""
    kinds = input_topics(cell)
    with open_bag(path) as bag:
        topics = TopicMap.locate(bag, kinds, namespace, parse_remaps(remaps, kinds))
        sources = topics.inputs(cell)
        for name, topic in sources.items():
            if bag.topics[topic].type != kinds[name]:
                raise InputError(
                    f"{path}: {topic} is a {bag.topics[topic].type}, but the live monitor reads "
                    f"{name} as a {kinds[name]}; change that topic in {cell.path}"
                )
        infos = {camera.camera_info for camera in cell.cameras}
        time = choose_time(bag, [topic for name, topic in sources.items() if name not in infos])
        if status := topics.status(cell):
            sources[STATUS] = status
    if time == "stamp":
        raise InputError(
            f"{path}: its stamps are not on the clock of its log times, and it has no {CLOCK}; "
            "only `cobot-alloc replay` can play it"
        )
    own = "/" + f"{namespace.strip('/')}/replay".lstrip("/")

    def inside(name: str) -> str:
        return f"{own}/{name.lstrip('/')}"

    played = [*sources.values(), *([CLOCK] if time == "clock" else [])]
    rules = [f"{topic}:={inside(name)}" for name, topic in (sources | {CLOCK: CLOCK}).items()]
    command = ["ros2", "bag", "play", str(_playable(path)), "--rate", f"{rate:g}"]
    command += ["--clock", f"{CLOCK_RATE * max(rate, 1):g}"] if time == "log" else []
    command += ["--loop"] if loop else []
    command += ["--delay", str(DISCOVERY), "--read-ahead-queue-size", str(READ_AHEAD)]
    command += ["--disable-keyboard-controls", "--topics", *played, "--remap", *rules]
    absolute = [name for name in (*kinds, CLOCK, "/diagnostics") if name.startswith("/")]
    return Playback(own, tuple((name, inside(name)) for name in absolute), tuple(command))


def _playable(path: Path) -> Path:
    """rosbag2 opens a folder only by its metadata."""
    folder = path.parent if path.name == METADATA else path
    if not folder.is_dir() or (folder / METADATA).is_file():
        return folder.resolve()
    first, *more = storage_files(folder)
    if more:
        raise InputError(f"{folder}: has no {METADATA}; `ros2 bag reindex` writes it")
    return first.resolve()
