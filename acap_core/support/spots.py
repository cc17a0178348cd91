"""Points on the parts of a surface that may overhang, and whether the surface just below holds each."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, norms, offsets
from ..geometry.mesh import Mesh
from ..geometry.polylines import subdivide
from ..geometry.topology import without_strays
from ..geometry.trees import quick_tree
from ..mesh.clean import CHUNK, face_areas, vertex_areas
from ..mesh.refine import split_long_edges
from ..settings import Settings
from ..slicing.slicer import cuts_below, level_sets
from .tolerances import AT_THE_LIMIT, LEVEL

SAMPLE_BUDGET = 5000  # a larger overhang is sampled more coarsely


@dataclass(frozen=True, eq=False)
class Spots:
    """Samples of faces that lean too far, of lower edges that run too flat, and of lowest points in the air."""

    points: Floats  # (n, 3) mm
    area: Floats  # (n,) mm2 that each stands for; an edge counts as one bead wide
    held: Bools  # (n,) the bed, or surface within the lean limit, lies just below
    away: Floats  # (n,) mm sideways to that surface, where it is held
    spacing: float  # mm between neighbours, at most
    has_level_face: bool  # such as a lid, which may be left out of the print
    has_pit: bool = False  # a part begins above the bed, if perhaps on top of another

    def also_held(self, held: Bools) -> "Spots":
        """The same spots, of which the (n,) given ones are held too."""
        return replace(self, held=self.held | held, away=self.away * ~held)


def bed_reach(settings: Settings) -> float:
    """Height in mm up to which the surface counts as lying on the bed."""
    return max(settings.max_thickness - settings.layer_height / 2, _step(settings))


def find_spots(mesh: Mesh, settings: Settings, budget: int = SAMPLE_BUDGET) -> Spots | None:
    """Sample a placed mesh where it may overhang. None if it nowhere does."""
    leaning, keels, pits, has_level_face = _suspects(mesh, settings)
    if not len(leaning) + len(keels) + len(pits):
        return None
    width = settings.path_width
    patch = without_strays(Mesh(mesh.vertices, leaning))
    ends = mesh.vertices[keels]
    keel_area = width * norms(ends[:, 1] - ends[:, 0])
    spacing = max(width / 2, math.sqrt((face_areas(patch).sum() + keel_area.sum()) / budget))

    patch = split_long_edges(patch, spacing)
    along_keels, starts = subdivide(ends.reshape(-1, 3), 2 * np.arange(len(ends) + 1), spacing / 2)
    counts = np.diff(starts)
    points = np.concatenate([patch.vertices, along_keels, mesh.vertices[pits]])
    area = np.concatenate([vertex_areas(patch), np.repeat(keel_area / counts, counts), np.zeros(len(pits))])
    points, area = _thinned(points, area, spacing / 2)
    held, away = _held_from_below(points, mesh, settings)
    return Spots(points, area, held, away, spacing, has_level_face, bool(len(pits)))


def cube_keys(points: Floats, size: float | Floats) -> Ints:
    """(n,) a number for the box of the given size, in mm, that each of the (n, 3) points lies in."""
    index = ((points - points.min(axis=0)) / size).astype(np.int64)
    return np.asarray(np.ravel_multi_index(tuple(index.T), index.max(axis=0) + 1), np.int64)


def _step(settings: Settings) -> float:
    """Height over which a lean is judged. Finer facets than this are lost in the bead."""
    return max(settings.path_width / 3, settings.layer_height)


def _suspects(mesh: Mesh, settings: Settings) -> tuple[Ints, Ints, Ints, bool]:
    """Above the bed: (k, 3) leaning faces, (k, 2) flat edges with no face below, vertices with no lower neighbour."""
    sine = math.sin(math.radians(settings.max_lean) + AT_THE_LIMIT)
    floor, count = bed_reach(settings), len(mesh.vertices)
    columns = np.ascontiguousarray(mesh.vertices.T)
    descends = columns[2] <= floor
    leaning, over, under, has_level_face = [], [], [], False
    for start in range(0, len(mesh.faces), CHUNK):
        corners = np.ascontiguousarray(mesh.faces[start : start + CHUNK].T)
        x, y, z = (column[corners] for column in columns)
        dx, dy, dz = (axis[[1, 2, 0]] - axis for axis in (x, y, z))
        descends[corners[z > z.min(axis=0)]] = True
        nx, ny, nz = dy[0] * dz[1] - dz[0] * dy[1], dz[0] * dx[1] - dx[0] * dz[1], dx[0] * dy[1] - dy[0] * dx[1]
        size, aloft = np.sqrt(nx * nx + ny * ny + nz * nz), z.max(axis=0) > floor
        leaning.append(corners[:, aloft & (np.abs(nz) > sine * size)].T)
        has_level_face |= bool((aloft & (np.abs(nz) > LEVEL * size)).any())

        run_squared = dx * dx + dy * dy
        flat = (run_squared > sine**2 * (run_squared + dz * dz)) & (z + np.maximum(dz, 0) > floor)
        # The normal crossed with a side points into the face, so its Z tells whether the face hangs below that side.
        hangs = nx * dy - ny * dx < 0
        heads = corners[[1, 2, 0]]
        keys = np.minimum(corners, heads) * count + np.maximum(corners, heads)
        over.append(keys[flat & ~hangs])
        under.append(keys[flat & hangs])
    leaning_faces = np.concatenate(leaning)
    tails, heads = leaning_faces, np.roll(leaning_faces, 1, axis=1)
    under.append((np.minimum(tails, heads) * count + np.maximum(tails, heads)).ravel())  # sampled with their faces
    lower, covered = np.sort(np.concatenate(over)), np.sort(np.concatenate([*under, [count**2]]))
    keels = np.unique(lower[covered[np.searchsorted(covered, lower)] != lower])
    return leaning_faces, np.column_stack(np.divmod(keels, count)), np.flatnonzero(~descends), has_level_face


def _thinned(points: Floats, area: Floats, cell: float) -> tuple[Floats, Floats]:
    """The lowest point in each cube of a grid, with the area of all in that cube."""
    order = np.argsort(points[:, 2], kind="stable")
    points = points[order]
    _, first, cube = np.unique(cube_keys(points, cell), return_index=True, return_inverse=True)
    return points[first], np.bincount(cube, area[order]).astype(float)


def _held_from_below(points: Floats, mesh: Mesh, settings: Settings) -> tuple[Bools, Floats]:
    """Compare each point with a cut through the whole mesh about a step lower, so that any part can hold it."""
    step, z = _step(settings), points[:, 2]
    held, away = z <= bed_reach(settings), np.zeros(len(points))
    aloft = np.flatnonzero(~held)
    level = (z[aloft] / step).astype(np.int64) - 1
    field = mesh.vertices[:, 2] / step
    band = cuts_below(field)
    wanted_below = offsets(np.bincount(level, minlength=band.max() + 1))
    a, b, c = wanted_below[band][mesh.faces].T
    cuts = level_sets(mesh.vertices, mesh.faces[(a != b) | (b != c)], field)
    cuts = cuts.take(np.flatnonzero(np.isin(cuts.level, level)))
    if not len(cuts):
        return held, away

    spacing = step / 2
    reach = (z[aloft] - (level + 0.5) * step) * math.tan(math.radians(settings.max_lean))
    farthest = math.hypot(reach.max(), spacing)
    lines, starts = subdivide(cuts.points, cuts.starts, spacing)
    lines[:, 2] = np.repeat(cuts.level, np.diff(starts)) * 2 * farthest  # keeps the cuts apart in one tree
    tree = quick_tree(lines)
    distance = tree.query(np.column_stack([points[aloft, :2], level * 2 * farthest]), distance_upper_bound=farthest)[0]
    away[aloft] = np.sqrt(np.maximum(distance**2 - (spacing / 2) ** 2, 0))
    held[aloft] = away[aloft] <= reach
    return held, np.where(held, away, 0.0)
