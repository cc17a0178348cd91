"""How thick the wall is along each element, and so which elements are more than one bead."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, norms
from ...geometry.trees import quick_tree
from ...ordering.contacts import Contacts, find_contacts
from ...settings import Settings
from ...slicing.elements import Elements
from ...slicing.heights import LayerHeights
from ...slicing.walls.lanes import bead_counts, face_beads
from ...slicing.walls.layers import BodyLayers
from ...slicing.walls.plane import Line, columns, flat, nearest, smoothed, unit
from ...slicing.walls.sections import Section

WIDEST_LEAN = 3.0  # an even wall widens by at most this; where it leans more, floors and caps take over
_ON_WALL = 0.25  # share of an element that must lie on a wall; with less it only passes by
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
class _Gauge:
    """Two-sided walls as points, for the elements that curving or joining has made anew."""

    points: Floats  # (n, 3)
    thickness: Floats  # (n,)
    to_middle: Line  # (n,)
    spacing: float

    def profiles(self, elements: Elements, chosen: list[int], width: float) -> dict[int, Profile]:
        """Those of the chosen elements that lie on such a wall. A surface joined to it stays `width` mm thick."""
        tree, found = quick_tree(self.points), {}
        for element in chosen:
            span, closed = elements.span(element), bool(elements.closed[element])
            distance, near = tree.query(elements.points[span])
            on_wall = distance <= 0.75 * self.spacing
            if on_wall.mean() > _ON_WALL:
                shift = self.to_middle[near] * on_wall
                thickness, x, y = (
                    smoothed(column, elements.along[span], self.spacing, closed)
                    for column in (np.where(on_wall, self.thickness[near], width), shift.real, shift.imag)
                )
                found[element] = Profile(flat(elements.points[span]), thickness, x + 1j * y)
        return found


class Survey:
    """Finds the wall along any elements that joining, filling and curving make of a model's layers."""

    def __init__(self, bodies: list[BodyLayers], heights: LayerHeights, settings: Settings) -> None:
        self._bodies, self._heights, self._settings = bodies, heights, settings
        self.sections = [section for body in bodies for section in body.sections]
        self._by_start = {(section.level, complex(section.curve[0])): section for section in self.sections}

    def walls(
        self, elements: Elements, contacts: Contacts | None = None
    ) -> tuple[dict[int, Section], dict[int, Profile]]:
        """By element, the sections whose curves are unchanged, and the profiles of others that are not one bead."""
        settings, sections, profiles = self._settings, {}, {}
        if self.sections:
            starts = flat(elements.points[elements.starts[:-1]]).tolist()
            for element, (level, start, length) in enumerate(zip(elements.level.tolist(), starts, elements.lengths)):
                section = self._by_start.get((level, start))
                if section and abs(section.length - length) < _EVEN * settings.path_width:
                    sections[element] = section
        others = [element for element in range(len(elements)) if element not in sections]
        matched = set(sections.values())
        if others and (changed := [section for section in self.sections if section not in matched]):
            profiles = self._gauge(changed).profiles(elements, others, settings.path_width)
        if settings.wall_beads > 1 or settings.even_wall:
            profiles |= _surface_profiles(
                elements, contacts, [each for each in others if each not in profiles], settings
            )
        return sections, profiles

    def _gauge(self, sections: list[Section]) -> _Gauge:
        """The sheets, and those of the given sections that lie on none."""
        sheets = [body.sheet for body in self._bodies if body.sheet and body.sections]
        on_sheet = {s for body in self._bodies if body.sheet for s in body.sections if s.level >= body.sheet_level}
        parts = [(sheet.mesh.vertices, sheet.thickness, sheet.to_middle) for sheet in sheets]
        for section in sections:
            if section not in on_sheet:
                ribbon = section.branches[0].ribbon.refined(self._settings.path_width / 2)
                outer = face_beads(ribbon, bead_counts(ribbon, self._settings))[0]
                z = np.full(len(outer), self._heights.height(section.level + 1))
                parts.append((np.column_stack([columns(outer), z]), ribbon.thickness, ribbon.middle - outer))
        points, thickness, to_middle = map(np.concatenate, zip(*parts, strict=True))
        return _Gauge(points, thickness, to_middle, max([self._settings.path_width, *(s.spacing for s in sheets)]))


def _surface_profiles(
    elements: Elements, contacts: Contacts | None, chosen: list[int], settings: Settings
) -> dict[int, Profile]:
    """The chosen elements of single surfaces, as `wall_beads` and `even_wall` want them."""
    widening = np.ones(len(elements.points))
    if settings.even_wall:
        widening = _widening(elements, contacts or find_contacts(elements, settings))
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
