"""The `planner` node: publishes the cycle's plan, and answers the executor's requests to replan."""

import os
from typing import Any

from cobot_alloc.errors import InputError
from cobot_alloc.planning.plan import Plan, Progress
from cobot_alloc.planning.planner import Planner
from cobot_alloc.ros import parameters
from cobot_alloc.ros.base import NodeHandle, run_node
from cobot_alloc.ros.published import node_cell


class PlannerNode:
    def __init__(self, ros: NodeHandle) -> None:
        # The search takes every core that it gets; the safety path must come first.
        os.nice(10)
        self._planner = Planner(node_cell(ros))
        self._seed = ros.parameter(parameters.SEED)
        self._replan_limit = ros.parameter(parameters.REPLAN_TIME_LIMIT)
        limit = ros.parameter(parameters.TIME_LIMIT)
        variants = self._planner.cell.variants
        self._whole = {
            variant: self._planner.plan(time_limit=limit, seed=self._seed, variant=variant)
            for variant in variants or [None]
        }
        plans = {variant: plan.to_data() for variant, plan in self._whole.items()}
        first = next(iter(plans.values()))
        ros.json_publisher("plan")(first | {"variants": plans} if variants else first)
        for variant, plan in self._whole.items():
            ros.log.info(
                f"{plan.status} plan{f' for {variant}' if variant else ''}: {plan.makespan:g} s, "
                f"always slow {plan.baseline_makespan:g} s"
            )
        self._answer = ros.json_publisher("replan/answer", 1)
        ros.listen_json("replan/request", self._replan, 1)

    def _replan(self, request: dict[str, Any]) -> None:
        answer = {"serial": request["serial"]}
        try:
            progress = Progress.from_data(request["progress"])
            self._answer(answer | {"plan": self._plan_from(progress).to_data()})
        except InputError as error:
            self._answer(answer | {"error": str(error)})

    def _plan_from(self, progress: Progress) -> Plan:
        if progress == Progress(variant=progress.variant):
            return self._whole[self._planner.cell.variant(progress.variant)]
        return self._planner.plan(time_limit=self._replan_limit, seed=self._seed, progress=progress)


def main() -> None:
    # A search fills a core and gives way to others by design, which is no overload.
    run_node("planner", PlannerNode, watch_load=False)


if __name__ == "__main__":
    main()
