"""The pieces that layers are made of."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand, offsets, step_lengths
from ..geometry.polylines import in_parts, subdivisions
from ..settings import Settings
from .tolerances import LEVEL


@dataclass(frozen=True, eq=False)
class Elements:
    """Open segments and closed contours, sorted by level and packed into one array.

    A contour repeats its first point at its end, so every element is a plain polyline.
    """

    points: Floats  # (n, 3) mm
    starts: Ints  # (m + 1,) element i is points[starts[i]:starts[i + 1]]
    level: Ints  # (m,) layer number, from 0
    closed: Bools  # (m,)

    @classmethod
    def empty(cls) -> "Elements":
        """No elements."""
        return cls(np.zeros((0, 3)), np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0, bool))

    def __len__(self) -> int:
        return len(self.level)

    @cached_property
    def owner(self) -> Ints:
        """(n,) the element of each point."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    @cached_property
    def along(self) -> Floats:
        """(n,) horizontal length from the start of a point's element to the point, in mm."""
        step = step_lengths(self.points, 2)
        step[self.starts[:-1]] = 0
        total = np.cumsum(step)
        return total - total[self.starts[:-1]][self.owner]

    @cached_property
    def lengths(self) -> Floats:
        """(m,) horizontal length of each element, in mm."""
        return self.along[self.starts[1:] - 1]

    def take(self, chosen: Ints) -> Self:
        """The elements with the given indices, in that order."""
        counts = np.diff(self.starts)[chosen]
        run, place = expand(counts)
        rows = self.starts[chosen][run] + place
        return self._remade(self.points.take(rows, axis=0), offsets(counts), chosen, rows)

    def subdivided(self, spacing: Floats) -> Self:
        """The same elements, with the step after each point cut into parts of at most its (n,) `spacing` mm."""
        step, parts = subdivisions(self.points, self.starts, spacing)
        bounds, ends = offsets(parts), np.arange(1, len(parts) + 1).repeat(parts)
        ends[bounds[:-1]] -= 1  # for each new point, the old one at which its step ends
        return self._remade(in_parts(self.points, step, parts), bounds[self.starts], np.arange(len(self)), ends)

    def _remade(self, points: Floats, starts: Ints, chosen: Ints, rows: Ints) -> Self:
        """Elements of new points, like the `chosen` ones. Each point is like one of the `rows`."""
        return replace(self, points=points, starts=starts, level=self.level[chosen], closed=self.closed[chosen])

    def of_levels(self, first: int, end: int) -> "Elements":
        """The elements of the levels from `first` up to, and without, `end`."""
        return self.take_range(*np.searchsorted(self.level, [first, end]).tolist())

    def take_range(self, low: int, high: int) -> "Elements":
        """The elements from `low` up to, and without, `high`. They share their points with these."""
        starts = self.starts[low : high + 1]
        return Elements(
            self.points[starts[0] : starts[-1]], starts - starts[0], self.level[low:high], self.closed[low:high]
        )

    def span(self, element: int) -> slice:
        """Where an element's points lie in `points`."""
        return slice(int(self.starts[element]), int(self.starts[element + 1]))


Curves = TypeVar("Curves", bound=Elements)


def curved_elements(elements: Elements, settings: Settings) -> Bools:
    """Which elements are not level."""
    heights, first = elements.points[:, 2], elements.starts[:-1]
    return np.maximum.reduceat(heights, first) - np.minimum.reduceat(heights, first) > LEVEL * settings.layer_height


def merge_elements(parts: list[Elements]) -> Elements:
    """All the elements of `parts`, sorted by level."""
    together = Elements(
        np.concatenate([part.points for part in parts]),
        offsets(np.concatenate([np.diff(part.starts) for part in parts])),
        np.concatenate([part.level for part in parts]),
        np.concatenate([part.closed for part in parts]),
    )
    return together.take(np.argsort(together.level, kind="stable"))
