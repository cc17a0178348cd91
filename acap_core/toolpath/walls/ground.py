"""What filling and ordering must know of parts that have an inside."""

import numpy as np

from ...fill.cells import Cells, Ground, Tie
from ...geometry.arrays import Floats
from ...geometry.mesh import Mesh
from ...settings import Settings
from ...slicing.elements import Elements
from ...slicing.heights import LayerHeights
from ...slicing.walls.layers import BodyLayers
from ...slicing.walls.plane import columns, flat
from ...slicing.walls.ribbons import along_curve
from ...slicing.walls.sections import neighbours
from .profiles import Profile, Survey


class BodyGround(Ground):
    """Buried faces are not filled, and thick sections rest on each other wherever they overlap."""

    def __init__(
        self,
        mesh: Mesh,
        settings: Settings,
        heights: LayerHeights,
        floor: float | None,
        bodies: list[BodyLayers],
        survey: Survey,
    ) -> None:
        super().__init__(mesh, settings, heights, floor)
        self._outlined = [body for body in bodies if not body.sections]
        self._survey = survey
        self._bare: dict[int, Cells | None] = {}
        self._overlaps: dict[tuple[int, int], bool] = {}

    def cells(self, thickest: float, with_bed: bool = True) -> Cells | None:
        """Cells on the gentle faces that are neither inside a body nor the rim of a wall."""
        cells = super().cells(thickest, with_bed)
        if cells is None or not self._outlined:
            return cells
        if id(cells) not in self._bare:
            places, hidden = flat(cells.place * cells.size), np.zeros(len(cells), bool)
            for body in self._outlined:
                rims = list(body.rims)
                on_rim = np.isin(cells.band, rims) | np.isin(cells.band - 1, rims)
                hidden |= body.encloses(places, cells.band - 1) & (on_rim | body.encloses(places, cells.band))
            self._bare[id(cells)] = None if hidden.all() else cells.take(~hidden)
        return self._bare[id(cells)]

    def ties(self, elements: Elements) -> tuple[Tie, ...]:
        """The beads on the faces of each wall, and for a section those that lie on it."""
        sections, profiles = self._survey.walls(elements)
        by_level: dict[int, list[int]] = {}
        for element, section in sections.items():
            by_level.setdefault(section.level, []).append(element)
        upper: dict[int, list[int]] = {element: [] for element in sections}
        for level, own in by_level.items():
            both = own + by_level.get(level + 1, [])
            for one, other in [(0, 1)] if len(both) == 2 else neighbours([sections[element] for element in both], 0):
                below, above = sections[both[one]], sections[both[other]]
                if below.level < above.level:
                    if (key := (id(below), id(above))) not in self._overlaps:
                        self._overlaps[key] = below.lies_under(above)
                    upper[both[one]] += [both[other]] * self._overlaps[key]
        alone = np.bincount(elements.level).max() == 1
        ties = []
        for element, section in sections.items():
            faces = [] if alone or section.single else [bead for pair in section.faces for bead in pair]
            xy = columns(np.concatenate([section.curve[:1], *faces]))
            samples = np.column_stack([xy, np.full(len(xy), elements.points[elements.starts[element], 2])])
            ties.append(Tie(samples, element, (), tuple(upper[element])))
        if not alone:
            ties += [Tie(self._faces_of(elements, each, wall), each, (), ()) for each, wall in profiles.items()]
        return tuple(ties)

    def _faces_of(self, elements: Elements, element: int, wall: Profile) -> Floats:
        """(k, 3) places on the outermost and the innermost bead along an element."""
        width, middle = self._settings.path_width, wall.curve if wall.to_middle is None else wall.curve + wall.to_middle
        reach = (wall.thickness - self._settings.narrowest_bead * width).clip(0) / 2
        ribbon = along_curve(middle, bool(elements.closed[element]), reach, reach, width)
        z = np.tile(elements.points[elements.span(element), 2], 2)
        return np.column_stack([columns(np.append(ribbon.outer, ribbon.inner)), z])
