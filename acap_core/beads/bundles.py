"""The ribbons of an area with their joints. An area that is a copy of an earlier one gets a copy of its bundle.

Layers repeat, and so do the bars of a lattice. A copy may be moved, turned, and a little larger or smaller.
"""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..geometry.plane import Line, area
from ..geometry.shapes import Shape, loops_of, shape_of
from ..runtime.helper import Helper
from ..runtime.progress import Tick
from ..settings import Settings
from .joints import Joints, find_joints
from .pinholes import with_spurs
from .ribbons import Fit, Ribbon, peel

_KEPT_POINTS = 200_000  # more than the budget for remedies allows
_MANY = 200  # areas, which take about a second
_SAME = 6  # decimals of a mm to which two outlines agree, if they are the same
_RESIZED = 0.02  # share by which a copy's size may differ, and with it the width of its beads
_ORIGINALS = 4  # those that are nearest in size are compared
_UNTURNED = 1e-6  # of a match's score; of the ways in which a round outline matches, this picks the least turn


@dataclass(frozen=True, eq=False)
class Bundle:
    """The ribbons of one connected area, whichever layer it lies in."""

    ribbons: list[Ribbon]
    joints: Joints
    planks: int = 0  # so many of the last ribbons are pairs of lines
    fits: list[Fit] = field(default_factory=list)

    @cached_property
    def face(self) -> int:
        """The ribbon along the outside."""
        outer = [number for number, ribbon in enumerate(self.ribbons) if not ribbon.depth] or range(len(self.ribbons))
        return max(outer, key=lambda each: (not self.ribbons[each].closed, self.ribbons[each].size))


class Rings(NamedTuple):
    """How the rings of an area differ from layer to layer."""

    stagger: float = 1.0  # as in `peel`
    spurs: bool = False  # whether their sharp corners are drawn out


@dataclass(frozen=True, eq=False)
class _Original:
    """An area that gets ribbons of its own."""

    loops: list[Line]  # the outside first, and no point twice
    size: float  # mm, the root of its area
    rings: Rings
    settings: Settings
    planks: Sequence[Ribbon] = ()  # they lie beside the area


class _Copy(NamedTuple):
    """Each point of the original is multiplied by `turn`, and then shifted."""

    original: _Original
    turn: complex = 1
    shift: complex = 0


@dataclass(frozen=True, eq=False)
class Bundles:
    """Those that were made so far."""

    by_outline: dict[tuple[object, ...], _Copy] = field(default_factory=dict)
    originals: dict[tuple[object, ...], list[_Original]] = field(default_factory=dict)
    made: dict[_Original, Bundle] = field(default_factory=dict)

    def forget_if_many(self) -> None:
        """Free the memory of a print that is too large to be planned again for a remedy."""
        if sum(len(ribbon.line) for bundle in self.made.values() for ribbon in bundle.ribbons) > _KEPT_POINTS:
            for table in (self.by_outline, self.originals, self.made):
                table.clear()


_shared: ContextVar[Bundles | None] = ContextVar("bundles", default=None)


@contextmanager
def shared_bundles() -> Iterator[None]:
    """All plans within the block keep their bundles for each other. A trial of a remedy changes few areas."""
    token = _shared.set(known_bundles())
    try:
        yield
    finally:
        _shared.reset(token)


def known_bundles() -> Bundles:
    """What a plan starts with: none, or the shared ones."""
    return _shared.get() or Bundles()


def bundles_of(
    pieces: Iterable[tuple[Shape, Rings, list[Ribbon]]], expected: int, known: Bundles, settings: Settings, tick: Tick
) -> Generator[Bundle, None, None]:
    """For each area with its rings and its planks, all connected. Close the generator after use.

    About so many different areas are `expected`.
    """
    with closing(Helper(_peeled)) as helper:
        if expected >= _MANY and not known.made:
            helper.start()
        copies = [
            _Copy(_Original(loops_of(piece), 0, Rings(), settings, planks))
            if planks
            else _as_copy(piece, rings, known, settings)
            for piece, rings, planks in pieces
        ]
        fresh = [each for each in dict.fromkeys(copy.original for copy in copies) if each not in known.made]
        peeled = helper.each(fresh, tick)
        for copy in copies:
            if copy.original not in known.made:
                known.made[copy.original] = next(peeled)
            yield _moved(known.made[copy.original], copy.turn, copy.shift, settings)


def _peeled(original: _Original, tick: Tick) -> Bundle:
    settings, planks = original.settings, original.planks
    ribbons, fits = peel(shape_of(original.loops), settings, tick, not planks, original.rings.stagger)
    if original.rings.spurs:
        ribbons = with_spurs(ribbons, settings)
    ribbons += planks
    return Bundle(ribbons, find_joints(ribbons, settings.path_width), len(planks), [] if planks else fits)


def _as_copy(piece: Shape, rings: Rings, known: Bundles, settings: Settings) -> _Copy:
    loops = [loop[:-1] for loop in sorted(loops_of(piece), key=area, reverse=True)]
    rule = (settings.path_width, settings.narrowest_bead, settings.widest_bead, settings.path_tolerance, rings)
    key = (*rule, np.concatenate(loops).round(_SAME).tobytes())
    if key not in known.by_outline:
        originals, size = known.originals.setdefault((*rule, *map(len, loops)), []), piece.area() ** 0.5
        alike = [each for each in reversed(originals) if abs(size / each.size - 1) <= _RESIZED]
        alike.sort(key=lambda each: abs(size - each.size))
        if not (copy := next(filter(None, (_laid_over(each, loops, settings) for each in alike[:_ORIGINALS])), None)):
            originals.append(_Original(loops, size, rings, settings))
        known.by_outline[key] = copy or _Copy(originals[-1])
    return known.by_outline[key]


def _laid_over(original: _Original, loops: list[Line], settings: Settings) -> _Copy | None:
    """The original laid over the loops, if every corner then lies within the path's tolerance."""
    centres = original.loops[0].mean(), loops[0].mean()
    old, new = original.loops[0] - centres[0], loops[0] - centres[1]
    matches = np.fft.ifft(np.fft.fft(new) * np.fft.fft(old).conj())  # for each corner that the loop may start at
    turn = complex(matches[(np.abs(matches) + _UNTURNED * matches.real).argmax()] / np.vdot(old, old))
    shift = complex(centres[1] - turn * centres[0])
    for before, loop in zip(original.loops, loops, strict=True):
        moved = before * turn + shift
        first = int(np.abs(loop - moved[0]).argmin())
        if np.abs(np.append(loop[first:], loop[:first]) - moved).max() > settings.path_tolerance * settings.path_width:
            return None
    return _Copy(original, turn, shift)


def _moved(bundle: Bundle, turn: complex, shift: complex, settings: Settings) -> Bundle:
    if turn == 1 and not shift:
        return bundle
    scale, limits = abs(turn), settings.path_width * np.array([settings.narrowest_bead, settings.widest_bead])
    return Bundle(
        [replace(r, line=r.line * turn + shift, width=(r.width * scale).clip(*limits)) for r in bundle.ribbons],
        replace(bundle.joints, along=bundle.joints.along * scale, place=bundle.joints.place * turn + shift),
        fits=[Fit(fit.middle * turn + shift, fit.run * scale, fit.thickness * scale, fit.count) for fit in bundle.fits],
    )
