"""A supported print and a split one, for docs/supports.md and docs/splitting.md."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from acap_core import Mesh, load_settings, plan_print, samples
from acap_core.mesh.implicit import keep_negative
from acap_core.mesh.shells import area_vectors
from acap_core.splitting.figure import dog
from acap_core.splitting.parts import laid_out
from acap_core.splitting.search import split_model

CLAY = (0.87, 0.62, 0.47)
COLOURS = ((0.36, 0.6, 0.86), (0.45, 0.75, 0.5), (0.72, 0.55, 0.83), (0.93, 0.78, 0.35))


def draw(folder: Path) -> None:
    """Both as the Eazao Zero preset plans them."""
    _supported().savefig(folder / "support-pieces.png", dpi=100)
    _split().savefig(folder / "split-dog.png", dpi=100)


def _supported() -> Figure:
    """A low roof at each pause and when it is done, with its front half cut away."""
    roof = samples.revolve([68, 68, 0], [0, 12, 47], 64)
    plan = plan_print(roof, load_settings("eazao_zero", {"supports": True, "support_pause": True}))
    moves, stops = plan.moves_on_bed, sorted({piece.row for piece in plan.supports})
    figure = Figure(figsize=(3.2 * (len(stops) + 1), 2.3), layout="constrained")
    for number, (axes, row) in enumerate(zip(figure.subplots(1, len(stops) + 1), [*stops, len(moves)]), 1):
        height = moves.points[:row, 2][moves.printing[:row]].max()
        printed = keep_negative(roof, roof.vertices[:, 2] - height)
        pieces = [
            Mesh(piece.mesh.vertices - plan.offset + [0, 0, 30 * (piece.row == row)], piece.mesh.faces)
            for piece in plan.supports
            if piece.row <= row
        ]
        back = keep_negative(printed, -printed.vertices[:, 1] - 0.01)
        shown = _shade(axes, [back], [CLAY], 0, 18)
        for piece, colour in zip(pieces, COLOURS):
            _shade(axes, [piece], [colour], 0, 18)
        if row == len(moves):
            _shade(axes, [keep_negative(printed, printed.vertices[:, 0] - 0.01)], [CLAY], 0, 18)
        axes.set(xlim=(shown[0], shown[1]), ylim=(-24, 76))
        axes.set_title(f"Pause {number}, at {height:.0f} mm" if row < len(moves) else "Done (cut open)", fontsize=11)
    return figure


def _split() -> Figure:
    """The dog's parts in place, and laid out."""
    parts = split_model(dog(3.5), load_settings("eazao_zero"))
    standing = [samples.moved(part.standing(), *place) for part, place in zip(parts, laid_out(parts, 20))]
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(1, 1.9))
    for axes, meshes, title in ((left, [part.mesh for part in parts], "In place"), (right, standing, "Laid out")):
        _shade(axes, meshes, [CLAY, *COLOURS] * 2, 20, 20)
        axes.set_title(title, fontsize=11)
    return figure


def _shade(
    axes: Axes, meshes: Sequence[Mesh], colours: Sequence[tuple[float, float, float]], turn: float, tilt: float
) -> tuple[float, float]:
    """Draw the faces from back to front, turned and seen from above by these degrees. Returns how wide they show."""
    cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    view = np.array([[1, 0, 0], [0, sin, cos], [0, -cos, sin]])
    seen = [Mesh(samples.moved(mesh, turn=-turn).vertices @ view.T, mesh.faces) for mesh in meshes]
    corners = np.concatenate([mesh.vertices[mesh.faces] for mesh in seen])
    normals = np.concatenate([area_vectors(mesh) for mesh in seen])
    lit = np.abs(normals @ [-0.35, 0.55, 0.76]) / np.linalg.norm(normals, axis=1).clip(1e-12)
    tints = np.repeat(colours[: len(seen)], [len(mesh.faces) for mesh in seen], axis=0) * (0.55 + 0.45 * lit)[:, None]
    order = np.argsort(corners[:, :, 2].mean(axis=1), kind="stable")
    axes.add_collection(PolyCollection(list(corners[order, :, :2]), color=tints[order].clip(0, 1), linewidth=0.3))
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
    return float(corners[..., 0].min()) - 2, float(corners[..., 0].max()) + 2
