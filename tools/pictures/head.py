"""The pictures for docs/head.md and docs/plates.md, and the drawings of the Measure Head form."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from acap_core import Plan, load_settings, plan_print, samples
from acap_core.mesh.plates import arranged
from acap_core.plan.moves import Kind

FORM = Path(__file__).parents[2] / "operators"
METAL, INK, CLAY = "#b9c0c8", "#b3261e", "#c98a5e"


def draw(folder: Path) -> None:
    """Write all of them."""
    both = Figure(figsize=(6.4, 3.2))
    for place, (name, view) in enumerate((("front", _front), ("side", _side))):
        view(both.add_axes((place / 2, 0, 0.5, 1)))
        single = Figure(figsize=(3.2, 3.2))
        view(single.add_axes((0, 0, 1, 1)))
        single.savefig(FORM / f"head_{name}.png", dpi=80)  # Blender shows 256 pixels at most
    both.savefig(folder / "head.png", dpi=110)

    settings = load_settings("potterbot_10_pro")
    _paths(plan_print(arranged([samples.tube(30, 60)], ["cup"], settings, 6), settings), folder / "plate.png")
    towers = samples.two_towers(18, 60, 45)
    _paths(plan_print(towers, load_settings("eazao_zero", {"nonstop": True})), folder / "nonstop.png")


def _head(axes: Axes, title: str, left: float, right: float) -> None:
    outline = [
        (-4, 0),
        (4, 0),
        (16, 20),
        (16, 38),
        (right, 38),
        (right, 72),
        (left, 72),
        (left, 38),
        (-16, 38),
        (-16, 20),
    ]
    axes.fill(*zip(*outline), facecolor=METAL, edgecolor="0.2")
    axes.plot([-70, 80], [0, 0], color=CLAY, linewidth=2, zorder=0)
    axes.plot([0, 0], [0, 86], color="0.3", linewidth=0.8, linestyle="-.")
    axes.text(2, 106, title, ha="center", va="center", fontsize=14)
    axes.set(xlim=(-68, 74), ylim=(-26, 116), aspect="equal")
    axes.set_axis_off()


def _measure(
    axes: Axes, letter: str, start: tuple[float, float], end: tuple[float, float], shift: tuple[float, float]
) -> None:
    """A line with a bar at each end, and its letter `shift` off its middle."""
    style = {"arrowstyle": "|-|,widthA=0.35,widthB=0.35", "color": INK, "linewidth": 1.6, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=style)
    x, y = np.add(start, end) / 2 + shift
    axes.text(x, y, letter, color=INK, fontsize=16, fontweight="bold", ha="center", va="center")


def _front(axes: Axes) -> None:
    _head(axes, "From the front", -48, 40)
    _measure(axes, "A", (-4, -6), (4, -6), (0, -9))
    _measure(axes, "B", (-16, 28), (16, 28), (-23, 0))
    _measure(axes, "C", (22, 0), (22, 20), (7, 0))
    _measure(axes, "D", (-42, 0), (-42, 38), (-8, 0))
    _measure(axes, "E", (-48, 80), (0, 80), (0, 7))
    _measure(axes, "F", (0, 80), (40, 80), (0, 7))


def _side(axes: Axes) -> None:
    _head(axes, "From the right side", -48, 30)
    axes.fill([34, 54, 54, 34], [48, 48, 68, 68], facecolor="0.35", edgecolor="0.2")
    axes.text(47, 74, "gantry", ha="center", va="center", fontsize=10)
    for x in (0, 34, 54):
        axes.plot([x, x], [48 * bool(x), -19], color="0.5", linewidth=0.7, linestyle=":")
    _measure(axes, "G", (-48, 80), (0, 80), (0, 7))
    _measure(axes, "H", (0, 80), (30, 80), (0, 7))
    _measure(axes, "I", (61, 0), (61, 48), (6, 0))
    _measure(axes, "J", (0, -7), (34, -7), (-23, 0))
    _measure(axes, "K", (0, -19), (54, -19), (-34, 0))


def _paths(plan: Plan, file: Path) -> None:
    """Seen from the front and above: beads in the colour of clay, transfers blue and strands red."""
    moves, figure = plan.moves, Figure(figsize=(6, 3.4))
    axes = figure.add_axes((0, 0, 1, 1))
    x, y, z = moves.points.T
    seen = np.column_stack([x + 0.2 * y, 0.5 * y + 0.85 * z])
    first, last = np.flatnonzero(moves.printing)[[0, -1]]
    rows, strand = np.arange(first, last + 1), moves.kind == Kind.STRAND
    for chosen, colour, width in (
        (moves.printing & ~strand, CLAY, 0.5),
        (~moves.printing, "#1f5fbf", 1.2),
        (strand, INK, 1.6),
    ):
        ends = rows[chosen[rows]]
        lines = np.stack([seen[ends - 1], seen[ends], np.full((len(ends), 2), np.nan)], axis=1)
        axes.plot(*lines.reshape(-1, 2).T, color=colour, linewidth=width)
    axes.set_aspect("equal")
    axes.set_axis_off()
    figure.savefig(file, dpi=90)
    Image.open(file).convert("RGB").quantize(32).save(file)  # a third of the size
