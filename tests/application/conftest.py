"""The real Blender, in the Debian tree that tools/setup.sh makes, with the built zip installed as a user would."""

import os
import shutil
import signal
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest

from acap_core.runtime.version import version

ROOT = Path(__file__).parents[2]


@dataclass
class Application:
    tree: Path
    folder: Path  # a scratch folder inside the tree

    def inside(self, path=""):
        """A path in the scratch folder as the application sees it."""
        return "/" + str((self.folder / path).relative_to(self.tree))

    def run(self, *command, timeout=600):
        """Exit status and output. A traceback fails the test, as Blender only prints one and carries on."""
        environment = ["PATH=/usr/bin:/bin", "LANG=C.UTF-8", f"HOME={self.inside()}", f"TMPDIR={self.inside()}"]
        with subprocess.Popen(
            ["chroot", self.tree, "env", "-i", f"--chdir={self.inside()}", *environment, *map(str, command)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                output = process.communicate(timeout=timeout)[0]
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                pytest.fail(f"Blender did not end within {timeout} s:\n{process.communicate()[0]}")
        print(output)
        assert "Traceback" not in output
        return process.returncode, output


@pytest.fixture(scope="session")
def application():
    tree = Path(os.environ["ACAP_APPLICATION"]).resolve()
    with tempfile.TemporaryDirectory(dir=tree / "tmp") as folder:
        app = Application(tree, Path(folder))
        for package in ("scipy", "networkx", "manifold3d"):
            assert not list(tree.glob(f"usr/lib/python3*/*-packages/{package}")), "these must come from the zip"
        shutil.copy(ROOT / f"dist/acap-{version()}-linux-x64.zip", app.folder / "acap.zip")
        status, _ = app.run("blender", "--command", "extension", "install-file", "-r", "user_default", "-e", "acap.zip")
        assert status == 0
        yield app
