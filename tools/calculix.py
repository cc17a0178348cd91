"""The buckling of an upright wall of any outline, by CalculiX (`ccx`). It shares no code with the forecast."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from acap_core import Settings
from acap_core.geometry.arrays import Floats

_ROWS = 18  # of elements up the wall


@dataclass(frozen=True, eq=False)
class Outline:
    """A wall seen from above: the corners and mid-sides of its elements, in turn."""

    points: Floats  # (2k + 1, 2) mm; a closed outline ends on its first point
    closed: bool


def buckling_factor(outline: Outline, height: float, settings: Settings, rise: float, folder: Path) -> float:
    """How many times its own weight fells a wall that has grown by `rise` mm a minute. S8 shells, fixed at the bed."""
    columns = len(outline.points) - outline.closed
    levels = height * np.linspace(0, 1, _ROWS + 1) ** 1.35  # finer at the bed, where it bends most
    levels = np.interp(np.arange(2 * _ROWS + 1) / 2, np.arange(_ROWS + 1), levels)

    def node(column: int, row: int) -> int:
        return row * columns + column % columns + 1

    lines = ["*NODE"]
    for row, z in enumerate(levels):
        places = enumerate(outline.points[:columns])
        lines += [f"{node(c, row)},{x:.6f},{y:.6f},{z:.6f}" for c, (x, y) in places if not (row % 2 and c % 2)]
    around = ((0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1))
    for row in range(0, 2 * _ROWS, 2):
        lines.append(f"*ELEMENT,TYPE=S8,ELSET=R{row}")
        for column in range(0, len(outline.points) - 1, 2):
            lines.append(",".join(map(str, [node(column, row), *(node(column + c, row + r) for c, r in around)])))
    for row in range(0, 2 * _ROWS, 2):
        modulus = settings.stiffness / 1000 * (1 + settings.stiffening * (height - levels[row + 1]) / rise)
        lines += [f"*MATERIAL,NAME=M{row}", "*ELASTIC", f"{modulus:.6g},0.3", "*DENSITY", f"{settings.density:g}e-9"]
        lines += [f"*SHELL SECTION,ELSET=R{row},MATERIAL=M{row}", f"{settings.path_width:g}"]
    lines += ["*BOUNDARY", *(f"{node(column, 0)},1,6" for column in range(columns))]
    # CalculiX finds the factors nearest to 1. Under a tenth of the weight, the lowest is one of those.
    lines += ["*STEP", "*BUCKLE", "3,1e-3", "*DLOAD", *(f"R{row},GRAV,981,0,0,-1" for row in range(0, 2 * _ROWS, 2))]
    (folder / "wall.inp").write_text("\n".join([*lines, "*END STEP", ""]))
    (folder / "wall.dat").unlink(missing_ok=True)
    subprocess.run(["ccx", "wall"], cwd=folder, check=True, capture_output=True)
    factors = map(float, re.findall(r"^\s+\d+\s+(\S+E[-+]\d+)\s*$", (folder / "wall.dat").read_text(), re.MULTILINE))
    return min(factor for factor in factors if factor > 0) / 10


def buckling_height(outline: Outline, near: float, settings: Settings, rise: float, folder: Path) -> float:
    """The mm at which the factor is 1, by secants between logarithms from a first guess."""
    heights, excess = [np.log(near)], []
    while True:
        excess.append(np.log(buckling_factor(outline, float(np.exp(heights[-1])), settings, rise, folder)))
        slope = (excess[-1] - excess[-2]) / (heights[-1] - heights[-2]) if excess[1:] else -2
        step = float(np.clip(-excess[-1] / min(slope, -0.2), -0.3, 0.3))
        heights.append(heights[-1] + step)
        if abs(step) < (0.02 if excess[1:] else 0.003) or len(heights) > 8:
            return float(np.exp(heights[-1]))
