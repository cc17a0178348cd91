"""A failed write leaves what was there."""

import errno
import locale
import os

import pytest

from acap_core import Refusal
from acap_core.runtime import files
from acap_core.runtime.files import (
    check_writable,
    decode_text,
    read_bytes,
    safe_file_name,
    write_atomically,
    write_together,
)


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
    monkeypatch.setattr(files, "HELD_SECONDS", 0.01)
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


def held(monkeypatch, owner, name, times):
    """Let a call fail so many times, as it does on Windows while a virus scanner has the file."""
    usual, failures = getattr(owner, name), iter(range(times))

    def call(*arguments):
        if next(failures, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return usual(*arguments)

    monkeypatch.setattr(owner, name, call)


def test_a_file_that_is_held_for_a_moment_is_written(earlier, monkeypatch):
    held(monkeypatch, os, "replace", 3)
    write_atomically(earlier, "new")
    assert earlier.read_text() == "new" and os.listdir(earlier.parent) == [earlier.name]


def test_a_read_only_file_is_refused_and_leaves_no_scratch(earlier):
    earlier.chmod(0o444)
    for attempt in (lambda: check_writable(earlier), lambda: write_together({earlier.with_stem("a"): "", earlier: ""})):
        with pytest.raises(Refusal, match="pot.gcode: it is read-only"):
            attempt()
    assert_untouched(earlier)


@pytest.mark.parametrize(
    ("text", "saved", "local"),
    [
        *((text, "cp932", local) for text in ("はじめ", "表", "壺", "ソフト", "粘土") for local in ("utf-8", "cp1252")),
        *((text, "cp1252", "utf-8") for text in ("Töpfe, Größe", "200 °C", "éléments", "potter’s “own” – ok")),
        ("горшок", "cp1251", "cp1251"),
        ("陶罐", "gbk", "gbk"),
        ("200 °C", "cp1252", "cp1252"),
    ],
)
def test_text_in_a_windows_code_page(monkeypatch, text, saved, local):
    monkeypatch.setattr(locale, "getencoding", lambda: local)
    assert decode_text(f'title = "{text}"\r\n'.encode(saved)) == f'title = "{text}"\n'
