"""What a node's parameters and its driver tell the follower."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MotionSettings:
    crawl_speed: float = 0.05
    tool_timeout: float = 15.0
    advice: str = "check the driver's settings"
    """The likely cause, for an arm that goes faster than it may."""
    grip_retries: int = 1
