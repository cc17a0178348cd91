"""The ribs of a brick and the curved layers of a tile, for docs/solids.md."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.interpolate import griddata

from acap_core import Plan, load_settings, plan_print, samples

from .walls import BEAD, LINE, layer_from_above


def draw(folder: Path) -> None:
    """Three layers of the closed brick from above, and the tile cut open."""
    brick = plan_print(samples.brick(), load_settings("eazao_zero", {"close_lids": True}))
    figure = Figure(figsize=(9, 4), layout="constrained")
    views = figure.subplot_mosaic("abc;ttt", height_ratios=[3, 2])
    layers = {"Ribs grow out of the wall": 28, "They meet under the top": 36, "The top starts across them": 37}
    for key, title in zip("abc", layers):
        views[key].set(title=title, aspect=1, xlim=(-52, 52), ylim=(-32, 32))
    views["t"].set(title="A tile, cut open: its layers curve", aspect=1, xlim=(-46, 46), ylim=(0, 12))
    _cut_open(views["t"], plan_print(samples.tile(), load_settings("eazao_zero")))
    for axes in views.values():
        axes.set_axis_off()
    for key, layer in zip("abc", layers.values()):
        layer_from_above(views[key], brick, layer)
    figure.savefig(folder / "solids.png", dpi=100)


def _cut_open(axes: Axes, plan: Plan, y: float = -9) -> None:
    """The top of each layer in the upright plane at that `y`."""
    moves, points = plan.moves, plan.moves.points - plan.offset
    x = np.linspace(-1, 1, 200) * (points[moves.printing, 0].max() - plan.settings.path_width / 2)
    for layer in np.unique(moves.layer[moves.printing]):
        own = points[moves.printing & (moves.layer == layer)]
        z = griddata(own[:, :2], own[:, 2], (x, np.full(len(x), y)))
        axes.fill_between(x, 0, z, color=BEAD)
        axes.plot(x, z, color=LINE, linewidth=0.9)
