"""A bag and a saved result that the first release wrote."""

from pathlib import Path

from support import run_json

RELEASED = Path(__file__).parent / "released"


def test_the_first_releases_recording_replays_whole_and_matches_its_saved_result(capsys):
    cell, bag, saved = (RELEASED / name for name in ("cell.yaml", "bag", "result.json"))
    result = run_json(capsys, "replay", cell, bag, "--no-palm", "--against", saved, "--slack", 0.3)
    assert result["frames"] == 75
    assert {"clear", "near"} <= {sample["cause"] for sample in result["samples"]}
    comparison = result["comparison"]
    assert comparison["monitor_changed"] and comparison["saved_revision"] is None
