"""What the monitor saw during a replay, as a video that runs at the bag's pace."""

from cobot_alloc.monitor.decision import Decision
from cobot_alloc.monitor.feed import CameraFeed
from cobot_alloc.ui.overlay import annotate
from cobot_alloc.ui.video import Video


def add_decision(video: Video, feed: CameraFeed, decision: Decision, time: float) -> None:
    """`time` is the seconds since the replay's start. Through a gap the last picture stays, under
    the reason for the stop."""
    if feed.picture is not None and video.is_due(time):
        observation = None if feed.stream.fault(decision.stamp) else feed.observation
        caption = f"{time:.2f} s  {decision.override:.0%}  {decision.reason}"
        video.add(annotate(feed.picture, observation, caption), time)
