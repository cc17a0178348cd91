"""The nozzle's way to a pause and back, for docs/pauses.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from acap_core import load_settings, plan_print, samples


def draw(folder: Path) -> None:
    """A pot on the Eazao Zero with a pause at 35 mm, seen from the side on which the nozzle parks."""
    heights = np.linspace(0, 60, 31)
    pot = samples.revolve(26 + 7 * np.sin(heights / 22), heights)
    plan = plan_print(pot, load_settings("eazao_zero", {"pause_heights": "35"}))
    points, row = plan.moves.points, plan.pauses[0].row
    stop, _, park = points[row - 3 : row]
    outwards = (park - stop)[:2] / np.hypot(*(park - stop)[:2])
    x, z = points[:, :2] @ outwards, np.where(plan.moves.printing, points[:, 2], np.nan)

    figure = Figure(figsize=(5.2, 3), layout="constrained")
    axes = figure.subplots()
    axes.plot(x[:row], z[:row], color="#b5653a", linewidth=1.6)
    axes.plot(x[row:], z[row:], color="#ecd5c5", linewidth=1.6)
    axes.plot(x[row - 3 : row], points[row - 3 : row, 2], color="#1f5fa8", marker="o", markevery=[0, 2])
    axes.plot([x[row - 1]] * 2, [park[2], 2], color="#b5653a", linestyle=":")
    axes.axhline(0, color="grey")
    for text, place in (
        ("1. Stops and lifts\n3. Comes back\nthe same way", (x[row - 3] + 3, stop[2] + 8)),
        ("2. Waits", (x[row - 1] + 3, park[2] - 1)),
        ("Primed clay falls\nbeside the pot", (x[row - 1] + 3, 8)),
    ):
        axes.text(*place, text, fontsize=8)
    axes.set(aspect="equal", xlim=(x.min() - 5, x.max() + 38))
    axes.axis("off")
    figure.savefig(folder / "pause.png", dpi=110)
