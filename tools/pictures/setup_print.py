"""The set-up print from above, with its five measures, for docs/my-printer.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from acap_core import load_settings
from acap_core.gcode.setup_print import setup_print

CLAY, PALE, BLUE = "#b5653a", "#ecd5c5", "#1f5fa8"


def draw(folder: Path) -> None:
    """For the Eazao Zero."""
    moves = setup_print(load_settings("eazao_zero")).plan.moves
    figure = Figure(figsize=(6.2, 4.2), layout="constrained")
    axes = figure.subplots()
    top = moves.points[moves.printing & (moves.patch == 2), 2].max()
    for row in np.flatnonzero(moves.printing):
        pale = not moves.volume[row] or (moves.patch[row] == 2 and moves.points[row, 2] < top)
        x, y = moves.points[row - 1 : row + 1, :2].T
        axes.plot(x, y, color=PALE if pale else CLAY, linewidth=0.8 if moves.patch[row] == 3 else 5)
    u, v, funnel = (moves.points[moves.printing & (moves.patch == patch), :2] for patch in (1, 2, 3))
    (left, front), (right, back) = u.min(axis=0), u.max(axis=0)
    rim = funnel[funnel[:, 1].argmax()]
    for text, tip, place in (
        ("First leg: starts late", (right, front + 4), (right + 10, front - 4)),
        ("Tail: runs on\nwithout feed", (left, back - 10), (left - 34, back - 22)),
        ("Wall: its thickness", v[v[:, 0].argmin()] + [7, -18], (left - 34, v[:, 1].mean())),
        ("Bridge: the longest that holds", (v[:, 0].mean(), v[:, 1].max() - 3), (left, v[:, 1].max() + 8)),
        ("Funnel: how high\nit keeps its shape", rim, rim + [-8, 10]),
    ):
        axes.annotate(text, tip, place, fontsize=9, color=BLUE, arrowprops={"arrowstyle": "->", "color": BLUE})
    axes.text(right, front - 14, "Front of the printer", fontsize=8, color="grey", ha="center")
    axes.set(aspect="equal", xlim=(left - 36, funnel[:, 0].max() + 3), ylim=(front - 16, v[:, 1].max() + 14))
    axes.axis("off")
    figure.savefig(folder / "setup-print.png", dpi=100)
