"""Three prints coloured by their reserve, for docs/stability.md."""

from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from acap_core import Mesh, load_settings, plan_print, samples
from acap_core.plan.stability import AMPLE

TURN, TILT = np.radians(25), np.radians(15)  # of the view


def draw(folder: Path) -> None:
    """One print for each way to fall, as the Eazao Zero preset plans it with the built-in clay."""
    tube = samples.tube(15, 110)
    leaning = Mesh(tube.vertices + np.outer(tube.vertices[:, 2], [0.55, 0, 0]), tube.faces)
    figure = Figure(figsize=(8, 2.9), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    for axes, mesh in zip(panels, (samples.wall(130, 150, wave=3), samples.strength_test(), leaning)):
        plan = plan_print(mesh, load_settings("eazao_zero"))
        assert plan.stability
        counts = np.ceil(plan.moves.lengths).astype(np.int64).clip(1)
        dense = plan.moves.split(counts)
        x, y, z = (dense.points - plan.offset)[dense.printing].T
        x, y = x * np.cos(TURN) - y * np.sin(TURN), x * np.sin(TURN) + y * np.cos(TURN)
        far_first = np.argsort(-y)
        reserve = np.repeat(plan.stability.reserve, counts)[dense.printing][far_first]
        up = (z + y * np.sin(TILT))[far_first]
        dots = axes.scatter(x[far_first], up, 1.5, reserve, cmap="RdYlBu", norm=LogNorm(0.8, AMPLE), linewidths=0)
        axes.set_title(f"{plan.stability.mode} at {plan.stability.fails_at_mm:.0f} mm".capitalize(), fontsize=10)
        axes.set_aspect("equal")
        axes.set_axis_off()
    bar = figure.colorbar(dots, ax=panels, label="Reserve", shrink=0.8)
    bar.set_ticks([1, 1.5, 3, AMPLE], labels=["1", "1.5", "3", "10"])
    bar.minorticks_off()
    figure.savefig(folder / "stability.png", dpi=100)
