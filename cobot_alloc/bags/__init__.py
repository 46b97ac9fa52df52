"""Reading, recording and replaying rosbag2 files."""
