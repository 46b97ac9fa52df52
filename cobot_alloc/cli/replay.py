"""`cobot-alloc replay`: a bag through the monitor, and a regression test on the result."""

import argparse
import math
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING

from cobot_alloc.cli.common import add_camera_argument, note, numbers
from cobot_alloc.cli.staging import staged
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.revision import REVISION

if TYPE_CHECKING:
    from cobot_alloc.bags.comparison import Comparison
    from cobot_alloc.bags.facts import ComparisonFacts, Facts
    from cobot_alloc.bags.replay import Replay
    from cobot_alloc.bags.results import Results
    from cobot_alloc.bags.trace import Trace

ENDINGS = {
    "save": (".json",),
    "csv": (".csv",),
    "plot": (".png", ".svg", ".pdf"),
    "video": (".mp4", ".avi"),
}
CLOCK_FAULTS = ("future_stamp", "stale_frames", "stale_joints")


def _allowance(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"`{text}` is not a number from 0 up")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path)
    parser.add_argument("bag", type=Path, help="a rosbag2 folder, or one .mcap or .db3 file")
    add = parser.add_argument_group("inputs").add_argument
    add("--remap", action="append", default=[], metavar="TOPIC:=BAG_TOPIC", help="repeatable")
    add("--namespace", default="", help="of the recorded cell (default: found in the bag)")
    add("--joints", type=numbers, metavar="Q1,..,Q6", help="a fixed posture, in place of the bag's")
    add("--time", choices=["log", "clock", "stamp"], help="the clock (default: the stamps' own)")
    add("--learn-reference", action="store_true", help="take the first frame as the empty bench")
    add("--no-palm", action="store_true", help="do without the palm model")
    test = parser.add_argument_group("regression test, which exits 1 on a difference")
    add = test.add_mutually_exclusive_group().add_argument
    add("--compare", action="store_true", help="with the overrides recorded in the bag")
    add("--against", type=Path, metavar="JSON", help="with a result from --save or --json")
    add = test.add_argument
    add("--tolerance", type=_allowance, metavar="X", help="of the override (default: 0.05)")
    add("--slack", type=_allowance, metavar="S", help="in time (default: 0.25; --against: 0.025)")
    add = parser.add_argument_group("files to write").add_argument
    for name, endings in ENDINGS.items():
        add(f"--{name}", type=Path, metavar="FILE", help=", ".join(endings))
    add_camera_argument(parser)


def run(args: argparse.Namespace) -> int:
    from cobot_alloc.bags.facts import comparison_facts, read_saved
    from cobot_alloc.bags.results import Results

    if not (args.compare or args.against) and (args.tolerance, args.slack) != (None, None):
        raise InputError("--tolerance and --slack need --compare or --against")
    if args.save and args.against and args.save.resolve() == args.against.resolve():
        raise InputError(f"{args.save}: --save would replace the result that --against expects")
    saved = read_saved(args.against) if args.against else None
    with TemporaryFile("w+", encoding="utf-8") as spool:
        results = Results(spool)
        with ExitStack() as stack:
            files = {
                name: stack.enter_context(staged(getattr(args, name), endings))
                for name, endings in ENDINGS.items()
                if getattr(args, name)
            }
            replay, palms = _prepare(args, stack)
            if saved and saved.palm_model not in (None, palms):
                note(f"{args.against} was made with{'out' if palms else ''} the palm model")
            _play(args, replay, results, files.get("video"))
            comparison = _compare(args, replay, results.trace, saved.trace() if saved else None)
            facts = _facts(replay, palms, results.trace)
            if comparison:
                facts.comparison = comparison_facts(comparison, results, saved)
            _write(files, replay, results, comparison, facts)
        if args.json:
            results.write_json(sys.stdout, facts)
        for line in _summary(args, replay, facts, results):
            print(line, file=sys.stderr if args.json else sys.stdout)
    return 1 if comparison and comparison.differences else 0


def _prepare(args: argparse.Namespace, stack: ExitStack) -> tuple["Replay", bool]:
    import cv2

    from cobot_alloc.bags.bag import open_bag
    from cobot_alloc.bags.replay import Replay
    from cobot_alloc.bags.topics import OVERRIDE, TopicMap, parse_remaps
    from cobot_alloc.cell.reader import load_cell
    from cobot_alloc.monitor.core import Monitor
    from cobot_alloc.monitor.feed import learning_references
    from cobot_alloc.monitor.messages import input_topics
    from cobot_alloc.perception.palm import load_palm_detector

    cv2.setNumThreads(1)
    cell = load_cell(args.cell)
    if args.learn_reference:
        cell = learning_references(cell)
    palms, which = (None, "no palm model") if args.no_palm else load_palm_detector(cell)
    monitor, names = Monitor(cell, palms), input_topics(cell)
    remaps = parse_remaps(args.remap, [*names, OVERRIDE])
    topics = TopicMap.locate(stack.enter_context(open_bag(args.bag)), names, args.namespace, remaps)
    replay = Replay(monitor, topics, args.time, args.joints, args.compare)
    for line in (which, *replay.notes()):
        note(line)
    return replay, palms is not None


def _play(
    args: argparse.Namespace, replay: "Replay", results: "Results", film: Path | None
) -> None:
    from cobot_alloc.ui.replay_video import add_decision
    from cobot_alloc.ui.video import Video

    monitor, times = replay.monitor, results.trace.times
    video = film and Video(film)
    length = (replay.bag.end - replay.bag.start) / 1e9
    # A terminal gets one line that changes; a log gets a line now and then.
    period, ending = (0.2, "\r") if sys.stderr.isatty() else (2.0, "\n")
    shown = -math.inf
    try:
        for decision in replay:
            results.add(decision, () if decision.fault else monitor.excuses())
            if video:
                feed = monitor.feeds[monitor.cell.camera(args.camera).name]
                add_decision(video, feed, decision, times[-1] - times[0])
            if time.monotonic() - shown > period:
                shown = time.monotonic()
                print(f"{replay.progress:4.0%} of {length:.1f} s", end=ending, file=sys.stderr)
    finally:
        if video:
            video.close()
    note(f"100% of {length:.1f} s")
    if not times:
        raise InputError(f"{args.bag}: is too short for a single decision")
    if video and not video.frames:
        raise InputError(f"{args.bag}: has no readable picture for a video")


def _compare(
    args: argparse.Namespace, replay: "Replay", trace: "Trace", saved: "Trace | None"
) -> "Comparison | None":
    from cobot_alloc.bags import comparison as rules

    tolerance = rules.TOLERANCE if args.tolerance is None else args.tolerance
    usual = rules.SAVED_SLACK if saved else rules.LIVE_SLACK
    slack = usual if args.slack is None else args.slack
    if saved:
        return rules.compare_saved(trace, saved, tolerance, slack)
    if not args.compare:
        return None
    try:
        return rules.compare_recorded(trace, replay.recorded, tolerance, slack, replay.monitor)
    except InputError as error:
        raise InputError(f"{args.bag}: {error}") from None


def _facts(replay: "Replay", palms: bool, trace: "Trace") -> "Facts":
    from cobot_alloc.bags.facts import Facts

    return Facts(
        palm_model=palms,
        time=replay.time,
        cut=bool(replay.bag.cuts),
        duration=trace.times[-1] - trace.times[0],
        frames=sum(feed.frames for feed in replay.monitor.feeds.values()),
    )


def _write(
    files: dict[str, Path],
    replay: "Replay",
    results: "Results",
    comparison: "Comparison | None",
    facts: "Facts",
) -> None:
    if "save" in files:
        with files["save"].open("w", encoding="utf-8") as file:
            results.write_json(file, facts)
    if "csv" in files:
        with files["csv"].open("w", encoding="utf-8", newline="") as file:
            results.write_csv(file)
    if "plot" in files:
        from cobot_alloc.ui.lettering import save_figure
        from cobot_alloc.ui.replay_figure import replay_figure

        figure = replay_figure(replay.bag.path.name, replay.monitor.law, results.trace, comparison)
        save_figure(figure, files["plot"], dpi=110)


def _summary(
    args: argparse.Namespace, replay: "Replay", facts: "Facts", results: "Results"
) -> list[str]:
    least = min(filter(math.isfinite, results.trace.separations), default=None)
    nearest = "nobody was seen" if least is None else f"least separation {least:.2f} m"
    if least is not None and any(c.open_sides_occupied for c in replay.monitor.cell.cameras):
        nearest += ", with the open sides counted as a person"
    lines = [f"{facts.duration:.1f} s, {facts.frames} frames judged, {nearest}"]
    causes = sorted(results.seconds.items(), key=lambda item: -item[1])
    lines += [f"  {seconds:8.2f} s  {cause}" for cause, seconds in causes]
    if excused := sorted(results.excused.items(), key=lambda item: -item[1]):
        lines.append(f"dismissed as {', '.join(f'{name} ({s:.1f} s)' for name, s in excused)}")
    if not facts.frames and causes and causes[0][0] in CLOCK_FAULTS:
        lines.append("if the recorder's clock was not the cell's, try --time stamp")
    lines += [f"wrote {getattr(args, name)}" for name in ENDINGS if getattr(args, name)]
    if result := facts.comparison:
        expected = args.against or "the recorded overrides"
        limits = f"within {result.tolerance:g} and {result.slack:g} s"
        if result.passed:
            span = f"from {result.start:.1f} s to {result.end:.1f} s"
            lines.append(f"matches {expected} {limits}, {span}")
        else:
            lines.append(f"DIFFERS from {expected}: not {limits}")
        lines += [
            f"  {d.kind} at {d.time:.2f} s (stamp {d.stamp:.3f}): "
            f"{d.override:.2f} where {d.expected:.2f} was expected; {d.reason}"
            for d in result.differences
        ]
        if result.doubtful:
            verdict = "excused" if result.excused else "NOT excused"
            cause = "the live monitor ran late or the operator grazed a limit"
            lines.append(f"  {verdict}: {result.doubtful:.2f} s in which {cause}")
            if not result.excused:
                lines.append("  (record on a less busy machine, or use --save and --against)")
        if args.against:
            lines += _change_in_words(args.against, result)
    return lines


def _change_in_words(saved: Path, result: "ComparisonFacts") -> list[str]:
    lines, revision = [], result.saved_revision
    more, less = (result.cautious.more, result.cautious.less) if result.cautious else (0.0, 0.0)
    if more or less:
        lines.append(
            f"  more cautious (slower) for {more:.2f} s, "
            + (f"LESS cautious (faster) for {less:.2f} s" if less else "and never less cautious")
        )
    if result.monitor_changed:
        whose = "an earlier release" if revision is None else f"revision {revision}"
        lines.append(
            f"the monitor has changed: {saved} is from {whose}, and this is revision {REVISION}"
        )
        if not result.passed:
            first = (
                "check that nobody is near where it is faster"
                if less
                else "look at where it differs"
            )
            lines.append(f"  {first} (--plot, --video), then --save the result anew")
    return lines
