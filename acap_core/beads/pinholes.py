"""A bead's tip is round, so a ring leaves a pinhole in front of each sharp corner. A short spur closes that."""

from dataclasses import replace

import numpy as np

from ..geometry.plane import cross, unit
from ..settings import Settings
from .ribbons import Ribbon

_SHARP = 0.7  # sine of half a corner's angle; the gap at a blunter one closes as the beads spread
_LONGEST = 0.6  # of its bead's width; a longer spur would run into the ring outside it
_LEAST_KEPT = 0.97  # of its width, by a ring that makes up for the spurs; less would open a slit


def with_spurs(ribbons: list[Ribbon], settings: Settings) -> list[Ribbon]:
    """The ribbons with spurs on the inner rings. Those are a little narrower for it, except in the very middle."""
    spurred = [_drawn_out(each) if each.depth and not each.retraced else each for each in ribbons]
    last = max((each.depth for each in ribbons), default=0)
    giving = [each for each in spurred if 0 < each.depth < last - 1]
    if spurred == ribbons or not giving:
        return spurred
    scale = max(1 - (_covered(spurred) - _covered(ribbons)) / _covered(giving), _LEAST_KEPT)
    narrowest = settings.narrowest_bead * settings.path_width
    return [replace(each, width=(each.width * scale).clip(narrowest)) if each in giving else each for each in spurred]


def _covered(ribbons: list[Ribbon]) -> float:
    return float(sum(np.abs(each.line[1:] - each.line[:-1]) @ each.width[1:] for each in ribbons))


def _drawn_out(ring: Ribbon) -> Ribbon:
    steps = ring.line[1:] - ring.line[:-1]
    onward = unit(steps)
    back = -np.append(onward[-1], onward[:-1])
    sine = np.abs(onward - back) / 2
    if not len(sharp := np.flatnonzero((sine < _SHARP) & (cross(onward, back) > 0))):
        return ring
    points, beads = ring.line[:-1].copy(), ring.width[:-1]
    # The sides stay where they are, up to a bead's width from the corner.
    sides = np.column_stack([-steps[sharp - 1], steps[sharp]])
    feet = points[sharp, None] + unit(sides) * np.minimum(beads[sharp, None], np.abs(sides) / 3)
    reach = (1 / sine[sharp].clip(_SHARP / 4) - 1 / _SHARP) / 2
    points[sharp] -= unit(onward + back)[sharp] * beads[sharp] * reach.clip(max=_LONGEST)
    places = np.add.outer(sharp, [0, 1]).ravel()
    points, beads = np.insert(points, places, feet.ravel()), np.insert(beads, places, ring.width[places])
    return replace(ring, line=np.append(points, points[0]), width=np.append(beads, beads[0]))
