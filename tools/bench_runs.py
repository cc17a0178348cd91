"""One measured run of ACAP, PrusaSlicer or CuraEngine, and the figures of the G-code that it wrote."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from acap_core import Settings
from acap_core.geometry.arrays import Floats
from acap_core.printer.kinematics import move_seconds

ROOT = Path(__file__).resolve().parents[1]

# A process starts with its parent's peak memory on its account, so a small launcher starts the one that is measured.
_LAUNCHER = """
import os, sys, time
started = time.perf_counter()
quiet = [(os.POSIX_SPAWN_DUP2, 2, 1)]
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
print(time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
sys.exit(os.waitstatus_to_exitcode(status))
"""
_BEAD_OVER_NOZZLE = 1.1  # PrusaSlicer asks for a nozzle, and its own beads are about this much wider
_COMMAND = re.compile(r"^(G[01]|G28|G92|M8[23])\b([^;\n]*)", re.MULTILINE)


@dataclass(frozen=True)
class Run:
    """Wall time of a whole process, its peak memory and, for ACAP, seconds by stage."""

    seconds: float
    megabytes: float
    stages: dict[str, float] = field(default_factory=dict)

    @property
    def planning(self) -> float:
        """Seconds from arrays to a verified plan."""
        return sum(seconds for stage, seconds in self.stages.items() if stage not in ("read", "gcode"))


@dataclass(frozen=True)
class Print:
    """What a G-code file costs on the printer."""

    paths: int
    minutes: float
    travel_m: float


def measure(*command: object) -> Run:
    """Run a command from the project's root."""
    words = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    compiled = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # an installed program does not compile itself each time
    done = subprocess.run(words, cwd=ROOT, env=compiled, capture_output=True, text=True, errors="replace")
    if done.returncode:
        sys.exit(f"{command[0]} ended with status {done.returncode}:\n{done.stderr[-2000:]}")
    seconds, megabytes = map(float, done.stdout.split())
    return Run(seconds, megabytes)


def acap_slice(*arguments: object) -> Run:
    """The whole `acap slice` command."""
    return measure(sys.executable, "-m", "acap_core", "slice", *arguments)


def run_acap(stl: Path, *options: str) -> Run:
    """Slice `stl` into its namesake with the suffix .acap.gcode."""
    report = stl.with_suffix(".json")
    run = acap_slice(stl, "-o", stl.with_suffix(".acap.gcode"), "--report", report, *options)
    return Run(run.seconds, run.megabytes, json.loads(report.read_text())["seconds"])


def run_cura(stl: Path, settings: Settings, definitions: Path) -> Run:
    """Slice `stl`, which stands on the bed, into its namesake with the suffix .cura.gcode.

    Surface mode, spiralize and retraction, with the bead and the speeds of `settings`.
    """
    by_value = [
        ("surface", "magic_mesh_surface_mode"),
        ("true", "magic_spiralize retraction_enable machine_center_is_zero"),
        ("none", "adhesion_type"),
        (1, "wall_line_count"),
        (0, "top_layers bottom_layers initial_bottom_layers infill_line_distance cool_min_layer_time"),
        (settings.path_width, "line_width wall_line_width_0 wall_line_width_x"),
        (settings.layer_height, "layer_height layer_height_0"),
        (settings.print_speed, "speed_wall_0 speed_wall_x speed_print_layer_0"),
        (settings.travel_speed, "speed_travel speed_travel_layer_0"),
        (settings.filament_diameter, "material_diameter"),
        (settings.bed_x, "machine_width"),
        (settings.bed_y, "machine_depth"),
        (settings.bed_z, "machine_height"),
        ("G28", "machine_start_gcode"),
        ("", "machine_end_gcode"),
    ]
    options = [word for value, keys in by_value for key in keys.split() for word in ("-s", f"{key}={value}")]
    printer = ["-j", definitions / "fdmprinter.def.json", *options]
    extruder = ["-e0", "-j", definitions / "fdmextruder.def.json", *options]
    return measure("CuraEngine", "slice", *printer, *extruder, "-l", stl, "-o", stl.with_suffix(".cura.gcode"))


def run_prusa(stl: Path, settings: Settings, infill: int) -> Run:
    """Slice the closed model `stl` into its namesake with the suffix .prusa.gcode, with the bead of `settings`.

    A wall gets three perimeters and full infill. A solid gets one perimeter, and a grid of `infill` percent.
    """
    if not shutil.which("prusa-slicer"):
        sys.exit("PrusaSlicer is not on the PATH. On Debian: apt-get install prusa-slicer")
    x, y, full = settings.bed_x, settings.bed_y, infill == 100
    widths = ("", "first-layer-", "perimeter-", "external-perimeter-", "infill-", "solid-infill-", "top-infill-")
    by_value = [
        (settings.path_width, " ".join(f"{part}extrusion-width" for part in widths)),
        (settings.path_width / _BEAD_OVER_NOZZLE, "nozzle-diameter"),
        (settings.layer_height, "layer-height first-layer-height"),
        (settings.filament_diameter, "filament-diameter"),
        (3, "top-solid-layers bottom-solid-layers"),
        (0, "skirts retract-length elefant-foot-compensation"),
        (3 if full else 1, "perimeters"),
        ("arachne", "perimeter-generator"),
        (f"{infill}%", "fill-density"),
        ("rectilinear" if full else "grid", "fill-pattern"),
        (f"0x0,{x}x0,{x}x{y},0x{y}", "bed-shape"),
        (f"{x / 2},{y / 2}", "center"),
        (settings.bed_z, "max-print-height"),
    ]
    options = [word for value, keys in by_value for key in keys.split() for word in (f"--{key}", value)]
    return measure("prusa-slicer", "--export-gcode", *options, "-o", stl.with_suffix(".prusa.gcode"), stl)


def cura_definitions() -> Path:
    """The folder of Cura's setting definitions. They come with its application, which need not be installed."""
    if not shutil.which("CuraEngine"):
        sys.exit("CuraEngine is not on the PATH. On Debian: apt-get install cura-engine")
    inside, unpacked = "usr/share/cura/resources/definitions", ROOT / ".cache/cura"
    for root in (Path("/"), unpacked):
        if (root / inside / "fdmprinter.def.json").exists():
            return root / inside
    unpacked.mkdir(parents=True, exist_ok=True)
    try:
        subprocess.run(["apt-get", "download", "-qq", "cura"], cwd=unpacked, check=True)
        subprocess.run(["dpkg-deb", "--extract", max(unpacked.glob("cura_*.deb")), unpacked], check=True)
    except (OSError, subprocess.CalledProcessError):
        sys.exit("Cura's definitions could not be fetched. Run apt-get update, or name their folder: --definitions.")
    return unpacked / inside


def read_moves(gcode: str) -> Floats:
    """(n, 5) X, Y and Z after each move of any slicer's G-code, the length that it feeds, and its mm/s."""
    state = dict.fromkeys("XYZ", np.nan) | {"E": 0.0, "F": 1500.0}
    relative_e, rows = False, []
    for name, rest in _COMMAND.findall(gcode):
        words = {word[0]: float(word[1:]) for word in rest.split() if len(word) > 1}
        if name in ("G0", "G1"):
            fed = words["E"] - (0 if relative_e else state["E"]) if "E" in words else 0
            state |= words
            rows.append((state["X"], state["Y"], state["Z"], fed, state["F"] / 60))
        elif name == "G92":
            state |= words
        elif name == "G28":
            state |= dict.fromkeys("XYZ", np.nan)
        else:
            relative_e = name == "M83"
    table = np.array(rows)
    return table[np.isfinite(table).all(axis=1)]


def read_print(gcode: str, settings: Settings) -> Print:
    """Paths, time and travel of any slicer's G-code, by one model of the printer. A retraction stops the head."""
    table = read_moves(gcode)
    length = np.append(0, np.linalg.norm(np.diff(table[:, :3], axis=0), axis=1))
    acts = (length > 0) | (table[:, 3] != 0) | (np.arange(len(table)) == 0)
    table, length = table[acts], length[acts]
    fed, speed = table[:, 3], table[:, 4]
    stops = np.flatnonzero(length == 0)
    seconds = (np.abs(fed) / speed)[stops].sum()
    for leg in np.split(table, stops[1:]):
        seconds += move_seconds(leg[:, :3], leg[1:, 4], settings).sum() if len(leg) > 1 else 0
    printing = (fed > 0) & (length > 0)
    return Print(int((printing[1:] & ~printing[:-1]).sum()), float(seconds / 60), float(length[~printing].sum() / 1000))
