"""The colours of the preview, and the figures that they stand for. Colours are sRGB."""

import colorsys
import math
from dataclasses import dataclass

import numpy as np

from ...acap_core.geometry.arrays import Floats, expand, norms
from ...acap_core.plan.model import Plan
from ...acap_core.plan.moves import Moves
from ...acap_core.printer.nozzle import path_slope_limit
from ...acap_core.settings import Settings

Colour = tuple[float, float, float]

TRANSFER: Colour = (1.0, 1.0, 1.0)
SKIRT: Colour = (0.6, 0.6, 0.6)
SUPPORT: Colour = (0.62, 0.68, 0.72)
WARNING: Colour = (1.0, 0.27, 0.2)

# Stored by number: add new ones at the end.
MODES = (
    ("OPP", "Path (OPP)", "One colour for each continuous path", 0),
    ("THICKNESS", "Thickness", "How thick each bead is. Curved layers vary it", 1),
    ("SLOPE", "Slope", "How steeply the nozzle goes uphill or downhill", 2),
    ("OVERHANG", "Overhang", "How far each bead leans out over the one beneath", 3),
)
# None is the orange of a selected object's outline.
_FIRST_COLOURS: tuple[Colour, ...] = (
    (0.40, 0.72, 0.98), (0.98, 0.50, 0.62), (1.00, 0.88, 0.40), (0.42, 0.85, 0.52),
    (0.72, 0.58, 0.98), (0.35, 0.92, 0.88), (0.90, 0.35, 0.30), (0.85, 0.65, 0.45),
)  # fmt: skip
_RAMP = np.array([(0.22, 0.35, 0.85), (0.2, 0.75, 0.8), (0.55, 0.85, 0.4), (1.0, 0.8, 0.2), (0.95, 0.2, 0.15)])
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Scale:
    """The range that the colour ramp spans. Its ends are the printer's limits."""

    title: str
    low: float
    high: float
    unit: str


def opp_colour(index: int) -> Colour:
    """Far from the colours of the OPPs just before and after it."""
    if index < len(_FIRST_COLOURS):
        return _FIRST_COLOURS[index]
    return colorsys.hsv_to_rgb(index * _GOLDEN % 1, (0.35, 0.65, 0.5)[index % 3], (1.0, 0.82)[index % 2])


def linear(colour: Colour) -> Colour:
    """As materials and widgets take it."""
    red, green, blue = (part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4 for part in colour)
    return red, green, blue


def ramp(shares: Floats) -> Floats:
    """(n, 3) colours from blue at 0 to red at 1."""
    return np.column_stack([np.interp(shares, np.linspace(0, 1, len(_RAMP)), channel) for channel in _RAMP.T])


def scale_of(mode: str, settings: Settings) -> Scale:
    """The legend of a mode other than "OPP"."""
    if mode == "THICKNESS":
        return Scale("Bead thickness", settings.min_thickness, settings.max_thickness, " mm")
    if mode == "SLOPE":
        return Scale("Slope of the path", 0, math.degrees(math.atan(path_slope_limit(settings))), "°")
    return Scale("Lean from upright", 0, settings.max_lean, "°")


def point_colours(plan: Plan, mode: str) -> Floats:
    """(n, 3) colour of the move that ends at each point."""
    moves = plan.moves_on_bed
    if mode == "OPP":
        return np.array([*map(opp_colour, range(moves.patch.max() + 1)), SKIRT])[moves.patch]
    scale = scale_of(mode, plan.settings)
    if mode == "THICKNESS":
        values = moves.thickness
    else:
        values = slopes(moves, plan.settings) if mode == "SLOPE" else leans(moves, plan.settings)
    return ramp((values - scale.low) / max(scale.high - scale.low, 1e-9))


def slopes(moves: Moves, settings: Settings) -> Floats:
    """(n,) degrees from level. The step up to a zigzag's next layer is no slope of a bead."""
    step = np.diff(moves.points, axis=0, prepend=moves.points[:1])
    run = norms(step[:, :2])
    layer_change = (np.diff(moves.layer, prepend=0) != 0) & (run < settings.path_width / 2)
    return np.where(layer_change, 0, np.degrees(np.arctan2(np.abs(step[:, 2]), run)))


def leans(moves: Moves, settings: Settings) -> Floats:
    """(n,) degrees from upright of the line from each point to the nearest bead of the layer beneath; 90 over air."""
    from scipy.spatial import cKDTree

    points, width = moves.points, settings.path_width
    step = np.diff(points, axis=0, prepend=points[:1])
    counts = np.where(moves.printing, np.ceil(norms(step) / width).clip(1), 0).astype(np.int64)
    row, place = expand(counts)
    samples = points[row] - step[row] * ((place + 0.5) / counts[row])[:, None]
    # A fourth coordinate keeps each search within one layer.
    reach = 2 * width + settings.max_thickness
    tree = cKDTree(np.column_stack([samples, 2 * reach * moves.layer[row]]), balanced_tree=False)
    wanted = np.column_stack([points, 2 * reach * (moves.layer - 1)])
    lean = np.where(moves.layer == 0, 0.0, 90.0)
    for nearest in tree.query(wanted, k=3, distance_upper_bound=reach)[1].T:
        below = row[nearest.clip(max=len(row) - 1)]
        away, along = points - points[below], step[below]
        back = np.einsum("ij,ij->i", away[:, :2], along[:, :2]) / np.maximum(norms(along[:, :2]) ** 2, 1e-12)
        away -= along * back.clip(-1, 0)[:, None]
        angle = np.degrees(np.arctan2(norms(away[:, :2]), np.maximum(away[:, 2], settings.min_thickness)))
        lean = np.minimum(lean, np.where(nearest < len(row), angle, 90))
    return lean
