"""The installed command works away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import acap_core

ROOT = Path(acap_core.__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation"]


def call(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    call(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    return next(folder.glob("acap-*-py3-none-any.whl"))


def git_url(folder):
    """A repository of the files as they are now, so that the test does not depend on what is committed."""
    for name in ("acap_core", "presets"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "blender_manifest.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-C", folder, "-c", "user.name=ACAP", "-c", "user.email=acap@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        call(*git, *words)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_install_and_slice(tmp_path, source):
    site = tmp_path / "site"
    call(*PIP, "install", *OFFLINE, "--target", site, source(tmp_path / "source"))
    assert {path.name for path in site.iterdir()} == {"acap_core", "bin", f"acap-{acap_core.__version__}.dist-info"}
    assert "GPL-3.0-or-later" in next(site.glob("*.dist-info/METADATA")).read_text("utf-8")

    away = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    call(site / "bin/acap", "sample", "cup", **away)
    call(site / "bin/acap", "slice", "cup.stl", "--preset", "eazao_zero", "--report", "cup.json", **away)
    report = json.loads((tmp_path / "cup.json").read_text())
    assert (report["paths"], report["acap_version"]) == (1, acap_core.__version__)
