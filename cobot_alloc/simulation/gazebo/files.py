"""Writes all that a run in Gazebo needs into one folder."""

from dataclasses import dataclass
from pathlib import Path

import yaml

from cobot_alloc.cell.model import Cell
from cobot_alloc.cell.reader import save_cell
from cobot_alloc.errors import InputError
from cobot_alloc.simulation.gazebo.classic import classic_world
from cobot_alloc.simulation.gazebo.harmonic import ENGINES, FIRST_RELEASE, harmonic_world
from cobot_alloc.simulation.gazebo.scene import FRAME_RATE, build_scene, simulated
from cobot_alloc.simulation.gazebo.topics import bridge_config

BRIDGE, CELL = "bridge.yaml", "simulated.yaml"


@dataclass(frozen=True)
class WorldFiles:
    world: Path
    bridge: Path
    cell: Path
    """For the nodes: it describes the cameras that the world has."""
    notes: list[str]


def write_world(
    cell: Cell,
    folder: Path,
    *,
    classic: bool = False,
    frame_rate: float = FRAME_RATE,
    render_engine: str = ENGINES[0],
    shadows: bool = True,
    release: int = FIRST_RELEASE,
) -> WorldFiles:
    shown, notes = simulated(cell)
    scene = build_scene(shown, frame_rate, shadows)
    notes += scene.notes
    world = folder / ("classic.sdf" if classic else "harmonic.sdf")
    files = WorldFiles(world, folder / BRIDGE, folder / CELL, notes)
    if cell.path.resolve() in (path.resolve() for path in (files.bridge, files.cell)):
        raise InputError(f"{cell.path}: would be overwritten; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    text = classic_world(scene) if classic else harmonic_world(scene, render_engine, release)
    world.write_text(text, encoding="utf-8")
    files.bridge.write_text(yaml.safe_dump(bridge_config(scene), sort_keys=False), encoding="utf-8")
    save_cell(shown, files.cell)
    return files
