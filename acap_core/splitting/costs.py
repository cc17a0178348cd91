"""What a part costs its maker, counted in parts, and a quick guess at that for each way up."""

import math

import numpy as np

from ..geometry.arrays import Floats, Ints, norms
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.topology import boundary_sides
from ..geometry.trees import quick_tree
from ..orientation.directions import upright
from ..orientation.stances import Orientation
from ..orientation.tolerances import LEAST_FOOT, UNEVEN
from ..printer.bed import bed_size
from ..settings import Settings
from ..support.analysis import COMPASS
from ..support.spots import bed_reach

PART = 1.0
SEAM = 0.5  # for a seam as long as the side of a square with the model's area
SLANTED = 1.8  # times that, for a seam that follows no axis and no crease of the model
SUPPORT = 0.45  # for a support of any size, and twice that again for one under the whole model
FURTHER_CUT = 2.0  # one more part, with its seam and perhaps a support
FLOATS = 0.6  # for a start in mid-air, where the first bead must stay on the support
SAGS = 1.0  # for a long bridge where no support can go
FALLS = 1.5  # if the forecast has it collapse. The clay may be firmer than its guess
UNSTEADY = 5.0  # worth two more cuts
WHOLE = 10.0  # for the uncut model if it is unsteady or sags: whoever asks for a split is not content with it
_SPECK = 0.01  # share of a part's area from which on an overhang surely needs a support
_CASTS_SHADOW = 0.25  # sine of the lean from which on a face lies under others, rather than beside them
_FLAT = 0.99  # cosine of a face that lies on the bed
_UNSTEADY = 1.5  # further cuts that a part with no foot is likely to cost
_SHADOW_CELL = 1.5  # spacings of the sketch, so that a face leaves no cell of its shadow out


def cost_of(option: Orientation, area: float) -> float:
    """For a part that prints this way up, of a model of `area` mm2."""
    held_up = SUPPORT * (1 + 2 * option.overhang_area / area) * (option.need == "ground" or option.overhang_area > 0)
    risks = FLOATS * option.floats + SAGS * option.sags + FALLS * (option.reserve < 1)
    return PART + held_up + risks + UNSTEADY * is_unsteady(option)


def is_unsteady(option: Orientation) -> bool:
    """Whether it may topple, or lies on a support with no rim or floor of its own."""
    return not option.steady or (option.need == "ground" and not option.on_base)


def guess_costs(mesh: Mesh, ups: Floats, spacing: float, area: float, settings: Settings) -> Floats:
    """(k,) for a part's sketch with each of the (k, 3) directions up, with the further cuts that it would need."""
    corners = mesh.vertices[mesh.faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    areas, centres = norms(normals), corners.mean(axis=1)
    face, side = boundary_sides(mesh)
    rim = mesh.faces[face, side]
    tail, head, apex = mesh.vertices[rim], corners[face, side - 2], corners[face, side - 1]
    inward, lengths = np.cross(np.cross(head - tail, apex - tail), head - tail), norms(head - tail)
    total, lean = areas.sum(), math.radians(settings.max_lean)
    depth = max(settings.layer_height, UNEVEN * np.ptp(mesh.vertices, axis=0).max())
    bridged = settings.max_bridge / 4 + spacing / 3

    costs = np.empty(len(ups))
    for index, up in enumerate(ups):
        turn = upright(up).T
        points = mesh.vertices @ turn
        bed = [0, 0, points[:, 2].min()]
        points, middles, tilt = points - bed, centres @ turn - bed, np.abs(normals @ up) / areas.clip(1e-12)
        leaning = tilt > math.sin(lean)
        on_bed = middles[:, 2] <= max(depth, bed_reach(settings))
        costs[index] = PART + FURTHER_CUT * (_parts_to_fit(points, settings) - 1)
        feet = np.append(rim[points[rim, 2] <= depth], mesh.faces[on_bed & (tilt > _FLAT)])
        if not _stands(points[:, :2] - areas @ middles[:, :2] / total, feet, settings):
            costs[index] += SUPPORT + _UNSTEADY * FURTHER_CUT
            continue

        hanging = (np.abs((head - tail) @ up) < math.cos(lean) * lengths) & (inward @ up > 0) & (points[rim, 2] > depth)
        descends, heights = points[:, 2] <= depth + spacing / 2, points[:, 2][mesh.faces.T]
        descends[mesh.faces.T[heights > heights.min(axis=0)]] = True
        # Faces far from any steep wall are no bridge. Lower rims and lowest points in the air never are.
        wide = np.flatnonzero(leaning & ~on_bed)
        if len(wide) and not leaning.all():
            span = quick_tree(middles[~leaning]).query(middles[wide], distance_upper_bound=bridged)[0]
            wide = wide[np.isinf(span)]
        spots = np.concatenate([middles[wide], points[rim[hanging]], points[~descends]])
        shares = np.concatenate([3 * areas[wide], spacing * lengths[hanging], [_SPECK * total] * (~descends).sum()])
        shares /= total

        grid, shadows = Grid.around(points, _SHADOW_CELL * spacing), middles[tilt > _CASTS_SHADOW]
        below = grid.read(grid.lowest(shadows, shadows[:, 2]), spots)
        over_itself = shares[spots[:, 2] - below > 2 * spacing].sum()
        costs[index] += SUPPORT * (min(shares.sum() / _SPECK, 1) + 2 * areas[leaning & ~on_bed].sum() / area)
        costs[index] += FURTHER_CUT * (min(over_itself / _SPECK, 1) + over_itself) + FLOATS * (not descends.all())
    return costs


def _stands(plan: Floats, feet: Ints, settings: Settings) -> bool:
    """Whether the `feet` among the (n, 2) points reach far enough round the centre of mass, which is at 0."""
    if not len(feet):
        return False
    reach = COMPASS @ plan.T
    return bool((reach[:, feet].max(axis=1) + settings.path_width / 2 >= LEAST_FOOT * reach.max(axis=1)).all())


def _parts_to_fit(points: Floats, settings: Settings) -> int:
    """About how many parts the printer's size asks for, with the (n, 3) points at their best spin about Z."""
    bed, extents = bed_size(settings), np.ptp(COMPASS[:8] @ points[:, :2].T, axis=1)
    across = np.ceil(extents / bed[0]).clip(1) * np.ceil(np.roll(extents, 4) / bed[1]).clip(1)
    if settings.bed_shape == "round" and extents.max() > bed[0]:
        # Strips side by side, each cut into lengths whose diagonal fits.
        strips = np.arange(1, 9)[:, None]
        length = np.sqrt((bed[0] ** 2 - (np.roll(extents, 4) / strips) ** 2).clip(1))
        across = strips * np.ceil(extents / length).clip(1)
    return int(across.min()) * max(math.ceil(points[:, 2].max() / bed[2]), 1)
