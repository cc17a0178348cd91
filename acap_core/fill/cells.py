"""The gentle parts of a mesh, sampled from above on a square grid."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand
from ..geometry.boxes import in_boxes
from ..geometry.mesh import Mesh
from ..geometry.scan_lines import scan_lines
from ..geometry.topology import connected_labels
from ..runtime.errors import Refusal
from ..settings import Settings
from ..slicing.elements import Elements
from ..slicing.heights import LayerHeights
from ..slicing.slicer import cuts_below
from ..slicing.slopes import GAP_MARGIN, GentleFaces, fillable_faces
from .coverage import BANDS_ACROSS

MAX_AREA = 1_000_000  # square path widths

_FINE_CELLS = 30_000  # beyond this many, cells grow from a sixth of a path width to a third
_MANY_CELLS = 500_000  # beyond this many they grow further
_COARSEST = 0.45  # path widths; the middle half of a bead must still part the cells on its two sides
_STRIDE = 1 << 22  # more than any row or column number
_NEAR_FILL = 4.0  # path widths from a filled face within which its rings look for beads
_ON_BED = 0.25  # of the first layer; a face that stays lower is far from every cut
_FINEST = 1 / 6  # path widths; finer cells change no ring
_USUAL = 1 / 3  # path widths, until the area gets very large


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
            "or set Fill Below and Brim Width to 0."
        )
    fine = min(max(math.sqrt(area / _FINE_CELLS), width * _FINEST), width * _USUAL)
    return min(max(math.sqrt(area / _MANY_CELLS), fine), _COARSEST * width)


def _sample_faces(mesh: Mesh, faces: Ints, size: float, heights: LayerHeights) -> Cells | None:
    """The cells, `size` mm apart, on the given faces; None if they miss every grid point."""
    lines = scan_lines(mesh.vertices[mesh.faces[faces]], size)
    line, column = expand(lines.end - lines.first)
    if not len(line):
        return None
    height = lines.height[line] + lines.rise[line] * column
    place = np.column_stack([lines.row[line], lines.first[line] + column])
    band = cuts_below(heights.level(height))
    distinct = np.unique(_keys(place, band), return_index=True)[1]
    return Cells(size, place[distinct], height[distinct], band[distinct], faces[lines.triangle[line[distinct]]])


class Terrain:
    """A placed surface with its layers' heights, and the faces that may be filled."""

    def __init__(self, mesh: Mesh, settings: Settings, heights: LayerHeights) -> None:
        self.mesh, self.heights, self._settings = mesh, heights, settings
        self._faces = fillable_faces(mesh, settings)
        self._on_bed = self._faces.top < _ON_BED * settings.first_layer
        self._cells: dict[bool, Cells | None] = {}

    def cells(self, thickest: float, with_bed: bool = True) -> Cells | None:
        """Cells on those faces, or None if layers up to `thickest` mm leave no gap on any.

        Without `with_bed`, the faces that lie on the bed are left out: a base takes their place.
        """
        faces = self._faces if with_bed else self._faces.take(~self._on_bed)
        if not self._leave_gaps(faces, thickest):
            return None
        key = len(faces) == len(self._faces)
        if key not in self._cells:
            size = cell_size(float(faces.footprint.sum()), self._settings)
            self._cells[key] = _sample_faces(self.mesh, faces.index, size, self.heights)
        return self._cells[key]

    def reaches(self, elements: Elements, thickest: float) -> Bools:
        """(n,) the points from which the step to the next one may pass near some of those cells."""
        if not len(elements) or not self._leave_gaps(self._faces, thickest):
            return np.zeros(len(elements.points), bool)
        z, first, reach = elements.points[:, 2], elements.starts[:-1], (BANDS_ACROSS + 2) * self._settings.layer_height
        begun = np.searchsorted(np.sort(self._faces.bottom), np.maximum.reduceat(z, first) + reach)
        near = (begun > np.searchsorted(np.sort(self._faces.top), np.minimum.reduceat(z, first) - reach))[
            elements.owner
        ]
        aside = _NEAR_FILL * self._settings.path_width + np.diff(elements.along).max(initial=0)
        corners, margin = self._triangles(np.ones(len(self._faces), bool)), np.array([aside, aside, 2 * reach])
        near[near] = in_boxes(elements.points[near], corners.min(axis=1) - margin, corners.max(axis=1) + margin)
        return np.asarray(near)

    def floor(self, layers: int) -> Floats:
        """(m, 3, 3) the gentle faces that begin within the lowest `layers`, give or take half of one."""
        return self._triangles(self._faces.bottom < self.heights.height(layers + 0.5))

    def bed(self) -> Floats:
        """(m, 3, 3) the faces that lie on the bed."""
        return self._triangles(self._on_bed)

    def _leave_gaps(self, faces: GentleFaces, thickest: float) -> bool:
        return bool((faces.slope < GAP_MARGIN * thickest / self._settings.path_width).any())

    def _triangles(self, chosen: Bools) -> Floats:
        return self.mesh.vertices[self.mesh.faces[self._faces.index[chosen]]]
