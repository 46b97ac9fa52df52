import subprocess
import sys
import threading

import pytest
from bagging import make, serialized
from rosbags.interfaces import QosDurability
from rosbags.rosbag2 import Reader, Writer

from cobot_alloc.bags.bag import open_bag
from cobot_alloc.bags.recording import Recording
from cobot_alloc.errors import InputError

TOPICS = {"/plan": "std_msgs/msg/String", "/words": "std_msgs/msg/String"}
LONG = serialized(make("std_msgs/String", "x" * 10_000))


@pytest.mark.parametrize("compress", [False, True])
def test_a_recording_is_a_standard_bag(tmp_path, compress):
    recording = Recording(tmp_path, TOPICS, ["/plan"], compress)
    rows = [("/words" if time else "/plan", time, LONG) for time in range(300)]
    for row in rows:
        recording.add(*row)
    recording.close()
    with Reader(tmp_path) as reader:
        assert [(c.topic, time, data) for c, time, data in reader.messages()] == rows
        (offer,) = reader.topics["/plan"].connections[0].ext.offered_qos_profiles
    assert offer.durability == QosDurability.TRANSIENT_LOCAL
    assert (next(tmp_path.glob("*.mcap")).stat().st_size < 100_000) == compress


def test_the_file_is_numbered_from_the_start_so_that_rosbag2_can_reindex_it(tmp_path):
    recording = Recording(tmp_path / "run", TOPICS)
    assert [path.name for path in (tmp_path / "run").iterdir()] == ["run_0.mcap"]
    recording.close()
    assert "run_0.mcap" in (tmp_path / "run" / "metadata.yaml").read_text()


def test_a_recording_never_overwrites(tmp_path):
    (tmp_path / "precious").write_text("kept")
    for taken in (tmp_path, tmp_path / "precious"):
        with pytest.raises(InputError, match="never overwrites"):
            Recording(taken, TOPICS)
    assert (tmp_path / "precious").read_text() == "kept"


def test_a_stuck_disk_drops_messages_and_counts_them(tmp_path, monkeypatch):
    disk, write = threading.Event(), Writer.write
    monkeypatch.setattr(Writer, "write", lambda *args: disk.wait() and write(*args))
    recording = Recording(tmp_path / "bag", TOPICS, backlog=105_000)
    for time in range(1000):
        recording.add("/words", time, LONG)
    disk.set()
    recording.close()
    with open_bag(tmp_path / "bag") as bag:
        assert (bag.topics["/words"].count, recording.dropped) == (10, 990)


def test_a_full_disk_is_reported_and_what_was_written_reads(tmp_path):
    script = f"""
import resource, sys
from pathlib import Path
from cobot_alloc.bags.recording import Recording
resource.setrlimit(resource.RLIMIT_FSIZE, (2_500_000, 2_500_000))
recording = Recording(Path(sys.argv[1]), {TOPICS})
for time in range(1000):
    recording.add("/words", time, {LONG})
recording.close()
print(recording.failure)
"""
    said = subprocess.check_output([sys.executable, "-c", script, tmp_path / "bag"], text=True)
    assert "the recording ends here: File too large" in said
    with open_bag(tmp_path / "bag") as bag:
        assert bag.cuts
        assert 100 < len(list(bag.messages(["/words"]))) < 250
