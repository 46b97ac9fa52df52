"""The executor in a simulated cell with an ideal monitor, for tests of dispatch."""

from functools import cache

from support import EXAMPLE

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.execution.following.runner import Runner
from cobot_alloc.execution.scheduling.rules import Rules
from cobot_alloc.planning.planner import Planner
from cobot_alloc.simulation.ideal_monitor import IdealMonitor
from cobot_alloc.simulation.loop import DirectDriver, InstantTools, Loop
from cobot_alloc.simulation.operator import SimOperator
from cobot_alloc.simulation.world import World

GEARBOX = load_cell(EXAMPLE)


@cache
def planned(cell):
    planner = Planner(cell)
    return planner, planner.plan(time_limit=2, deterministic=True)


def loop_for(
    cell=GEARBOX, *, driver=DirectDriver, tools=None, replan=False, journal=None, **operator
):
    planner, plan = planned(cell)
    world = World(cell, planner.motions, SimOperator(cell, **({"variation": 0} | operator)))
    loop = Loop(
        Rules(cell, planner.motions, planner.separations),
        world,
        IdealMonitor(cell),
        (lambda progress: planner.plan(time_limit=0.05, progress=progress)) if replan else None,
        Runner(planner.motions, driver(world.arm), tools or InstantTools()),
        journal,
        period=0.05,
    )
    loop.executor.offer(plan)
    return loop


def until(loop, condition, limit=200):
    deadline = loop.now + limit
    while not condition():
        assert loop.now < deadline, f"still waiting: {loop.executor.busy} {loop.executor.notice}"
        loop.tick()


def idle_for(loop, seconds):
    end = loop.now + seconds
    until(loop, lambda: loop.now >= end)


def started(*args, **options):
    loop = loop_for(*args, **options)
    assert loop.commands.perform("start")[0]
    return loop


def finish(loop):
    until(loop, lambda: loop.executor.state == "idle")
    assert loop.executor.unit.done.keys() == loop.executor.rules.cell.task_by_id.keys()
    return loop.executor.unit.done


def moving(loop):
    return abs(loop.world.arm.rates).max() > 0.2
