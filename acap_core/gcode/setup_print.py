"""One short print that shows a paste printer's flow, lag, longest bridge and steepest lean.

Its pieces are printed from the lowest to the highest, so the head passes over all that stands.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.arrays import Floats
from ..mesh.placement import bed_offset
from ..plan.model import Plan
from ..plan.moves import Kind, Moves
from ..printer.bed import inside_volume
from ..printer.extruder import filament_area
from ..printer.nozzle import path_slope_limit
from ..runtime.errors import Refusal
from ..settings import Settings, validate
from ..toolpath.finishing import finish_moves
from ..verify.replay import verify_moves

SPANS = (10, 20, 30, 40, 50)  # mm of air under each bridge
LEANS = (15.0, 65.0)  # degrees from upright, at the funnel's foot and at its rim
_LEG_SECONDS = 1.2  # three times the longest lag that labs call usual
_LEG_RANGE = (10, 40)  # mm
_PIER_LAYERS = 6  # a bridge that sags by this much has failed
_FOOT_LAYERS = 3
_FUNNEL_LAYERS = 16  # of the layer height; thinner layers make more
_FUNNEL_WIDTHS = 3  # the radius of its foot
_SIDES = 72
_OVERLAP = 0.4  # of its width that a bead keeps on the one beneath, with `follow_lean`
_ROOM = 8.0  # mm between the pieces, beside their beads

Path = tuple[Floats, Floats]  # (k, 3) points, and the (k,) thickness of the bead that ends at each

_BRIDGES_APART = 2.5  # path widths, so that two never touch


@dataclass(frozen=True, eq=False)
class SetupPrint:
    """The print, and what is needed to read it."""

    plan: Plan
    leg: float  # mm that the nozzle runs before the U's first corner, and without feed after its second
    speed: float  # mm/s along the U
    feed: float  # mm of filament a second there
    heights: Floats  # (k,) mm, the top of each leaning turn of the funnel
    leans: Floats  # (k,) degrees


def setup_print(settings: Settings) -> SetupPrint:
    """The print for a printer as it is set now, but with no cure for the lag. Raises Refusal."""
    if settings.material != "paste":
        raise Refusal("The set-up print is for paste, and these settings are for plastic. Choose a clay printer.")
    validate(settings)
    settings = replace(settings, stop_early=0.0, start_wait=0.0, restart_extra=0.0, pause_heights="", nonstop=False)
    room = _ROOM + settings.path_width
    leg = float(np.clip(round(_LEG_SECONDS * settings.print_speed * settings.first_layer_speed / 100), *_LEG_RANGE))
    piers, (funnel, heights, leans) = _piers(settings), _funnel(settings)
    half, radius = float(piers[0][:, 0].max()), float(funnel[0][:, 0].max())
    # A lead-in comes first, so that the U starts after a transfer, as paths do.
    lead_in = _level([(-half + room, -room - leg), (half - room, -room - leg)], settings)
    u = _level([(half, -room - leg), (half, -room), (-half, -room), (-half, -room - leg)], settings)
    beside = [half + room + radius, (piers[0][:, 1].max() - room - leg) / 2, 0]
    moves = _table([lead_in, u, piers, (funnel[0] + beside, funnel[1])], settings)
    moves.points[:, :2] += bed_offset(moves.points, settings)[:2]
    if not inside_volume(moves.points, settings).all():
        size = np.ptp(moves.points, axis=0)
        raise Refusal(f"The set-up print needs {size[0]:.0f} x {size[1]:.0f} mm, and does not fit this printer's bed.")

    moves = finish_moves(moves, settings, path_slope_limit(settings)).moves
    rows = np.flatnonzero(moves.printing & (moves.patch == 1))
    tail = rows[np.cumsum(moves.lengths[rows[::-1]])[::-1] < leg + settings.path_width / 2]
    speed = float(moves.speed[tail[0]])
    feed = float(moves.volume[tail].sum()) / filament_area(settings) * speed / leg
    moves.volume[tail] = 0
    # It is meant to sag and to fall, so only what would harm the printer counts.
    checks = tuple(check for check in verify_moves(moves.raised(-settings.z_offset), settings) if check.blocking)
    count = moves.path_count
    plan = Plan(moves, settings, (0.0, 0.0, 0.0), ("I",) * count, count, count, checks=checks)
    return SetupPrint(plan, leg, speed, feed, heights, leans)


def _level(corners: list[tuple[float, float]], settings: Settings) -> Path:
    thickness = np.full(len(corners), settings.first_layer)
    return np.column_stack([corners, thickness]), thickness


def _piers(settings: Settings) -> Path:
    """A V that is printed to and fro, and then the bridges across it from the widest down, all in one path."""
    width, layer = settings.path_width, settings.layer_height
    half = (np.array(SPANS) + width) / 2
    y = np.arange(len(SPANS)) * max(_ROOM + 2, _BRIDGES_APART * width)
    slant = (half[1] - half[0]) / y[1]
    # The arms go on at both ends, so that the outer bridges lie on them and touch nothing else.
    near, far = (half[0] - slant * 2 * width, -2 * width), (half[-1] + slant * width, y[-1] + width)
    arms = np.array([(-far[0], far[1]), (-near[0], near[1]), near, far])
    layers = [arms[:: (-1) ** number] for number in range(_PIER_LAYERS)]
    side = math.copysign(1, layers[-1][-1, 0]) * (-1.0) ** np.arange(len(SPANS))
    rungs = np.column_stack([side * half[::-1], y[::-1], -side * half[::-1], y[::-1]]).reshape(-1, 2)
    layers.append(np.vstack([layers[-1][-1], rungs]))
    z = np.repeat(settings.first_layer + layer * np.arange(len(layers)), [len(each) for each in layers])
    points = np.column_stack([np.concatenate(layers) + [0, 2 * width], z])
    return points, np.where(z > settings.first_layer, layer, settings.first_layer)


def _funnel(settings: Settings) -> tuple[Path, Floats, Floats]:
    """A spiral that leans out ever further, and the height and the lean at the end of each leaning turn."""
    width, layer = settings.path_width, settings.layer_height
    foot, rise = settings.first_layer + (_FOOT_LAYERS - 1) * layer, _FUNNEL_LAYERS * layer
    z = [settings.first_layer, *(settings.first_layer + layer * np.arange(_FOOT_LAYERS))]
    radii = [_FUNNEL_WIDTHS * width] * len(z)
    leans: list[float] = []
    while not leans or leans[-1] < LEANS[1]:
        leans.append(float(np.interp(z[-1] - foot, [0, rise], LEANS)))
        grade = math.tan(math.radians(leans[-1]))
        thinner = max((1 - _OVERLAP) * width / grade, settings.min_thickness) if settings.follow_lean else layer
        step = min(thinner, layer)
        z.append(z[-1] + step)
        radii.append(radii[-1] + step * grade)
    turns = np.arange((len(z) - 1) * _SIDES + 1) / _SIDES
    height, radius = (np.interp(turns, np.arange(len(z)), values) for values in (z, radii))
    beneath = np.interp(turns - 1, np.arange(len(z)), z) * (turns > 1)
    points = np.column_stack([radius * np.cos(math.tau * turns), radius * np.sin(math.tau * turns), height])
    return (points, height - beneath), np.array(z[-len(leans) :]), np.array(leans)


def _table(paths: list[Path], settings: Settings) -> Moves:
    """The paths in turn, each reached over the top of those before it."""
    points: list[Floats] = []
    thickness, patch, top = [], [], 0.0
    for number, (way, gaps) in enumerate(paths):
        ends = [points[-1][-1], way[0]] if points else []
        over = np.reshape([(x, y, top + settings.travel_lift) for x, y, _ in ends], (-1, 3))
        points.append(np.vstack([over, way]))
        thickness.append(np.append(np.zeros(len(over) + 1), gaps[1:]))
        patch.append(np.full(len(points[-1]), number, np.int64))
        top = max(top, float(way[:, 2].max()))
    place, gap = np.concatenate(points), np.concatenate(thickness)
    layer = np.ceil((place[:, 2] - settings.first_layer) / settings.layer_height - 1e-6).astype(np.int64)
    kind = np.where(gap > 0, Kind.WALL, Kind.TRAVEL).astype(np.int64)
    return Moves(place, kind, gap, np.full(len(place), settings.path_width), layer, np.concatenate(patch))
