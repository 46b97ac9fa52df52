"""The memory and time that one link with a mesh of two million triangles takes, in each format.

python benchmarks/large_mesh.py [FORMAT ...]

The link is a bent and ribbed tube of 0.6 m. Each fit runs in a process of its own, without a cache,
and every triangle is then held against the capsules.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import collada
import numpy as np
import trimesh

FORMATS = ("stl", "stl_ascii", "obj", "dae", "ply", "glb")
RINGS = 1000
MOST_MEGABYTES = 500
URDF = """<robot name="r"><joint name="j" type="continuous"><parent link="a"/><child link="b"/></joint>
<link name="a"/><link name="b"><collision><geometry><mesh filename="{}"/></geometry></collision></link>
</robot>"""
FIT = """
import json, re, sys, time
from pathlib import Path
from cobot_alloc.cell.model import Cell, Robot, Safety
from cobot_alloc.robot.loading import load_arm
arm = load_arm(Cell(Safety(), robot=Robot(urdf=Path(sys.argv[1]))))
assert not arm.doubts, arm.doubts
peak = int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6
print(json.dumps([peak, time.process_time(), [(s.start, s.end, s.radius) for s in arm.shapes[:-1]]]))
"""


def tube(rings: int) -> trimesh.Trimesh:
    along, around = np.meshgrid(np.linspace(0, 1, rings + 1), np.linspace(0, 2 * np.pi, rings + 1))
    radius = 0.05 + 0.02 * np.cos(2 * np.pi * along) + 0.002 * np.sin(30 * around)
    x, y = radius * np.cos(around) + 0.1 * along**2, radius * np.sin(around)
    number = np.arange(along.size).reshape(along.shape)
    a, b, c, d = number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]
    faces = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    return trimesh.Trimesh(
        np.stack([x, y, 0.6 * along], axis=-1).reshape(-1, 3), faces, process=False
    )


def write_collada(mesh: trimesh.Trimesh, path: Path) -> None:
    """With a normal for each vertex, as CAD programs write it. trimesh would take minutes."""
    document, points = collada.Collada(), np.asarray(mesh.vertices, np.float32)
    inputs, sources = collada.source.InputList(), []
    for offset, name in enumerate(("VERTEX", "NORMAL")):
        sources.append(collada.source.FloatSource(name, points.ravel(), ("X", "Y", "Z")))
        inputs.addInput(offset, name, f"#{name}")
    geometry = collada.geometry.Geometry(document, "link", "link", sources)
    geometry.primitives.append(geometry.createTriangleSet(np.repeat(mesh.faces, 2), inputs, ""))
    node = collada.scene.Node("node", [collada.scene.GeometryNode(geometry)])
    document.scene = collada.scene.Scene("scene", [node])
    document.geometries.append(geometry)
    document.scenes.append(document.scene)
    document.write(str(path))


def sticks_out(
    mesh: trimesh.Trimesh, capsules: list[tuple[list[float], list[float], float]]
) -> float:
    """A capsule is convex, so it holds a triangle whose corners it holds."""
    least = np.full(len(mesh.faces), np.inf)
    for start, end, radius in capsules:
        axis, points = np.subtract(end, start), np.asarray(mesh.vertices) - start
        share = np.clip(points @ axis / max(axis @ axis, 1e-12), 0, 1)
        gaps = np.linalg.norm(points - share[:, None] * axis, axis=1) - radius
        least = np.minimum(least, gaps[mesh.faces].max(axis=1))
    return float(least.max())


def main() -> None:
    mesh, worst = tube(RINGS), 0.0
    print("| format | file | peak memory | CPU time | sticks out |\n" + "| --- " * 5 + "|")
    for kind in sys.argv[1:] or FORMATS:
        with TemporaryDirectory() as folder:
            file, urdf = Path(folder, f"link.{kind[:3]}"), Path(folder, "arm.urdf")
            write_collada(mesh, file) if kind == "dae" else mesh.export(file, kind)
            urdf.write_text(URDF.format(file.name))
            environment = os.environ | {"XDG_CACHE_HOME": folder}
            answer = subprocess.check_output([sys.executable, "-c", FIT, urdf], env=environment)
            peak, seconds, capsules = json.loads(answer)
            out, worst = 1000 * sticks_out(mesh, capsules), max(worst, peak)
            size = file.stat().st_size / 1e6
        print(
            f"| {kind} | {size:.0f} MB | {peak:.0f} MB | {seconds:.0f} s | {max(out, 0):.1f} mm |"
        )
    sys.exit(worst > MOST_MEGABYTES)


if __name__ == "__main__":
    main()
