"""A failed write leaves what was there."""

import errno
import os

import pytest

from acap_core import Refusal
from acap_core.runtime.files import read_bytes, safe_file_name, write_atomically, write_together


@pytest.fixture
def earlier(tmp_path):
    (tmp_path / "pot.gcode").write_text("earlier")
    return tmp_path / "pot.gcode"


def assert_untouched(earlier):
    assert earlier.read_text() == "earlier" and os.listdir(earlier.parent) == [earlier.name]


def test_a_write_that_runs_out_of_room(earlier):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(Refusal, match="Cannot write .*pot.gcode"):
            write_atomically(earlier, bytes(100_000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert_untouched(earlier)


@pytest.mark.parametrize(("call", "code"), [("fsync", errno.ENOSPC), ("replace", errno.EACCES)])
def test_a_late_failure(earlier, monkeypatch, call, code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, call, fail)
    with pytest.raises(Refusal, match=os.strerror(code).lower()):
        write_atomically(earlier, "new")
    assert_untouched(earlier)


@pytest.mark.parametrize("other", ["missing/report.json", "pot.gcode/report.json", ".", "n" * 300])
def test_no_file_is_replaced_unless_all_can_be_written(earlier, other):
    with pytest.raises(Refusal):
        write_together({earlier: "new", earlier.parent / other: "{}"})
    assert_untouched(earlier)


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_a_link_and_the_permissions_survive(earlier):
    earlier.chmod(0o640)
    link = earlier.with_name("latest.gcode")
    link.symlink_to(earlier)
    write_atomically(link, "new\n")
    assert link.is_symlink() and earlier.read_bytes() == b"new\n" and earlier.stat().st_mode & 0o777 == 0o640


def test_a_file_over_the_limit_is_refused(earlier):
    assert read_bytes(earlier, 7) == b"earlier"
    with pytest.raises(Refusal, match="larger than the limit"):
        read_bytes(earlier, 6)


@pytest.mark.parametrize(
    ("text", "name"),
    [("Vase.001", "Vase.001"), ("../a\\b\n", "_a_b"), ("..", "unnamed"), ("NUL", "_NUL"), ("壺" * 99, "壺" * 60)],
)
def test_safe_file_names(text, name):
    assert safe_file_name(text) == name
