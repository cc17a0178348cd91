"""The picture of each texture, for docs/textures.md."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imsave
from scipy import ndimage

from acap_core import Plan, load_settings, plan_print, samples
from acap_core.geometry.arrays import Floats
from acap_core.geometry.polylines import subdivide

PIXEL = 0.2  # mm
TILT = np.radians(18)  # the view is from a little above
LIGHT = np.array([-0.55, 0.6, 0.58])  # right, up, towards the eye
CLAY = np.array([0.87, 0.62, 0.47])


def draw(folder: Path) -> None:
    """One small pot for each texture, as the Eazao Zero preset plans it."""
    heights = np.linspace(0, 60, 61)
    pot = samples.revolve(26 + 7 * np.sin(heights / 22), heights)
    x, _, z = pot.vertices.T
    painted = replace(pot, weights=(1.6 - np.abs(z - 30 - 11 * np.sin(x / 7)) / 4).clip(0, 1))
    with tempfile.TemporaryDirectory() as scratch:
        image = Path(scratch) / "flower.png"
        imsave(image, _flower(), cmap="gray")
        pots: dict[str, tuple[samples.Mesh, dict[str, object]]] = {
            "weave": (pot, {"texture": "weave"}),
            "ribs": (pot, {"texture": "ribs"}),
            "loops": (pot, {"texture": "loops", "texture_depth": 2.5, "texture_length": 16}),
            "bumps": (pot, {"texture": "bumps"}),
            "image": (pot, {"texture": "image", "texture_image": str(image)}),
            "painted": (painted, {"texture": "painted"}),
            "by-height": (pot, {"texture": "ribs", "texture_by_height": "26: none, 32: weave"}),
            "curved": (samples.crown(32, 56, 4, 3), {"texture": "weave"}),
        }
        for name, (mesh, values) in pots.items():
            figure = Figure(figsize=(2.6, 2.6))
            axes = figure.add_axes((0, 0, 1, 1))
            axes.imshow(shaded(plan_print(mesh, load_settings("eazao_zero", values))), origin="lower")
            axes.set_axis_off()
            figure.savefig(folder / f"texture-{name}.png", dpi=110)


def _flower() -> Floats:
    y, x = np.mgrid[-1:1:200j, -1:1:200j]
    radius = np.hypot(x, y)
    return np.asarray((radius < 0.55 + 0.25 * np.cos(6 * np.arctan2(x, y))) & (radius > 0.16), float)


def shaded(plan: Plan, pixel: float = PIXEL) -> Floats:
    """(rows, columns, 3) colours of the print from the front, bottom row first."""
    moves, settings = plan.moves_on_bed, plan.settings
    dense = subdivide(np.column_stack([moves.points, moves.printing * 1e-9]), np.array([0, len(moves)]), pixel)[0]
    x, y, z = dense[dense[:, 3] > 0.999e-9, :3].T
    across, up, near = x, z * np.cos(TILT) + y * np.sin(TILT), z * np.sin(TILT) - y * np.cos(TILT)
    wide, high = settings.path_width / 2, 0.62 * settings.layer_height + settings.path_width * np.sin(TILT) / 4
    column, row = (np.rint((each - each.min() + 2 * wide) / pixel).astype(np.int64) for each in (across, up))
    centres = np.full((row.max() + round(2 * wide / pixel), column.max() + round(2 * wide / pixel)), -np.inf)
    np.maximum.at(centres, (row, column), near)
    # Each point of a bead's centre line is the middle of a flattened ball.
    v, u = np.mgrid[-round(high / pixel) : round(high / pixel) + 1, -round(wide / pixel) : round(wide / pixel) + 1]
    inside = 1 - (u * pixel / wide) ** 2 - (v * pixel / high) ** 2
    depth = ndimage.grey_dilation(centres.clip(-1e4), footprint=inside > 0, structure=wide * np.sqrt(inside.clip(0)))
    seen = depth > -1e3
    depth = np.where(seen, depth, depth[seen].min())
    rise, run = np.gradient(ndimage.gaussian_filter(depth, 0.6), pixel)
    normals = np.dstack([-run, -rise, np.ones_like(run)])
    lit = (normals @ LIGHT / np.linalg.norm(normals, axis=2)).clip(0)
    hollow = ((ndimage.gaussian_filter(depth, wide / pixel) - depth) / (2 * wide)).clip(0, 0.4)
    return np.where(seen[..., None], CLAY * ((0.38 + 0.75 * lit) * (1 - hollow))[..., None], 1).clip(0, 1)
