"""Where each point of the wall is in its wave. Each curve takes that from the one beneath, so the pattern lines up."""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Bools, Floats
from ...settings import Settings
from .tolerances import MOST_STRETCH
from .wall import Wall

_SLIP = 0.2  # waves; a larger jump between neighbours is a seam or a gap in the layer beneath
_NEARBY = np.linspace(-1, 1, 9)  # waves to either side of such a jump, over which it is spread
_USUAL_LENGTHS = (5, 95)  # percentiles, which leave out a closing tip and a lip


@dataclass(frozen=True, eq=False)
class Phases:
    """A crest is at each whole number."""

    phase: Floats  # (n,) waves; it grows from left to right, seen from outside
    density: Floats  # (m,) waves per mm


@dataclass(frozen=True, eq=False)
class Waves:
    """Where a pot grows much wider or narrower, the `former` waves give way to twice or half as many."""

    current: Phases
    former: Phases
    share: Floats  # (n,) of the current waves, 0 to 1


def lay_waves(wall: Wall, textured: Bools, staggered: bool, settings: Settings) -> Waves:
    """The waves on the (m,) `textured` curves. If `staggered`, each crest lies over a trough.

    A ring has a whole number of waves. A staggered one has half a wave more, which carries a spiral into its next turn.
    """
    count, half = len(wall.closed), 0.5 * staggered
    current, former = (Phases(np.zeros(len(wall.points)), np.zeros(count)) for _ in range(2))
    share, reached = np.ones(len(wall.points)), np.ones(count)
    pace = min(settings.layer_height / settings.texture_length, 0.5)  # a change takes one wave's length in height
    parent = np.where(textured[wall.parent], wall.parent, -1)
    child = {int(parent[curve]): int(curve) for curve in np.argsort(wall.lengths, kind="stable") if textured[curve]}
    for curve in np.flatnonzero(textured).tolist():
        span, below = wall.span(curve), parent[curve]
        if below < 0:
            _start(wall, current, curve, _first_density(wall, curve, child, settings), half)
        else:
            _inherit(wall, current, curve, half, pace)
        before = reached[below] if below >= 0 else 1.0
        if before < 1:
            _inherit(wall, former, curve, half, pace)
        else:
            former.phase[span], former.density[curve] = current.phase[span], current.density[curve]
            if _change_number(wall, current, curve, half, settings):
                before = 0.0
        reached[curve] = min(before + pace, 1)
        share[span] = (before + pace * wall.along[span] / wall.lengths[curve]).clip(0, 1)
    return Waves(current, former, share)


def _first_density(wall: Wall, curve: int, child: dict[int, int], settings: Settings) -> float:
    """Waves per mm at the foot, chosen so that the rings above it have about the length that is asked for."""
    if not wall.closed[curve]:
        return 1 / settings.texture_length
    stack = [curve]
    while stack[-1] in child:
        stack.append(child[stack[-1]])
    narrow, wide = np.percentile(wall.lengths[stack][wall.closed[stack]], _USUAL_LENGTHS)
    stretch = wall.lengths[curve] / math.sqrt(narrow * wide)
    if not 1 / MOST_STRETCH <= stretch <= MOST_STRETCH:
        stretch /= 2.0 ** round(math.log2(stretch))
    return float(1 / (stretch * settings.texture_length))


def _closing(wall: Wall, curve: int, density: float, half: float) -> float:
    """The nearest density at which the waves close round a ring."""
    length = float(wall.lengths[curve])
    return (max(round(density * length - half), 1) + half) / length if wall.closed[curve] else density


def _start(wall: Wall, phases: Phases, curve: int, density: float, half: float) -> None:
    """A ring starts half way between crest and trough, on the wall itself. A sheet has a crest in its middle."""
    phases.density[curve] = density = _closing(wall, curve, density, half)
    span = wall.span(curve)
    crest = 0.25 / density if wall.closed[curve] else wall.lengths[curve] / 2
    phases.phase[span] = wall.sense[curve] * density * (wall.along[span] - crest)


def _inherit(wall: Wall, phases: Phases, curve: int, half: float, pace: float) -> None:
    """Follow the waves beneath, and even out their lengths a little."""
    span, sense, length = wall.span(curve), wall.sense[curve], wall.lengths[curve]
    below, along, density = wall.beneath[span], wall.along[span], phases.density[wall.parent[curve]]
    lower, normal = wall.owner[below], wall.outward[below].conj()
    known = (below >= 0) & (phases.density[lower] > 0) & ((wall.outward[span] * normal).real > 0)
    wanted = phases.phase[below] + half + phases.density[lower] * ((wall.flat[span] - wall.flat[below]) * normal).imag

    even, followed = density * np.diff(along), sense * np.diff(wanted)
    both, same = known[1:] & known[:-1], lower[1:] == lower[:-1]
    trusted = both & same & (np.abs(followed - even) < _SLIP)
    passed = np.append(0, np.cumsum(np.where(trusted, followed, even)))
    across_seam = both & same & (np.abs(np.diff(wall.along[below])) > wall.lengths[lower[1:]] - 0.5 / density)
    forked = not (trusted | across_seam).all()
    if forked and known.any():
        # Where walls part or join, the waves make up the difference nearby, and keep their places elsewhere.
        missed = (sense * wanted - passed - np.append(0, np.cumsum((followed - even) * across_seam)))[known]
        missed = np.interp(along, along[known], np.unwrap(missed, period=1))
        passed += np.mean([np.interp(along + aside / density, along, missed - missed[0]) for aside in _NEARBY], axis=0)
    total = passed[-1] - passed[0] + density * (length - along[-1])
    if density * length > 1:  # a shorter curve is no measure
        density = max(total / length, density / MOST_STRETCH)
    phases.density[curve] = _closing(wall, curve, density, half)
    uneven = passed - density * along
    if forked and wall.closed[curve]:
        at_seam = (along * density).clip(0, 1) + ((along - length) * density + 1).clip(0, 1)
        uneven += (phases.density[curve] - density) * (length * at_seam / 2 - along) * (density * length > 2)
    phase = sense * (phases.density[curve] * along + (1 - pace) * uneven)
    phases.phase[span] = phase + np.angle(np.exp(2j * np.pi * (wanted - phase)[known]).sum()) / (2 * np.pi)


def _change_number(wall: Wall, phases: Phases, curve: int, half: float, settings: Settings) -> bool:
    """Double or halve the waves of a curve if they are too long or too short. Whether that was done."""
    density = float(phases.density[curve])
    stretch = 1 / (density * settings.texture_length)
    if 1 / MOST_STRETCH <= stretch <= MOST_STRETCH:
        return False
    changed = _closing(wall, curve, density * (2 if stretch > 1 else 0.5), half)
    phases.phase[wall.span(curve)] *= changed / density
    phases.density[curve] = changed
    return not math.isclose(changed, density)
