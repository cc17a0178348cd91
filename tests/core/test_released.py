"""What earlier versions stored opens whole. They wrote the files in tests/released; version 2 those in its folder."""

import gzip
import json
import tomllib
from pathlib import Path

import pytest

import acap_core as acap
from acap_core import samples
from acap_core.cli import main
from acap_core.formats.storage import from_bytes, to_bytes
from acap_core.formats.write import write_stl
from acap_core.gcode.export import gcode_text
from acap_core.runtime.version import version

RELEASED = Path(__file__).parents[1] / "released"


@pytest.mark.parametrize("name", ["paused", "prusa", "crown"])
def test_a_plan_of_version_1_exports_the_same_bytes(name):
    plan = from_bytes((RELEASED / f"{name}.plan").read_bytes())
    expected = gzip.decompress((RELEASED / f"{name}.gcode.gz").read_bytes()).decode()
    expected = expected.replace("by ACAP 0.1.0", f"by ACAP {version()}", 1).splitlines()
    assert gcode_text(plan, name).splitlines() == expected
    assert gcode_text(from_bytes(to_bytes(plan)), name).splitlines() == expected


def test_a_preset_of_version_1_keeps_every_value():
    stored = tomllib.loads((RELEASED / "preset.toml").read_text("utf-8"))
    assert stored.pop("version") == 1
    settings = acap.load_settings(RELEASED / "preset.toml")
    assert {key: getattr(settings, key) for key in stored} == stored


def missing(old, new, path=""):
    """Keys of an old report that a new one lacks, or holds with another type."""
    if type(old) is not type(new):
        return [path]
    if isinstance(old, dict) and path not in ("/figures", "/seconds"):
        return [gone for key in old for gone in missing(old[key], new.get(key), f"{path}/{key}")]
    return [gone for pair in zip(old, new) for gone in missing(*pair, path)] if isinstance(old, list) else []


def test_a_report_keeps_every_key_of_version_1(tmp_path):
    write_stl(samples.tube(15, 6, 24, 2), tmp_path / "tube.stl")
    assert main(["slice", str(tmp_path / "tube.stl"), "--preset", "clay", "--report", str(tmp_path / "new.json")]) == 0
    old, new = (json.loads(path.read_text()) for path in (RELEASED / "report.json", tmp_path / "new.json"))
    assert missing(old, new) == []
    assert [check["name"] for check in new["checks"]][:5] == [check["name"] for check in old["checks"]]
    assert (new["paths"], new["size_mm"]) == (old["paths"], [30, 30, 6])


@pytest.mark.parametrize(("own", "length"), [("version = 1", 1.5), ("nozzle_length = 4", 4), ("version = 2", 220)])
def test_a_preset_of_version_1_keeps_the_head_that_it_was_based_on(tmp_path, own, length):
    (tmp_path / "mine.toml").write_text(f'{own}\nbased_on = "prusa_mk4"\n')
    settings = acap.load_settings(tmp_path / "mine.toml")
    assert (settings.nozzle_length, bool(settings.head_boxes)) == (length, length == 220)


def test_a_preset_of_version_2_keeps_every_value():
    stored = tomllib.loads((RELEASED / "2/preset.toml").read_text("utf-8"))
    assert stored.pop("version") == 2
    settings = acap.load_settings(RELEASED / "2/preset.toml")
    assert {key: getattr(settings, key) for key in stored} == stored


def test_a_report_keeps_every_key_of_version_2(tmp_path):
    write_stl(samples.revolve([0, 18, 18, 12, 12, 0], [0, 0, 14, 14, 3, 3], 32), tmp_path / "thick_cup.stl")
    command = ["slice", tmp_path / "thick_cup.stl", "--preset", RELEASED / "2/preset.toml"]
    assert main([*map(str, command), "--report", str(tmp_path / "new.json")]) == 0
    old, new = (json.loads(path.read_text()) for path in (RELEASED / "2/report.json", tmp_path / "new.json"))
    assert missing(old, new) == []
    assert new["paths"] == old["paths"] and new["volume_ml"] == pytest.approx(old["volume_ml"], rel=0.03)
