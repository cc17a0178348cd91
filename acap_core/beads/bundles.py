"""The ribbons of an area with their joints. An area that is a copy of an earlier one gets a copy of its bundle.

Layers repeat, and so do the bars of a lattice. A copy may be moved, turned, and a little larger or smaller.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..geometry.plane import Line, area
from ..geometry.shapes import Shape, loops_of
from ..runtime.progress import Tick
from ..settings import Settings
from .joints import Joints, find_joints
from .ribbons import Fit, Ribbon, peel

_SAME = 6  # decimals of a mm to which two outlines agree, if they are the same
_RESIZED = 0.02  # share by which a copy's size may differ, and with it the width of its beads
_ORIGINALS = 4  # those that are nearest in size are compared
_UNTURNED = 1e-6  # of a match's score; of the ways in which a round outline matches, this picks the least turn


@dataclass(frozen=True, eq=False)
class Bundle:
    """The ribbons of one connected area, whichever layer it lies in."""

    ribbons: list[Ribbon]
    joints: dict[tuple[int, int], Joints]
    planks: int = 0  # so many of the last ribbons are pairs of lines
    fits: list[Fit] = field(default_factory=list)

    @property
    def face(self) -> int:
        """The ribbon along the outside."""
        return max(range(len(self.ribbons)), key=lambda each: (not self.ribbons[each].closed, self.ribbons[each].size))


class _Original(NamedTuple):
    loops: list[Line]  # the outside first, and no point twice
    size: float  # mm, the root of its area
    bundle: Bundle


@dataclass(frozen=True, eq=False)
class Bundles:
    """Those that were made so far."""

    by_outline: dict[tuple[object, ...], Bundle] = field(default_factory=dict)
    originals: dict[tuple[object, ...], list[_Original]] = field(default_factory=dict)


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


def bundle_of(piece: Shape, stagger: float, known: Bundles, settings: Settings, tick: Tick) -> Bundle:
    """For a connected area. `stagger` is that of `peel`."""
    loops = [loop[:-1] for loop in sorted(loops_of(piece), key=area, reverse=True)]
    rule = (settings.path_width, settings.narrowest_bead, settings.widest_bead, settings.path_tolerance, stagger)
    key = (*rule, np.concatenate(loops).round(_SAME).tobytes())
    if key not in known.by_outline:
        originals, size = known.originals.setdefault((*rule, *map(len, loops)), []), piece.area() ** 0.5
        alike = [each for each in reversed(originals) if abs(size / each.size - 1) <= _RESIZED]
        alike.sort(key=lambda each: abs(size - each.size))
        bundle = next(filter(None, (_copy(each, loops, settings) for each in alike[:_ORIGINALS])), None)
        if not bundle:
            ribbons, fits = peel(piece, settings, tick, True, stagger)
            bundle = Bundle(ribbons, find_joints(ribbons, settings.path_width), 0, fits)
            originals.append(_Original(loops, size, bundle))
        known.by_outline[key] = bundle
    return known.by_outline[key]


def _copy(original: _Original, loops: list[Line], settings: Settings) -> Bundle | None:
    """The original's bundle laid over the loops, if every corner then lies within the path's tolerance."""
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
    return _moved(original.bundle, turn, shift, settings)


def _moved(bundle: Bundle, turn: complex, shift: complex, settings: Settings) -> Bundle:
    """With each point multiplied by `turn`, and then shifted."""
    scale, limits = abs(turn), settings.path_width * np.array([settings.narrowest_bead, settings.widest_bead])
    return Bundle(
        [replace(r, line=r.line * turn + shift, width=(r.width * scale).clip(*limits)) for r in bundle.ribbons],
        {pair: replace(j, along=j.along * scale, place=j.place * turn + shift) for pair, j in bundle.joints.items()},
        fits=[Fit(fit.middle * turn + shift, fit.run * scale, fit.thickness * scale, fit.count) for fit in bundle.fits],
    )
