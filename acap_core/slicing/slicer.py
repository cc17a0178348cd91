"""The one slicer: level sets of a field on a mesh. For flat layers the field depends on the height alone."""

from dataclasses import replace

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand, offsets
from ..geometry.mesh import Mesh
from ..geometry.polylines import essential_points, subdivide
from ..settings import Settings
from .chains import twins, walk_chains
from .elements import Curves, Elements
from .heights import LayerHeights, layer_heights
from .tolerances import ON_CUT, SPACING

_DENSE_POINTS = 70_000  # a print that would have more samples gets them further apart where it runs straight
_WIDEST_SPACING = 8.0  # path widths
_SAMPLES_PER_CORNER = 2 / 3  # on a print full of corners, fewer would save little and widen every search
_LEAST_SAMPLES = 64  # on one curve, so that its seam and its links find a good place


def cuts_below(field: Floats) -> Ints:
    """How many cuts lie under each field value."""
    return np.floor(field + (0.5 + ON_CUT)).astype(np.int64).clip(0)


def level_sets(vertices: Floats, faces: Ints, field: Floats) -> Elements:
    """The curves `field` = k + 0.5 for k = 0, 1, ..., with points on the mesh."""
    return trace_levels(vertices, faces, field)[0]


def trace_levels(
    vertices: Floats, faces: Ints, field: Floats, heights: LayerHeights | None = None
) -> tuple[Elements, Ints, Bools]:
    """`level_sets`; for each element one face that it crosses, and whether that face's back lies to its left.

    Curves end at the mesh's boundary and where three or more faces share an edge.
    With `heights`, the field is the height in mm, and the curves lie at those layers' cuts.
    """
    band = cuts_below(heights.level(field) if heights else field)
    a, b, c = band[faces].T
    crossed = np.flatnonzero((a != b) | (b != c))
    if not len(crossed):
        return Elements.empty(), crossed, np.zeros(0, bool)
    corners = faces[crossed]
    rank = np.argsort(field[corners], axis=1)
    corners = np.take_along_axis(corners, rank, axis=1)
    # Per face, from the lower vertex to the higher: the long edge, the lower short one, the upper short one.
    tail, head = corners[:, [0, 0, 1]].ravel(), corners[:, [2, 1, 2]].ravel()
    low, middle, high = band[corners].T
    first = offsets(high - low)[:-1] - low
    face, level = expand(high - low)
    level += low[face]

    # Each face holds one piece per level. Its end 2i lies on the long edge, its end 2i + 1 on a short one.
    edge = np.repeat(3 * face, 2)
    edge[1::2] += 1 + (level >= middle[face])
    twin = twins(tail.astype(np.int64) * len(vertices) + head)
    facing = 2 * first[twin // 3] + (twin % 3 > 0)
    partner = np.where(twin[edge] < 0, -1, facing[edge] + 2 * np.repeat(level, 2))
    entries, counts = walk_chains(partner, level)

    bounds = offsets(counts)
    exits = entries[bounds[1:] - 1] ^ 1
    ends = np.insert(entries, bounds[1:], exits)
    span = field[head] - field[tail]
    on_edge = edge[ends]
    cuts = np.arange(high.max()) + 0.5
    share = (
        ((heights.height(cuts) if heights else cuts)[level[ends >> 1]] - field[tail][on_edge]) / span[on_edge]
    ).clip(0, 1)
    start = vertices.take(tail[on_edge], axis=0)
    points = start + (vertices.take(head[on_edge], axis=0) - start) * share[:, None]
    elements = Elements(points, offsets(counts + 1), level[exits >> 1], partner[exits] >= 0)
    # Seen from its front, a face whose corners rise anticlockwise has its long edge on the left.
    last = face[exits >> 1]
    return elements, crossed[last], ((rank[last, 1] - rank[last, 0]) % 3 == 1) == (exits & 1 == 1)


def resample(elements: Elements, settings: Settings, dense: bool = False) -> Elements:
    """Elements with their corners kept, and even samples between: half a width apart if `dense` or on a small print."""
    if not len(elements):
        return elements
    fixed = np.zeros(len(elements.points), bool)
    fixed[elements.starts[:-1]] = fixed[elements.starts[1:] - 1] = True
    # The other half of the tolerance is spent on the finished path.
    keep = essential_points(elements.points[:, :2], fixed, settings.path_tolerance * settings.path_width / 2)
    starts = offsets(keep.astype(np.int64))[elements.starts]
    spacing = sample_spacing(elements.lengths, int(starts[-1]), settings.path_width, dense)
    points, starts = subdivide(elements.points[keep], starts, np.repeat(spacing, np.diff(starts)))
    return replace(elements, points=points, starts=starts)


def sample_spacing(lengths: Floats, corners: int, width: float, dense: bool = False) -> Floats:
    """(m,) mm between the samples of curves of those lengths, which have so many corners in all."""
    even = lengths.sum() / max(_DENSE_POINTS, _SAMPLES_PER_CORNER * corners)
    widest = SPACING if dense else _WIDEST_SPACING
    return np.asarray(np.minimum(lengths / _LEAST_SAMPLES, even).clip(SPACING * width, widest * width))


def densified(elements: Curves, chosen: Bools, width: float) -> Curves:
    """The elements, sampled half a width apart after each of the (n,) chosen points. The same object if they are."""
    sparse = chosen & (np.diff(elements.along, append=0) > SPACING * width * (1 + 1e-6))
    if not sparse.any():
        return elements
    return elements.subdivided(np.where(sparse, SPACING * width, np.inf))


def flat_layers(mesh: Mesh, settings: Settings, heights: LayerHeights | None = None) -> tuple[Elements, Ints]:
    """`slice_flat`, and for each element one face that it crosses. `heights` are the mesh's own unless given."""
    heights = heights or layer_heights(mesh, settings)
    cut, face, _ = trace_levels(mesh.vertices, mesh.faces, mesh.vertices[:, 2], heights)
    elements = resample(cut, settings)
    elements.points[:, 2] = heights.height(elements.level + 1)[elements.owner]
    return elements, face


def slice_flat(mesh: Mesh, settings: Settings) -> Elements:
    """Flat layers, cut at mid-layer, with points at the layer's top, where the nozzle runs."""
    return flat_layers(mesh, settings)[0]
