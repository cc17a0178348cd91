"""The gentle parts of a mesh, sampled from above on a square grid."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand
from ..geometry.mesh import Mesh
from ..geometry.topology import connected_labels
from ..mesh.clean import CHUNK
from ..printer.nozzle import path_slope_limit
from ..runtime.errors import Refusal
from ..settings import Settings
from ..slicing.slicer import cuts_below

MAX_AREA = 1_000_000  # square path widths

_FINE_CELLS = 30_000  # beyond this many, cells grow from a sixth of a path width to a third
_GAP_MARGIN = 1.02  # layers that only just touch count as leaving a gap
_STRIDE = 1 << 22  # more than any row or column number
_NUDGE = (1.3e-6, 0.7e-6)  # keeps the grid off a model's round coordinates


@dataclass(frozen=True, eq=False)
class Cells:
    """Grid points on the surface, sorted by `keys`. Several may share a place in XY."""

    size: float  # mm between neighbours
    place: Ints  # (n, 2) XY in cells
    height: Floats  # (n,) Z of the surface, mm
    band: Ints  # (n,) the lowest layer that is cut above the cell
    face: Ints  # (n,)

    def __len__(self) -> int:
        return len(self.band)

    @cached_property
    def keys(self) -> Ints:
        """(n,) one number for each cell's band and place."""
        return _keys(self.place, self.band)

    def take(self, chosen: Ints | Bools) -> "Cells":
        """The chosen cells. Indices must rise."""
        return Cells(self.size, self.place[chosen], self.height[chosen], self.band[chosen], self.face[chosen])

    def find(self, place: Ints, band: Ints) -> Ints:
        """The index of the cell at each (k, 2) place and (k,) band, or -1."""
        wanted = _keys(place, band)
        index = np.searchsorted(self.keys, wanted).clip(max=len(self) - 1)
        return np.where(self.keys[index] == wanted, index, -1)

    def groups(self, step: float) -> Ints:
        """(n,) the connected group of each cell, where neighbours differ by at most `step` mm in height.

        A group that would lie over itself, as at a fold, is parted into its bands.
        """
        group = self._connected(step, np.ones(len(self), bool))
        if self.band[0] == self.band[-1]:
            return group
        _, first, count = np.unique(_keys(self.place, group), return_index=True, return_counts=True)
        folded = np.isin(group, group[first[count > 1]])
        return self._connected(step, ~folded) if folded.any() else group

    def _connected(self, step: float, across_bands: Bools) -> Ints:
        first, second = [], []
        for shift in ((1, 0), (0, 1), (1, 1), (1, -1)):
            for rise in (0, 1, -1) if self.band[0] < self.band[-1] else (0,):
                other = self.find(self.place + shift, self.band + rise)
                gentle = (other >= 0) & (abs(self.height[other] - self.height) <= step)
                linked = np.flatnonzero(gentle & (across_bands | (rise == 0)))
                first.append(linked)
                second.append(other[linked])
        return connected_labels(len(self), np.concatenate(first), np.concatenate(second))


def _keys(place: Ints, band: Ints) -> Ints:
    return (band * _STRIDE + place[:, 0]) * _STRIDE + place[:, 1]


def cell_size(area: float, settings: Settings) -> float:
    """The grid's spacing in mm for filling `area` mm2. Refuses an area that would take too much memory."""
    width = settings.path_width
    if area > MAX_AREA * width**2:
        raise Refusal(
            f"The floors and flat areas measure {area:,.0f} mm2, and with this path width the limit is "
            f"{MAX_AREA * width**2:,.0f} mm2. Raise the path width, scale the model down, "
            "or set Fill Below and Base Layers to 0."
        )
    return min(max(math.sqrt(area / _FINE_CELLS), width / 6), width / 3)


class Ground:
    """The faces of a placed mesh that may be filled. They are sampled once, however many layerings ask."""

    def __init__(self, mesh: Mesh, settings: Settings) -> None:
        self.mesh, self._settings = mesh, settings
        # Between two layers the rings run nearly level, so such a gap is filled even if the nozzle could not climb it.
        steepest = max(path_slope_limit(settings), _GAP_MARGIN * settings.layer_height / settings.path_width)
        limit = min(math.tan(math.radians(settings.fill_angle)), steepest)
        self._faces, self._slopes, self._footprint = _faces_under(mesh, limit)

    def cells(self, thickest: float) -> Cells | None:
        """Cells on those faces, or None if layers up to `thickest` mm leave no gap on any."""
        gapping = self._slopes < _GAP_MARGIN * thickest / self._settings.path_width
        return self._cells if gapping.any() else None

    @cached_property
    def _cells(self) -> Cells | None:
        size = cell_size(self._footprint, self._settings)
        owner, place, height = _rasterise(self.mesh.vertices[self.mesh.faces[self._faces]], size)
        if not len(owner):
            return None
        band = cuts_below(height / self._settings.layer_height)
        distinct = np.unique(_keys(place, band), return_index=True)[1]
        return Cells(size, place[distinct], height[distinct], band[distinct], self._faces[owner[distinct]])


def _faces_under(mesh: Mesh, limit: float) -> tuple[Ints, Floats, float]:
    """The faces whose rise over run is under `limit`, that slope of each, and the mm2 that they cover in plan."""
    columns, found = np.ascontiguousarray(mesh.vertices.T), []
    for start in range(0, len(mesh.faces), CHUNK):
        corners = np.ascontiguousarray(mesh.faces[start : start + CHUNK].T)
        x, y, z = (column[corners] for column in columns)
        (ax, bx), (ay, by), (az, bz) = x[1:] - x[0], y[1:] - y[0], z[1:] - z[0]
        footprint = abs(ax * by - ay * bx)
        upright = np.sqrt((ay * bz - az * by) ** 2 + (az * bx - ax * bz) ** 2)
        gentle = np.flatnonzero(upright < limit * footprint)
        found.append((start + gentle, upright[gentle] / footprint[gentle], footprint[gentle] / 2))
    faces, slopes, footprints = map(np.concatenate, zip(*found))
    return faces, slopes, float(footprints.sum())


def _rasterise(triangles: Floats, size: float) -> tuple[Ints, Ints, Floats]:
    """The triangle, the (n, 2) place and the height of every grid point that lies over one of (m, 3, 3)."""
    scaled = triangles / (size, size, 1) + (*_NUDGE, 0)
    rank = np.argsort(scaled[:, :, 0], axis=1)
    left, middle, right = (scaled[np.arange(len(rank)), corner] for corner in rank.T)
    first = np.ceil(left[:, 0]).astype(np.int64)
    face, column = expand(np.ceil(right[:, 0]).astype(np.int64) - first)
    column += first[face]

    def crossing(start: Floats, end: Floats) -> Floats:
        share = (column - start[:, 0]) / (end[:, 0] - start[:, 0])
        return start[:, 1:] + (end - start)[:, 1:] * share[:, None]

    left, middle, right = left[face], middle[face], right[face]
    one, other = crossing(left, right), crossing(middle, np.where((column < middle[:, 0])[:, None], left, right))
    bottom = np.ceil(np.minimum(one[:, 0], other[:, 0])).astype(np.int64)
    line, row = expand(np.ceil(np.maximum(one[:, 0], other[:, 0])).astype(np.int64) - bottom)
    row += bottom[line]
    span = (other - one)[line]
    height = one[line, 1] + span[:, 1] * (row - one[line, 0]) / span[:, 0]
    return face[line], np.column_stack([column[line], row]), height
