"""A foot and a flare in section, and three first layers from above, for docs/floors-and-fill.md."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from acap_core import Plan, load_settings, plan_print, samples
from acap_core.plan.moves import Kind

COLOURS = {Kind.BASE: "#d9a679", Kind.FILL: "#d9a679", Kind.BRIM: "#1f5fa8"}
WALL = "#b5653a"


def draw(folder: Path) -> None:
    """A bowl on the WASP 2040 with and without its base and thin layers; rings, lines and a brim."""
    turn = np.linspace(0, np.pi / 2, 12)
    bowl = samples.revolve([0, *(14 + 12 * np.sin(turn)), 26, 35], [0, *(5 - 5 * np.cos(turn)), 9, 14], 90)
    figure = Figure(figsize=(7.5, 2.6), layout="constrained")
    plain = {"floor_layers": 0, "follow_lean": False}
    for axes, (title, values) in zip(figure.subplots(1, 2), {"Both off": plain, "As the preset comes": {}}.items()):
        _section(axes, plan_print(bowl, load_settings("wasp_2040", values)))
        axes.set(title=title, aspect=1, xlim=(8, 37), ylim=(0, 15))
        axes.set_axis_off()
    figure.savefig(folder / "foot-and-flare.png", dpi=100)

    figure = Figure(figsize=(7.5, 2.7), layout="constrained")
    choices: dict[str, dict[str, float | str]] = {
        "Rings": {},
        "Lines": {"base_pattern": "lines"},
        "Brim": {"brim_width": 6},
    }
    for axes, (title, changes) in zip(figure.subplots(1, 3), choices.items()):
        moves = plan_print(samples.cup(22, 4), load_settings("wasp_2040", changes)).moves
        rows = np.flatnonzero(moves.printing & (moves.points[:, 2] < 1.01))
        lines = list(np.stack([moves.points[rows - 1, :2], moves.points[rows, :2]], axis=1))
        axes.add_collection(
            LineCollection(
                lines, colors=[COLOURS.get(kind, WALL) for kind in moves.kind[rows]], linewidths=2, capstyle="round"
            )
        )
        axes.set(title=title, aspect=1, xlim=(-30, 30), ylim=(-30, 30))
        axes.set_axis_off()
    figure.savefig(folder / "first-layers.png", dpi=100)


def _section(axes: Axes, plan: Plan) -> None:
    """The beads that cross one upright plane, away from the joints."""
    moves = plan.moves
    x, y, z = (moves.points - plan.offset).T
    seam = np.flatnonzero(moves.kind == Kind.WALL)[0]
    places = (x + 1j * y) * np.exp(1j * (4.36 - np.arctan2(y[seam], x[seam])))
    for row in np.flatnonzero(moves.printing & (places.imag * np.roll(places.imag, 1) < 0) & (places.real > 0)):
        width, thickness = moves.width[row], moves.thickness[row]
        corner = places.real[row] - width / 2, z[row] - thickness
        colour = COLOURS.get(moves.kind[row], WALL)
        axes.add_patch(
            FancyBboxPatch(corner, width, thickness, "round,pad=0,rounding_size=0.2", fc=colour, ec="white", lw=0.4)
        )
