"""A vase, a mug, a brick and a drawn path, for the README."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from acap_core import Mesh, drawn_paths, load_settings, plan_print, samples

from .textures import shaded


def draw(folder: Path) -> None:
    """All four at one scale, as the Eazao Zero preset plans them."""
    prints: dict[str, tuple[Mesh, dict[str, object]]] = {
        "Vase": (samples.branching_vase(), {}),
        "Mug": (samples.mug(), {}),
        "Brick with ribs": (samples.moved(samples.brick(), turn=25), {"rib_spacing": 25}),
        "Drawn path": (_twisted_line(), {}),
    }
    pictures = [shaded(plan_print(mesh, load_settings("eazao_zero", values))) for mesh, values in prints.values()]
    figure = Figure(figsize=(10, 3), layout="constrained")
    row = figure.subplots(1, len(pictures), width_ratios=[picture.shape[1] for picture in pictures])
    for axes, name, picture in zip(row, prints, pictures):
        axes.imshow(picture, origin="lower")
        axes.set_ylim(0, max(len(each) for each in pictures))
        axes.set_title(name, y=-0.12)
        axes.set_axis_off()
    figure.savefig(folder / "gallery.png", dpi=110)


def _twisted_line(turns: int = 80) -> Mesh:
    """One line that rises by 1 mm a turn, with seven lobes that twist."""
    angle = np.linspace(0, 2 * np.pi * turns, 140 * turns)
    z = (angle / (2 * np.pi) - 1).clip(0)
    radius = 26 + 6 * np.sin(z / 18) + 3 * np.cos(7 * angle + z / 9)
    return drawn_paths([np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z])])
