import shutil
import sqlite3
import struct
import zlib
from contextlib import closing

import lz4.frame
import numpy as np
import pytest
import yaml
from bagging import START, image, make, serialized, write_bag
from rosbags.rosbag2 import Reader
from support import shared

from cobot_alloc.bags.bag import open_bag
from cobot_alloc.bags.decoding import decode
from cobot_alloc.errors import InputError

pytestmark = pytest.mark.quick

WORDS = [(START + n / 10, "/words", make("std_msgs/String", f"word {n}")) for n in range(30)]


def pictures(count=24):
    """Large enough to fill several chunks."""
    noise = np.random.default_rng(0).integers(0, 255, (count, 240, 320, 3), np.uint8)
    return [(START + n / 10, "/pictures", image(START + n / 10, p)) for n, p in enumerate(noise)]


def read(path):
    with open_bag(path) as bag:
        return [(m.time, m.topic, serialized(decode(bag, m))) for m in bag.messages(bag.topics)]


def expected(rows):
    return sorted((round(time * 1e9), topic, serialized(m)) for time, topic, m in rows)


def only_file(folder):
    (file,) = [path for path in folder.iterdir() if path.name != "metadata.yaml"]
    return file


@pytest.mark.parametrize(
    ("storage", "compression"),
    [(s, c) for s in ("MCAP", "SQLITE3") for c in ("NONE", "FILE", "MESSAGE")]
    + [("MCAP", "STORAGE")],
)
def test_every_storage_and_compression_reads_as_a_folder_and_as_a_file(
    tmp_path, storage, compression
):
    folder = write_bag(tmp_path / "bag", WORDS, storage, compression)
    assert read(folder) == read(only_file(folder)) == expected(WORDS)


@pytest.mark.parametrize("name", ["talker_mcap", "talker_sqlite3", "images.bag"])
def test_bags_that_rosbag2_wrote_read_as_rosbags_reads_them(name):
    path = shared(f"data/bags/{name}")
    with Reader(only_file(path)) as reader, open_bag(path) as bag:
        theirs = [(time, c.topic, bytes(data)) for c, time, data in reader.messages()]
        assert [(m.time, m.topic, bytes(m.data)) for m in bag.messages(bag.topics)] == theirs
        assert sum(topic.count for topic in bag.topics.values()) == len(theirs) > 0
        assert all(decode(bag, message) for message in bag.messages(["/topic", "/image"]))
        assert not bag.cuts


def test_a_bag_written_topic_by_topic_is_read_in_the_order_of_time(tmp_path):
    rows = pictures() + [(time + 0.01, topic, message) for time, topic, message in WORDS]
    assert read(write_bag(tmp_path / "bag", rows)) == expected(rows)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_split_bag_reads_in_order_with_or_without_its_metadata(tmp_path, storage):
    folder, names = tmp_path / "odd #1? 100%", []
    folder.mkdir()
    for n in range(15):
        part = only_file(write_bag(tmp_path / f"bag_{n}", WORDS[2 * n : 2 * n + 2], storage))
        names.append(part.rename(folder / part.name).name)
    assert read(folder) == expected(WORDS)
    metadata = {"rosbag2_bagfile_information": {"relative_file_paths": names}}
    (folder / "metadata.yaml").write_text(yaml.safe_dump(metadata))
    assert read(folder) == expected(WORDS)
    (folder / names[7]).unlink()
    with pytest.raises(InputError, match=f"lists {names[7]}, which is missing"):
        read(folder)


def handmade(path, pack):
    """An MCAP file with no index and no summary, from the format's specification."""

    def record(opcode, body):
        return struct.pack("<BQ", opcode, len(body)) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode()

    times = [round(time * 1e9) for time, _, _ in WORDS]
    content = record(3, b"\1\0" + text("std_msgs/msg/String") + text("ros2msg") + text(""))
    content += record(4, b"\1\0\1\0" + text("/words") + text("cdr") + bytes(4))
    for time, (_, _, message) in zip(times, WORDS, strict=True):
        content += record(5, struct.pack("<HIQQ", 1, 0, time, time) + serialized(message))
    if pack is not None:
        packed = lz4.frame.compress(content) if pack else content
        head = struct.pack("<QQQI", times[0], times[-1], len(content), zlib.crc32(content))
        content = record(6, head + text(pack) + struct.pack("<Q", len(packed)) + packed)
    magic, end = b"\x89MCAP0\r\n", record(15, bytes(4)) + record(2, bytes(20))
    path.write_bytes(magic + record(1, text("ros2") + text("")) + content + end + magic)
    return path


@pytest.mark.parametrize("pack", [None, "", "lz4"])
def test_mcap_reads_without_chunks_or_indexes_and_with_lz4(tmp_path, pack):
    assert read(handmade(tmp_path / "bag.mcap", pack)) == expected(WORDS)


def test_a_changed_byte_fails_its_chunks_checksum(tmp_path):
    path = handmade(tmp_path / "bag.mcap", "")
    path.write_bytes(path.read_bytes().replace(b"word 17", b"ward 17"))
    with pytest.raises(InputError, match=r"bag.mcap: is damaged at byte 29: .*checksum"):
        read(path)


@pytest.mark.parametrize("tail", [b"", bytes(4096)], ids=["cut", "zeros after the cut"])
def test_a_file_cut_at_any_record_gives_all_that_is_whole(tmp_path, tail):
    whole, path = handmade(tmp_path / "whole.mcap", None).read_bytes(), tmp_path / "cut.mcap"
    for count in range(1, len(WORDS)):
        last = serialized(WORDS[count - 1][2])
        end = whole.index(last) + len(last)
        path.write_bytes(whole[: end + (0 if tail else count)] + tail)
        assert read(path) == expected(WORDS[:count])
        with open_bag(path) as bag:
            assert f"read up to byte {end} " in bag.cuts[0]


def test_a_chunked_file_that_is_cut_keeps_its_whole_chunks(tmp_path):
    rows = pictures()
    file = only_file(write_bag(tmp_path / "bag", rows))
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    assert read(tmp_path / "bag") == expected(rows[:15])


@pytest.mark.parametrize(
    ("storage", "compression", "where"),
    [
        ("MCAP", "NONE", r"at byte \d+, [01]\.\d\d s into the file"),
        ("MCAP", "STORAGE", r"at byte \d+, [01]\.\d\d s into the file"),
        ("SQLITE3", "NONE", r"(in its tables|[01]\.\d\d s into the file)"),
        ("MCAP", "FILE", r"(at|before) byte \d+"),
    ],
)
def test_damage_is_named_by_file_and_place(tmp_path, storage, compression, where):
    file = only_file(write_bag(tmp_path / "bag", pictures(), storage, compression))
    with file.open("r+b") as content:
        content.seek(2_000_000)
        content.write(b"\xa5" * 400_000)
    with pytest.raises(InputError, match=f"{file.name}: is damaged {where}"):
        read(tmp_path / "bag")


def test_messages_that_are_still_in_sqlites_log_are_read(tmp_path):
    file = only_file(write_bag(tmp_path / "bag", WORDS[:1], "SQLITE3"))
    (tmp_path / "bag" / "metadata.yaml").unlink()
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        insert = "INSERT INTO messages (topic_id, timestamp, data) VALUES (1, ?, ?)"
        database.executemany(insert, [(time, data) for time, _, data in expected(WORDS[1:])])
        database.commit()
        shutil.copytree(tmp_path / "bag", tmp_path / "killed")
    assert read(tmp_path / "killed") == expected(WORDS)


def test_a_damaged_message_is_named_by_topic_and_time(tmp_path):
    bag = write_bag(tmp_path / "bag", WORDS, alter=lambda d: d[:9] if b"word 17" in d else d)
    with pytest.raises(InputError, match=r"on /words, 1\.70 s into the bag, is damaged"):
        read(bag)


def test_what_is_no_bag_says_why(tmp_path):
    (tmp_path / "text.mcap").write_text("not a bag at all")
    (tmp_path / "text.db3").write_text("not a bag at all")
    (tmp_path / "old.bag").write_text("#ROSBAG V2.0")
    (tmp_path / "void.mcap").touch()
    (tmp_path / "folder").mkdir()
    write_bag(tmp_path / "empty", [])
    shutil.copytree(tmp_path / "empty", tmp_path / "broken")
    (tmp_path / "broken" / "metadata.yaml").write_text("a: b\nc: [")
    for name, cause in {
        "absent": "no such bag",
        "text.mcap": "does not begin as MCAP",
        "text.db3": "is damaged in its tables",
        "old.bag": "ROS 1",
        "void.mcap": "holds no messages",
        "folder": "is no bag",
        "empty": "holds no messages",
        "broken": "damaged at line 2",
        ".": "several bags",
    }.items():
        with pytest.raises(InputError, match=cause):
            read(tmp_path / name)
