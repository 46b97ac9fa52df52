"""The robot's URDF as XML: from a file, from a xacro file, or from what came on a topic."""

from functools import lru_cache, partial
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from cobot_alloc.cell.model import Robot
from cobot_alloc.cell.packages import find_package
from cobot_alloc.cell.text import read_bytes
from cobot_alloc.errors import InputError


def source_of(robot: Robot) -> str:
    """For messages."""
    return str(robot.urdf or f"the topic {robot.description}")


def read_description(robot: Robot) -> Element:
    """Raises InputError."""
    if robot.urdf is None and robot.xml is None:
        raise InputError(f"{source_of(robot)}: no description has come")
    try:
        text = read_bytes(robot.urdf) if robot.urdf else str(robot.xml)
        root = ElementTree.fromstring(text.lstrip())
        if robot.urdf and (robot.urdf.suffix == ".xacro" or _has_macros(root)):
            root = ElementTree.fromstring(_expanded(robot))
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{source_of(robot)}: {error}") from None
    if _has_macros(root):
        raise InputError(f"{source_of(robot)}: holds xacro macros; publish the expanded URDF")
    return root


@lru_cache(maxsize=1)
def base_frame(robot: Robot) -> str:
    """The TF frame whose pose is `robot.base`. Kept, since nodes ask in their callbacks."""
    if robot.model:
        return f"{robot.prefix}base"
    description = read_description(robot)
    parents = [end.get("link", "") for end in description.findall("joint/parent")]
    children = {end.get("link") for end in description.findall("joint/child")}
    root = next((link for link in parents if link not in children), "world")
    return root if root == "world" else robot.prefix + root


def _has_macros(root: Element) -> bool:
    return any("xacro" in element.tag for element in root.iter())


def _expanded(robot: Robot) -> str:
    try:
        import xacro
        from xacro import substitution_args
    except ImportError:
        raise ValueError("is a xacro file, and xacro is missing: `pip install xacro`") from None

    arguments = dict(argument.split(":=", 1) for argument in robot.xacro_args)
    # xacro knows only the ament index, and has no option for other folders.
    installed, find = substitution_args._eval_find, partial(find_package, robot=robot)
    substitution_args._eval_find = lambda name: str(find(name))
    try:
        return str(xacro.process_file(str(robot.urdf), mappings=arguments).toxml())
    except Exception as error:  # A macro can raise whatever Python can.
        inner = getattr(error, "exc", None)
        cause = " ".join(str(inner if isinstance(inner, LookupError) else error).split())
        hint = "; give it in robot.xacro_args" if "Undefined substitution" in cause else ""
        raise ValueError(f"xacro: {cause}{hint}") from None
    finally:
        substitution_args._eval_find = installed
