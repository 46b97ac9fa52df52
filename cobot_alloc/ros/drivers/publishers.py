"""Tells a restarted process from the one before it."""

from cobot_alloc.ros.base import NodeHandle


class Publishers:
    """Of one topic. A killed one stays in the graph for a while, so only a new one shows a restart."""

    def __init__(self, ros: NodeHandle, topic: str) -> None:
        self._node, self._topic = ros.node, ros.node.resolve_topic_name(topic)
        self._known: set[tuple[int, ...]] = set()

    @property
    def seen(self) -> bool:
        """Whether any look has found one."""
        return bool(self._known)

    def newcomer(self) -> bool:
        """Whether one has joined or followed the others since the last look."""
        present = self._node.get_publishers_info_by_topic(self._topic)
        new = {tuple(publisher.endpoint_gid) for publisher in present} - self._known
        first = not self._known
        self._known |= new
        return bool(new) and not first
