"""What holds the cell with no sign of life, and the one thing that a person can do about it."""

from dataclasses import dataclass
from typing import Literal

from cobot_alloc.arrays import Mask, Pixels
from cobot_alloc.monitor.feed import CameraFeed
from cobot_alloc.perception.core.vouching import STAND_CLEAR

Action = Literal["accept_scene", "forget_hidden"]


@dataclass(frozen=True, eq=False)
class Hold:
    camera: str
    picture: Pixels
    marked: Mask
    """At the monitor's working size."""
    text: str
    action: Action | None
    """The monitor's service that ends it, where one does."""


def only_lifeless(feed: CameraFeed) -> bool:
    """Whether something counts as a person in this camera, and none of it moves."""
    return bool(feed.observation and feed.view and feed.view.core.vouching.all_lifeless)


def hold_of(feed: CameraFeed, forgetting: bool) -> Hold | None:
    """`forgetting` says that `forget_hidden` is waiting for the view to clear."""
    seen, view = feed.observation, feed.view
    if seen is None or view is None:
        return None
    action: Action | None = None
    marked = view.core.vouching.lifeless()
    # Forgetting waits for the view to clear, so whatever lies in it comes first.
    if seen.occupancy.lost and not (view.person_in_view and only_lifeless(feed)):
        marked = seen.occupancy.hidden
        if forgetting:
            text = "Step out of view, and the cell moves on."
        else:
            text, action = "A hand went out of sight in the marked place.", "forget_hidden"
    elif not marked.any():
        return None
    elif view.core.vouching.waiting:
        text = f"Stay out of view. The cell moves on after {STAND_CLEAR:g} s."
    elif (things := view.core.vouching.things()).any():
        marked, action = things, "accept_scene"
        text = "The marked thing does not move, but it may be a person."
    else:
        text = (
            "What is marked does not move, but has a person's shape. Step or take it out of view."
        )
    return Hold(feed.camera.name, seen.picture, marked, text, action)
