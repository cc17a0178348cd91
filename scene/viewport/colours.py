"""The colours of the preview, and the figures that they stand for. Colours are sRGB."""

import colorsys
import math
from dataclasses import dataclass

import numpy as np

from ...acap_core.geometry.arrays import Floats, norms
from ...acap_core.plan.model import Plan
from ...acap_core.plan.moves import Kind, Moves
from ...acap_core.printer.nozzle import path_slope_limit
from ...acap_core.settings import Settings

Colour = tuple[float, float, float]

TRANSFER: Colour = (1.0, 1.0, 1.0)
UNKNOWN: Colour = (0.6, 0.6, 0.6)
SUPPORT: Colour = (0.62, 0.68, 0.72)
WARNING: Colour = (1.0, 0.27, 0.2)
# Beads that are no part of the model, with the names of their objects.
KINDS: dict[Kind, tuple[str, Colour]] = {
    Kind.SKIRT: ("skirt", UNKNOWN),
    Kind.BRIM: ("brim", (0.85, 0.82, 0.72)),
    Kind.STRAND: ("strands", (1.0, 0.1, 0.9)),
}

# Stored by number: add new ones at the end.
MODES = (
    ("OPP", "Path (OPP)", "One colour for each continuous path", 0),
    ("THICKNESS", "Thickness", "How thick each bead is. Curved layers vary it", 1),
    ("SLOPE", "Slope", "How steeply the nozzle goes uphill or downhill", 2),
    ("OVERHANG", "Overhang", "How far each bead leans out over the one beneath", 3),
    ("WIDTH", "Width", "How wide each bead is. Walls with a thickness vary it", 4),
    ("SPEED", "Speed", "How fast each bead is laid", 5),
    ("RESERVE", "Reserve", "How many times its load the soft clay could carry at its worst moment. Red falls", 6),
    ("SEAM", "Seam", "Red where a layer or a path starts or ends", 7),
)
# None is the orange of a selected object's outline.
_FIRST_COLOURS: tuple[Colour, ...] = (
    (0.40, 0.72, 0.98), (0.98, 0.50, 0.62), (1.00, 0.88, 0.40), (0.42, 0.85, 0.52),
    (0.72, 0.58, 0.98), (0.35, 0.92, 0.88), (0.90, 0.35, 0.30), (0.85, 0.65, 0.45),
)  # fmt: skip
_RAMP = np.array([(0.22, 0.35, 0.85), (0.2, 0.75, 0.8), (0.55, 0.85, 0.4), (1.0, 0.8, 0.2), (0.95, 0.2, 0.15)])
_SAFE_RESERVE = 4.0  # and above, a bead has the calmest colour
_FAR_FROM_JOINT = 2.0  # path widths
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Scale:
    """The range that the colour ramp spans, from blue to red."""

    title: str
    low: float
    high: float
    unit: str
    end: str = " (limit)"  # what the red end means
    logarithmic: bool = False

    def shares(self, values: Floats) -> Floats:
        """Where values lie on the ramp."""
        if self.logarithmic:
            return np.asarray(np.log(values.clip(1e-9) / self.low) / math.log(self.high / self.low))
        return (values - self.low) / (self.high - self.low or 1)

    def value_at(self, share: float) -> float:
        """The reverse."""
        if self.logarithmic:
            return float(self.low * (self.high / self.low) ** share)
        return self.low + share * (self.high - self.low)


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


def scale_of(mode: str, plan: Plan) -> Scale:
    """The legend of a mode other than "OPP"."""
    settings = plan.settings
    if mode == "THICKNESS":
        return Scale("Bead thickness", settings.min_thickness, settings.max_thickness, " mm")
    if mode == "SLOPE":
        return Scale("Slope of the path", 0, math.degrees(math.atan(path_slope_limit(settings))), "°")
    if mode == "WIDTH":
        return Scale("Bead width", 0.5 * settings.path_width, 1.5 * settings.path_width, " mm", " or more")
    if mode == "SPEED":
        fastest = plan.moves.speed.max(where=plan.moves.printing, initial=settings.print_speed)
        return Scale("Speed", 0, float(fastest), " mm/s", "")
    if mode == "SEAM":
        return Scale("Along the path from a joint", _FAR_FROM_JOINT * settings.path_width, 0, " mm", "")
    if mode == "RESERVE":
        title = "Reserve against falling" if plan.stability else "No forecast for this print"
        return Scale(title, _SAFE_RESERVE, 1, "×", " (falls)", logarithmic=True)
    return Scale("Lean from upright", 0, settings.max_lean, "°")


def point_colours(plan: Plan, mode: str) -> Floats:
    """(n, 3) colour of the move that ends at each point."""
    moves = plan.moves_on_bed
    if mode == "OPP":
        colours = np.array([*map(opp_colour, range(moves.patch.max() + 1)), UNKNOWN])[moves.patch]
        for kind, (_, colour) in KINDS.items():
            colours[moves.kind == kind] = colour
        return colours
    values = _values(plan, mode)
    return np.where(np.isnan(values)[:, None], UNKNOWN, ramp(scale_of(mode, plan).shares(np.nan_to_num(values))))


def _values(plan: Plan, mode: str) -> Floats:
    """(n,) what the colours stand for; NaN where the plan does not say."""
    moves = plan.moves_on_bed
    if mode == "RESERVE":
        return plan.stability.reserve if plan.stability else np.full(len(moves), np.nan)
    if mode == "SEAM":
        return from_joints(moves)
    if mode == "SLOPE":
        return slopes(moves, plan.settings)
    if mode == "OVERHANG":
        return leans(moves, plan.settings)
    return {"THICKNESS": moves.thickness, "WIDTH": moves.width, "SPEED": moves.speed}[mode]


def from_joints(moves: Moves) -> Floats:
    """(n,) mm along the path to the nearest point at which a layer or a path starts or ends."""
    along, joint = np.cumsum(moves.lengths), ~moves.printing
    joint[:-1] |= joint[1:] | (np.diff(moves.layer) != 0)
    before = np.maximum.accumulate(np.where(joint, along, 0))
    after = np.minimum.accumulate(np.where(joint, along, along[-1])[::-1])[::-1]
    return np.asarray(np.minimum(along - before, after - along))


def slopes(moves: Moves, settings: Settings) -> Floats:
    """(n,) degrees from level. The step up to a zigzag's next layer is no slope of a bead."""
    step = np.diff(moves.points, axis=0, prepend=moves.points[:1])
    run = norms(step[:, :2])
    layer_change = (np.diff(moves.layer, prepend=0) != 0) & (run < settings.path_width / 2)
    return np.where(layer_change, 0, np.degrees(np.arctan2(np.abs(step[:, 2]), run)))


def leans(moves: Moves, settings: Settings) -> Floats:
    """(n,) degrees from upright from each point down to the bead beneath it; 90 over air, NaN off the walls."""
    below = moves.beneath
    away, along = moves.points - moves.points[below], moves.steps[below]
    back = np.einsum("ij,ij->i", away[:, :2], along[:, :2]) / np.maximum(norms(along[:, :2]) ** 2, 1e-12)
    away -= along * back[:, None]  # only what lies across that bead counts
    lean = np.degrees(np.arctan2(norms(away[:, :2]), np.maximum(moves.thickness, settings.min_thickness)))
    unheld = np.where((moves.kind == Kind.WALL) & (moves.element >= 0), 90.0 * (moves.layer > 0), np.nan)
    return np.where(below >= 0, lean, unheld)
