"""The model and the print in boxes of about a bead's size, so that the two can be compared."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..geometry.arrays import Bools, Floats, Ints, norms
from ..geometry.mesh import Mesh
from ..mesh.clean import face_areas
from ..plan.moves import Kind, Moves
from ..runtime.threads import CHUNK_POINTS
from ..settings import Settings

SPACING = 0.7  # cells between the points of a bead, so that none is skipped
_MOST_CELLS = 64  # along a side. A larger print gets larger cells, so that the work is the same for all.
_MARGIN = 2  # empty cells round the sides and over the top
_SPOTS_PER_CELL = 4  # on a surface. With these, under 2% of the cells that it passes through get none.
_GOLDEN = np.array([0.7548776662, 0.5698402910])  # steps that spread points evenly over a square
_OF_MODEL = (Kind.WALL, Kind.LINK, Kind.FILL, Kind.BASE)


@dataclass(frozen=True, eq=False)
class Voxels:
    """A grid that stands on the bed."""

    low: Floats  # (3,) mm
    cell: Floats  # (3,) mm
    shape: tuple[int, ...]

    @classmethod
    def around(cls, points: Floats, settings: Settings) -> "Voxels":
        """The grid round (n, 3) points."""
        low, high = (np.array([end(column) for column in points.T]) for end in (np.min, np.max))
        low[2] = 0
        across = max(settings.path_width, (high - low)[:2].max() / _MOST_CELLS)
        cell = np.array([across, across, max(settings.max_thickness, high[2] / _MOST_CELLS, across / 2)])
        low[:2] -= (_MARGIN + 0.5) * across  # the half keeps a model's flat sides off the cells' own
        return cls(low, cell, tuple(((high - low) / cell + _MARGIN + 1).astype(int).tolist()))

    def at(self, points: Floats) -> tuple[Ints, ...]:
        """The cells of (n, 3) points, as an index. Points beyond the grid get its outermost cells."""
        return tuple(
            ((column - low) / cell).astype(np.int64).clip(0, count - 1)
            for column, low, cell, count in zip(points.T, self.low, self.cell, self.shape, strict=True)
        )

    def marked(self, points: Floats) -> Bools:
        """The cells that hold one of the (n, 3) points."""
        cells = np.zeros(self.shape, bool)
        cells[self.at(points)] = True
        return cells

    def middles(self, cells: Bools) -> Floats:
        """(n, 3) of the chosen cells."""
        return np.asarray(self.low + (np.argwhere(cells) + 0.5) * self.cell)

    def grown(self, cells: Bools, across: float = 0, up: float = 0) -> Bools:
        """The cells with their neighbours, and with those so many mm further."""
        steps = 1 + np.ceil(np.array([across, across, up]) / self.cell).astype(int)
        return np.asarray(ndimage.maximum_filter(cells, tuple(2 * steps + 1), mode="constant"))


@dataclass(frozen=True, eq=False)
class Skin:
    """Points spread evenly over a mesh."""

    points: Floats  # (n, 3) mm
    normals: Floats  # (n, 3) to either side
    area: float  # mm2 that each stands for

    @classmethod
    def of(cls, mesh: Mesh, grid: Voxels, fine: bool = False) -> "Skin":
        """Enough points to mark nearly all cells of a grid, or all if `fine`. They are the same on every run."""
        total = np.cumsum(face_areas(mesh))
        count = int(_SPOTS_PER_CELL ** (1 + fine) * total[-1] / grid.cell[1:].prod()) + 1
        face = np.searchsorted(total, (np.arange(count) + 0.5) * total[-1] / count)
        u, v = (np.outer(_GOLDEN, np.arange(count)) + 0.5) % 1
        u, v = np.where(u + v > 1, [1 - u, 1 - v], [u, v])[..., None]
        a, b, c = (mesh.vertices.take(corner, axis=0) for corner in mesh.faces.take(face, axis=0).T)
        normals = np.cross(b - a, c - a)
        return cls(a + u * (b - a) + v * (c - a), normals / norms(normals)[:, None], float(total[-1] / count))


def material(moves: Moves, spacing: float, chosen: Bools | None = None) -> tuple[Floats, Ints]:
    """(n, 3) points in the middle of the model's beads, `spacing` mm apart along the path, and their rows."""
    own = np.isin(moves.kind, _OF_MODEL)
    return _along(moves, np.flatnonzero(own if chosen is None else own & chosen), spacing)


def material_by_cell(moves: Moves, grid: Voxels) -> tuple[Floats, Ints]:
    """The same, but of each kind of bead only the first point in a cell, for each part of a long table."""
    rows, found = np.flatnonzero(np.isin(moves.kind, _OF_MODEL)), []
    for part in np.array_split(rows, len(rows) // CHUNK_POINTS + 1):
        points, row = _along(moves, part, SPACING * float(grid.cell[0]))
        key = np.ravel_multi_index((*grid.at(points)[::-1], moves.kind[row]), (*grid.shape[::-1], len(Kind)))
        first = np.sort(np.unique(key, return_index=True)[1])
        found.append((points[first], row[first]))
    return np.concatenate([points for points, _ in found]), np.concatenate([row for _, row in found])


def _along(moves: Moves, rows: Ints, spacing: float) -> tuple[Floats, Ints]:
    steps = moves.points.take(rows, axis=0)
    steps -= moves.points.take(rows - 1, axis=0)
    along = np.cumsum(lengths := norms(steps))
    source = np.arange(len(rows)).repeat(np.diff(np.ceil(along / spacing), prepend=0).astype(np.int64))
    points, row = steps.take(source, axis=0), rows[source]
    points *= ((np.arange(len(row)) * spacing - along[source]) / lengths[source])[:, None]
    points += moves.points.take(row, axis=0)
    points[:, 2] -= moves.thickness[row] / 2
    return points, row


def patches(cells: Bools) -> Ints:
    """A number from 1 for each group of cells that touch, if only at a corner; 0 elsewhere."""
    return np.asarray(ndimage.label(cells, np.ones((3, 3, 3)))[0], np.int64)
