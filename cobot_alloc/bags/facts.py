"""A replay's JSON: what stands before its samples, and what `--against` reads back."""

from codecs import BOM_UTF8
from pathlib import Path

import msgspec
from msgspec import UNSET, Struct, UnsetType

from cobot_alloc.bags.caution import Caution, caution
from cobot_alloc.bags.comparison import Comparison
from cobot_alloc.bags.results import Results
from cobot_alloc.bags.trace import Trace
from cobot_alloc.errors import InputError, plainly
from cobot_alloc.monitor.revision import REVISION


class _Sample(Struct, gc=False):
    stamp: float
    override: float


class Saved(Struct):
    """An earlier replay's JSON. The first release named no revision."""

    samples: list[_Sample]
    palm_model: bool | None = None
    monitor_revision: int | None = None

    def trace(self) -> Trace:
        trace = Trace()
        for sample in self.samples:
            trace.add(sample.stamp, sample.override)
        return trace


def read_saved(path: Path) -> Saved:
    refusal = f"{path}: is not a replay's JSON: it needs samples with stamp and override"
    try:
        # An editor on Windows may have put a byte order mark first.
        saved = msgspec.json.decode(path.read_bytes().removeprefix(BOM_UTF8), type=Saved)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise InputError(f"{refusal} ({plainly(error)})") from None
    if not saved.samples:
        raise InputError(refusal)
    return saved


class DifferenceFacts(Struct):
    kind: str
    time: float
    stamp: float
    override: float
    expected: float
    reason: str


class ComparisonFacts(Struct):
    """Times count from the replay's start. The last three fields are only against a saved result."""

    passed: bool
    tolerance: float
    slack: float
    start: float
    end: float
    doubtful: float
    excused: bool
    differences: list[DifferenceFacts]
    monitor_changed: bool | UnsetType = UNSET
    saved_revision: int | UnsetType | None = UNSET
    cautious: Caution | UnsetType = UNSET


class Facts(Struct, kw_only=True):
    version: int = 1
    monitor_revision: int = REVISION
    palm_model: bool
    time: str
    cut: bool
    duration: float
    frames: int
    comparison: ComparisonFacts | UnsetType = UNSET


def comparison_facts(
    comparison: Comparison, results: Results, saved: Saved | None
) -> ComparisonFacts:
    origin = results.trace.times[0]
    differences = []
    for found in comparison.differences:
        decision = results.at(found.time)
        when = found.time - origin, decision.stamp
        differences.append(
            DifferenceFacts(found.kind, *when, found.override, found.expected, decision.reason)
        )
    facts = ComparisonFacts(
        passed=not differences,
        tolerance=comparison.tolerance,
        slack=comparison.slack,
        start=comparison.start - origin,
        end=comparison.end - origin,
        doubtful=comparison.doubtful,
        excused=comparison.excused,
        differences=differences,
    )
    if saved:
        facts.monitor_changed = saved.monitor_revision != REVISION
        facts.saved_revision = saved.monitor_revision
        facts.cautious = caution(results.trace, comparison)
    return facts
