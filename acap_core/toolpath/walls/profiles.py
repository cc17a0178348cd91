"""How thick the wall is along each element, and so which elements are more than one bead."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, norms
from ...geometry.trees import quick_tree
from ...ordering.contacts import Contacts
from ...settings import Settings
from ...slicing.elements import Elements
from ...slicing.walls.plane import Line, flat, nearest, smoothed, unit
from ...slicing.walls.sections import Section

WIDEST_LEAN = 3.0  # an even wall widens by at most this; where it leans more, floors and caps take over
_EVEN = 0.01  # share by which a thickness may vary and be taken for one value


@dataclass(frozen=True, eq=False)
class Profile:
    """The wall at each point of a curve."""

    curve: Line  # (k,)
    thickness: Floats  # (k,) mm, measured level
    to_middle: Line | None = None  # (k,); None where the curve is the middle

    def at(self, places: Line) -> tuple[Floats, Line]:
        """The thickness, and the way to the middle, at places on the curve."""
        if self.to_middle is None and np.ptp(self.thickness) <= _EVEN * self.thickness[0]:
            return np.full(len(places), self.thickness.mean()), np.zeros(len(places), complex)
        near = nearest(self.curve, places)
        return self.thickness[near], np.zeros(len(places), complex) if self.to_middle is None else self.to_middle[near]


@dataclass(frozen=True, eq=False)
class Gauge:
    """Two-sided walls as points, for the elements that curving or joining has made anew."""

    points: Floats  # (n, 3)
    thickness: Floats  # (n,)
    to_middle: Line  # (n,)
    spacing: float

    def profiles(self, elements: Elements, chosen: list[int]) -> dict[int, Profile]:
        """Those of the chosen elements that lie on such a wall."""
        tree, found = quick_tree(self.points), {}
        for element in chosen:
            span, closed = elements.span(element), bool(elements.closed[element])
            distance, near = tree.query(elements.points[span])
            if np.median(distance) <= 0.75 * self.spacing:
                shift = self.to_middle[near]
                thickness, x, y = (
                    smoothed(column, elements.along[span], self.spacing, closed)
                    for column in (self.thickness[near], shift.real, shift.imag)
                )
                found[element] = Profile(flat(elements.points[span]), thickness, x + 1j * y)
        return found


def match_sections(elements: Elements, sections: list[Section]) -> dict[int, Section]:
    """The sections whose curves are still elements."""
    by_start = {(s.level, complex(s.curve[0]), len(s.curve)): s for s in sections}
    starts = flat(elements.points[elements.starts[:-1]]).tolist()
    keys = zip(elements.level.tolist(), starts, np.diff(elements.starts).tolist(), strict=True)
    return {element: by_start[key] for element, key in enumerate(keys) if key in by_start}


def surface_profiles(
    elements: Elements, contacts: Contacts, chosen: list[int], settings: Settings
) -> dict[int, Profile]:
    """The chosen elements of single surfaces, as `wall_beads` and `even_wall` want them."""
    widening = _widening(elements, contacts) if settings.even_wall else np.ones(len(elements.points))
    found = {}
    for element in chosen:
        span = elements.span(element)
        own = widening[span]
        if settings.even_wall:
            own = smoothed(own, elements.along[span], settings.path_width, bool(elements.closed[element]))
        found[element] = Profile(flat(elements.points[span]), own * settings.wall_beads * settings.path_width)
    return found


def _widening(elements: Elements, contacts: Contacts) -> Floats:
    """(n,) 1 / cos(lean) at each point. One with nothing beneath it takes the lean of what lies on it."""
    points, first, last = flat(elements.points), elements.starts[:-1], elements.starts[1:] - 1
    ahead = np.diff(points, append=0)
    ahead[last] = ahead[np.maximum(last - 1, first)]
    # Running on past the end of the bead beneath is no lean.
    aside = (flat(contacts.rise) * unit(ahead).conj()).imag
    height = contacts.rise[:, 2].clip(1e-9)
    widening = norms(np.column_stack([aside, height])) / height
    rests = contacts.below >= 0
    carried = np.full(len(points), np.nan)
    carried[contacts.below[rests]] = widening[rests]
    widening = np.where(rests, widening, carried)
    known = np.flatnonzero(np.isfinite(widening))
    if not len(known):
        return np.ones(len(points))
    return np.interp(np.arange(len(points)), known, widening[known]).clip(1, WIDEST_LEAN)
