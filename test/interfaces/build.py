"""Build the stand-in interface packages into this Python's own prefix, unless it has the real ones."""

import os
import re
import subprocess
import sys
import sysconfig
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
PREFIX = Path(sys.prefix)


def point_wheels_at_this_python():
    """The wheels' CMake files name the include folders of the machine that built them."""
    for path in PREFIX.glob("share/*/cmake/*.cmake"):
        text = path.read_text()
        mended = re.sub(r'/opt/[^";]*/numpy/_?core/include', np.get_include(), text)
        mended = re.sub(r'/opt/[^";]*/include/python3[.\d]*', sysconfig.get_path("include"), mended)
        if mended != text:
            path.write_text(mended)


def outdated(package):
    """Whether an earlier stand-in in this prefix lacks something that the present one has."""
    built = PREFIX / "share" / package
    sources = [path.relative_to(HERE / package) for path in (HERE / package).glob("*/*")]
    return built.is_dir() and not all((built / source).is_file() for source in sources)


def build(package):
    search = os.pathsep.join(filter(None, [str(PREFIX), os.environ.get("AMENT_PREFIX_PATH")]))
    environment = os.environ | {"AMENT_PREFIX_PATH": search, "CMAKE_PREFIX_PATH": search}
    options = [f"-DCMAKE_INSTALL_PREFIX={PREFIX}", f"-DPython3_EXECUTABLE={sys.executable}"]
    with tempfile.TemporaryDirectory() as folder:
        for command in (
            ["cmake", "-S", HERE / package, "-B", folder, "-DBUILD_TESTING=OFF", *options],
            ["cmake", "--build", folder, "--target", "install", "--parallel", str(os.cpu_count())],
        ):
            result = subprocess.run(command, env=environment, capture_output=True, text=True)
            if result.returncode:
                sys.exit(f"{result.stdout}{result.stderr}\n{package} did not build")


if __name__ == "__main__":
    if sys.prefix == sys.base_prefix:
        sys.exit("run this in a virtual environment: it installs into the environment's prefix")
    point_wheels_at_this_python()
    sys.path.pop(0)  # The sources beside this file would pass for the built packages.
    for name in sorted(path.parent.name for path in HERE.glob("*/package.xml")):
        if find_spec(name) is None or outdated(name):
            print(f"building a stand-in for {name}")
            build(name)
