"""What the operator should do now."""

from cobot_alloc.cell.model import COBOT, OPERATOR
from cobot_alloc.execution.executor import Executor
from cobot_alloc.topics.executor import Prompt

WORDS: dict[Prompt, str] = {
    "work": "{task}",
    "paused": "Paused",
    "start": "Press Start",
    "no_plan": "Waiting for a plan",
    "clear_bench": "Clear the bench, then press Start",
    "step_back": "Step back: the cobot needs room",
    "hands_away": "Take your hands away, so that the cobot can let go",
    "decide": "Decide: is “{task}” done, or to be done again?",
    "check_cobot": "Check the cobot, then resume",
    "recover": "Decide: may the cobot crawl back to its path?",
    "wait_for_cobot": "Wait for the cobot: {task}",
    "wait_for_arrival": "Wait until the cobot holds still: {task}",
    "wait_for_process": "Wait after “{task}”",
}


def instruction(executor: Executor) -> str:
    prompt, task = prompt_for(executor)
    if task is None:
        return WORDS[prompt].removesuffix(": {task}")
    return WORDS[prompt].format(task=executor.rules.cell.task_by_id[task].label or task)


def prompt_for(executor: Executor) -> tuple[Prompt, str | None]:
    """The kind of instruction, and the task that it names."""
    joint, wait = executor.joint, executor.waits.get(OPERATOR)
    if executor.state == "paused":
        return "paused", None
    if OPERATOR in executor.busy:
        return "work", executor.busy[OPERATOR]
    if joint and joint.took is not None:
        return "hands_away", None
    if executor.step_back:
        return "step_back", None
    if executor.interrupted:
        return "decide", next(iter(executor.interrupted))
    if executor.cobot_fault:
        return "check_cobot", None
    if executor.runner.astray:
        return "recover", None
    if executor.state == "idle" and not executor.ready:
        return "no_plan", None
    if executor.state == "idle":
        return "clear_bench" if executor.ledger.scrapped else "start", None
    if joint:
        return "wait_for_arrival", joint.id
    if wait and wait.until is not None:
        return "wait_for_process", wait.task
    return "wait_for_cobot", wait.task if wait else executor.busy.get(COBOT)
