"""The forecast of collapse beside CalculiX and beside measured falls, as a Markdown table.

    python -m tools.bench_stability [WORD]

It needs CalculiX's `ccx` on the path. WORD picks the walls whose name contains it.
"""

import math
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from acap_core import Settings, load_settings, plan_print
from acap_core.geometry.arrays import Floats
from acap_core.geometry.polylines import run_lengths
from acap_core.samples import grid
from acap_core.stability.forecast import forecast_of

from .calculix import Outline, buckling_height

Shape = Callable[[int], Floats]  # (n, 2) points, with the given number of steps to each of CalculiX's elements
_CLAY = {"stiffness": 300, "stiffening": 0, "strength": 1e6, "bed_x": 2000, "bed_y": 2000, "bed_z": 1000}
_THICK = {"min_thickness": 5, "max_thickness": 15, "reference_thickness": 10, "join_distance": 50}


@dataclass(frozen=True)
class Wall:
    """An upright wall, and the height up to which it is planned."""

    name: str
    shape: Shape
    height: float
    values: dict[str, float] = field(default_factory=dict)
    measured: str = ""  # mm at which it fell


def sides(*corners: tuple[float, float], size: float) -> Shape:
    """Straight walls from corner to corner, in elements of about `size` mm."""

    def points(steps: int) -> Floats:
        counts = [steps * max(round(math.dist(a, b) / size), 2) for a, b in pairwise(corners)]
        parts = [np.linspace(a, b, count, endpoint=False) for (a, b), count in zip(pairwise(corners), counts)]
        return np.vstack([*parts, corners[-1]])

    return points


def box(x: float, y: float, size: float) -> Shape:
    """A rectangle."""
    return sides((0, 0), (x, 0), (x, y), (0, y), (0, 0), size=size)


def curve(place: Callable[[Floats], np.ndarray], elements: int) -> Shape:
    """A curve, given as x + iy for 0 to 1."""
    return lambda steps: place(np.linspace(0, 1, steps * elements + 1)).view(float).reshape(-1, 2)


def arc(radius: float, degrees: float, elements: int) -> Shape:
    """Part of a circle, or all of it."""
    return curve(lambda t: radius * np.exp(1j * math.radians(degrees) * t), elements)


def concrete(width: float, layer: float, speed: float, *material: float) -> dict[str, float]:
    """The settings of a published print."""
    keys = ("density", "stiffness", "stiffening", "strength", "strengthening")
    return _THICK | {"path_width": width, "layer_height": layer, "print_speed": speed} | dict(zip(keys, material))


def walls() -> Iterator[Wall]:
    """Clay of 300 kPa with a 6 mm bead unless named, then concrete that was printed until it fell."""
    thin, turn = {"path_width": 3.0}, 2j * math.pi
    yield Wall("Straight, 200 long", sides((0, 0), (200, 0), size=25), 100)
    yield Wall("The same, stiffening 0.3", sides((0, 0), (200, 0), size=25), 160, {"stiffening": 0.3})
    yield Wall("L, 100 and 60", sides((100, 0), (0, 0), (0, 60), size=14), 160)
    yield Wall("U, 120 with arms of 25", sides((0, 25), (0, 0), (120, 0), (120, 25), size=12), 240)
    yield Wall("Zigzag, 160 by 15", sides(*((40 * k, 15 * (k % 2)) for k in range(5)), size=11), 200)
    yield Wall("Quarter circle, radius 80", arc(80, 90, 10), 240)
    yield Wall("Half circle, radius 40", arc(40, 180, 10), 240)
    yield Wall("Slit tube, radius 30, 3 mm bead", arc(30, 330, 24), 260, thin)
    yield Wall("Two waves, 200 by 20", curve(lambda t: 200 * t + 10j * np.sin(4 * math.pi * t), 16), 220)
    yield Wall(
        "Five waves, 150 by 6, 3 mm bead", curve(lambda t: 150 * t + 3j * np.sin(10 * math.pi * t), 50), 140, thin
    )
    yield Wall("Tube, radius 10", arc(10, 360, 12), 240)
    yield Wall("Tube, radius 100, 3 mm bead", arc(100, 360, 48), 480, thin)
    yield Wall(
        "Oval, 160 by 70, 3 mm bead", curve(lambda t: 57.5 * np.exp(turn * t) + 22.5 * np.exp(-turn * t), 48), 340, thin
    )
    yield Wall("Square, 150", box(150, 150, 22), 340)
    yield Wall("Box, 120 by 50, 3 mm bead", box(120, 50, 15), 160, thin)
    yield Wall(
        "Six lobes, radius 60, 3 mm bead",
        curve(lambda t: (60 + 5 * np.cos(12 * math.pi * t)) * np.exp(turn * t), 72),
        480,
        thin,
    )
    mix = (55, 9.5, 104.2, 2.1, 48.564, 0.0537, 2.835, 0.116)
    straight = sides((0, 0), (1000, 0), size=100)
    yield Wall("Concrete wall, 1000 long", straight, 300, concrete(60, 9.5, 104.2, 2.1, 39.5, 0.0432, 100, 0), "200")
    yield Wall("Concrete square, 250", box(250, 250, 50), 330, concrete(*mix), "218")
    yield Wall("Concrete square, 500", box(500, 500, 62), 380, concrete(*mix), "256, 266")
    mix = (40, 10, 83.3, 2.07, 78.1, 0.0156, 5.984, 0.0246)
    yield Wall("Concrete tube, radius 250", arc(250, 360, 24), 600, concrete(*mix), "250 to 310")


def compare(wall: Wall, folder: Path) -> list[str]:
    """One row of the table."""
    settings: Settings = load_settings("clay", _CLAY | wall.values)
    fine, coarse = wall.shape(8), wall.shape(2)
    closed = bool(np.allclose(fine[0], fine[-1]))
    x, y = fine[: len(fine) - closed].T
    plan = plan_print(grid(x, y, np.array([[0], [wall.height]]), closed), settings)
    warns, fails = forecast_of(plan).falls()
    buckles = forecast_of(replace(plan, settings=replace(settings, strength=1e6))).first_under(1)
    row = [wall.name, "", "", "", "", wall.measured]
    if buckles:
        rise = 60 * settings.print_speed / run_lengths(fine)[-1] * settings.layer_height
        exact = buckling_height(Outline(coarse, closed), buckles.height, settings, rise, folder)
        row[1:4] = f"{buckles.height:.0f}", f"{exact:.0f}", f"{buckles.height / exact - 1:+z.0%}"
    if wall.measured and warns and fails:
        row[4] = f"{warns.height:.0f}, {fails.height:.0f} ({fails.mode})"
    return row


def main() -> None:
    """Print the table, a row at a time."""
    print(
        "| Wall | Forecast buckles at | CalculiX | Difference | Forecast warns, falls at | Fell at |\n"
        + "|---" * 6
        + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for wall in walls():
            if "".join(sys.argv[1:2]) in wall.name:
                print(f"| {' | '.join(compare(wall, Path(folder)))} |", flush=True)


if __name__ == "__main__":
    main()
