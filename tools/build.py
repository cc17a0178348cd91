"""Pack the extension into dist/: one validated zip per platform, with scipy, networkx and manifold3d inside.

numpy is never packed, as it would replace Blender's own.
"""

import argparse
import importlib.util
import json
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = ("__init__.py", "batch_export.py", "LICENSE", "acap_core", "operators", "panels", "presets", "scene")
NETWORKX = "networkx==3.4.2"
MANIFOLD = "manifold3d==4.0.0"
# Blender 4.2 to 5.0 run Python 3.11 with numpy 1, which scipy 1.17 cannot use. Later ones run 3.13.
SCIPY = {"3.11": "scipy==1.15.3", "3.13": "scipy==1.17.1"}
# Blender's name of each platform, and pip's tags for it.
PLATFORMS = {
    "linux-x64": ("manylinux2014_x86_64", "manylinux_2_28_x86_64"),
    "windows-x64": ("win_amd64",),
    "windows-arm64": ("win_arm64",),
    "macos-arm64": ("macosx_12_0_arm64",),
    "macos-x64": ("macosx_10_14_x86_64",),
}
# The first scipy for Windows on ARM is 1.16, which needs numpy 1.25. Blender 4.5 has 1.26.
OTHER_SCIPY = {"windows-arm64": {"3.11": "scipy==1.16.3"}}
OLDEST_BLENDER = {"windows-arm64": "4.5.0"}


def wheel(requirement: str, python: str, tags: tuple[str, ...], cache: Path) -> Path:
    """The one wheel that meets a pinned requirement, downloaded once."""
    folder = cache / "-".join([requirement.replace("==", "-"), python, *tags])
    if not any(folder.glob("*.whl")):
        command = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check", "--no-deps"]
        command += ["--only-binary=:all:", f"--python-version={python}", *(f"--platform={tag}" for tag in tags)]
        subprocess.run([*command, f"--dest={folder}", requirement], check=True)
    (found,) = folder.glob("*.whl")
    return found


def blender_tool(*arguments: str) -> None:
    """Run Blender's own extension tool, which lies inside the bpy module and needs plain Python only."""
    spec = importlib.util.find_spec("bpy")
    if not spec or not spec.origin:
        sys.exit("The bpy module is missing. Run `make build`, which installs it.")
    (tool,) = Path(spec.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py")
    done = subprocess.run([sys.executable, tool, *arguments], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)


def build(platform: str, cache: Path, output: Path) -> Path:
    """Write and validate one platform's zip."""
    wheels = [wheel(NETWORKX, "3.11", (), cache)]
    scipy = SCIPY | OTHER_SCIPY.get(platform, {})
    wheels += [wheel(requirement, python, PLATFORMS[platform], cache) for python, requirement in scipy.items()]
    wheels += [wheel(MANIFOLD, python, PLATFORMS[platform], cache) for python in SCIPY]
    manifest = (ROOT / "blender_manifest.toml").read_text("utf-8")
    if platform in OLDEST_BLENDER:
        manifest = re.sub(r"(?m)^(blender_version_min = ).*", rf'\1"{OLDEST_BLENDER[platform]}"', manifest)
    archive = output / f"acap-{tomllib.loads(manifest)['version']}-{platform}.zip"
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(scratch)
        for name in SHIPPED:
            if (ROOT / name).is_dir():
                shutil.copytree(ROOT / name, stage / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
            else:
                shutil.copy(ROOT / name, stage)
        (stage / "wheels").mkdir()
        for path in wheels:
            shutil.copy(path, stage / "wheels")
        added = f"platforms = {json.dumps([platform])}\nwheels = {json.dumps([f'./wheels/{w.name}' for w in wheels])}\n"
        # These keys belong to no table, so they must come before the first one.
        (stage / "blender_manifest.toml").write_text(manifest.replace("\n[", f"{added}\n[", 1), "utf-8")
        blender_tool("build", f"--source-dir={stage}", f"--output-filepath={archive}")
    blender_tool("validate", str(archive))
    return archive


def main() -> None:
    """Build the platforms named on the command line, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("platforms", nargs="*", metavar="PLATFORM", help=f"of {', '.join(PLATFORMS)} (default: all)")
    parser.add_argument("--wheels", type=Path, default=ROOT / ".cache/wheels", help="where downloads are kept")
    parser.add_argument("--output", type=Path, default=ROOT / "dist", help="where the zips go")
    args = parser.parse_args()
    if unknown := set(args.platforms) - PLATFORMS.keys():
        parser.error(f"unknown platform {unknown.pop()}; choose from {', '.join(PLATFORMS)}")
    for platform in args.platforms or PLATFORMS:
        archive = build(platform, args.wheels, args.output.resolve())
        print(f"{archive} ({archive.stat().st_size / 1e6:.0f} MB), validated")


if __name__ == "__main__":
    main()
