"""Distance-aware task allocation and speed scaling for one operator and one cobot.

The names in `__all__` are the public API. Each is imported on first use, so that the command line
starts quickly and a node loads only what it needs.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Cell": "cell.model",
    "Decision": "monitor.decision",
    "InputError": "errors",
    "Monitor": "monitor.core",
    "Plan": "planning.plan",
    "Planner": "planning.planner",
    "Progress": "planning.plan",
    "RawImage": "perception.images",
    "Running": "planning.plan",
    "load_cell": "cell.reader",
    "load_palm_detector": "perception.palm",
    "speed_law": "safety.law",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"cobot_alloc has no `{name}`")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
