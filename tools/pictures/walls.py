"""One layer each of three walls with two sides, for docs/walls.md."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from acap_core import Mesh, Plan, load_settings, plan_print, samples

_SPAN = 72.0  # mm across each picture
BEAD, LINE = "#d9a679", "#5a3018"


def draw(folder: Path) -> None:
    """A thin wall, a wall that is thicker on one side, and a wall with two solids pushed into it."""
    thick = _cup(7)
    shifted = thick.vertices + np.outer(np.hypot(*thick.vertices[:, :2].T) < 20, [4, 0, 0])
    post = samples.revolve([0, 6, 6, 0], [0, 0, 12, 12])
    models = {
        "Thin": _cup(3),
        "Thicker on one side": Mesh(shifted, thick.faces),
        "Shells that overlap": samples.combine(_cup(6), samples.moved(post, 27), samples.moved(post, -27)),
    }
    figure = Figure(figsize=(7.5, 2.9), layout="constrained")
    for axes, title in zip(figure.subplots(1, 3), models):
        axes.set(title=title, aspect=1, xlim=(-_SPAN / 2, _SPAN / 2), ylim=(-_SPAN / 2, _SPAN / 2))
        axes.set_axis_off()
    for axes, model in zip(figure.axes, models.values()):
        layer_from_above(axes, plan_print(model, load_settings("eazao_zero")), 8)
    figure.savefig(folder / "walls.png", dpi=100)


def layer_from_above(axes: Axes, plan: Plan, layer: int) -> None:
    """The beads of one layer at their true width, and the nozzle's way. The figure's layout must be final."""
    axes.figure.draw_without_rendering()
    points_per_mm = axes.bbox.width / np.ptp(axes.get_xlim()) * 72 / axes.figure.dpi
    moves, points = plan.moves, plan.moves.points - plan.offset
    rows = np.flatnonzero(moves.printing & (moves.layer == layer))
    lines = list(np.stack([points[rows - 1, :2], points[rows, :2]], axis=1))
    widths = moves.width[rows] * points_per_mm
    axes.add_collection(LineCollection(lines, linewidths=widths, colors=BEAD, capstyle="round"))
    axes.add_collection(LineCollection(lines, linewidths=0.7, colors=LINE))


def _cup(wall: float) -> Mesh:
    return samples.revolve([0, 25, 25, 25 - wall, 25 - wall, 0], [0, 0, 12, 12, 3, 3])
