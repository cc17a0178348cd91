"""The checks that something holds each bead, and holds it well."""

import math
from collections.abc import Sequence

import numpy as np

from ..geometry.arrays import Bools, Floats, norms
from ..geometry.mesh import Mesh
from ..geometry.topology import connected_labels
from ..geometry.trees import quick_tree
from ..plan.model import Check, SupportPiece
from ..plan.places import APART, describe, spread_places
from ..printer.nozzle import Nozzle
from ..settings import Settings
from .beads import FREE, BeadLine
from .probes import Probes
from .tolerances import DOWN_REACH, LOOSE, LOOSE_RUN, OVERHANGING, SIDE_REACH, SPECK, WEAK, WEAK_RUN
from .trace import surface_points

_CREST = 0.75  # of a wave. Crossings lie half a wave apart, and the swing makes the bead half as long again.
_STRAIGHT = 0.99  # chord over length; such an arc leaves its chord by a sixteenth of its length
_SAME_PATCH = 2.5  # path widths between two probes; on a large print they lie two apart


def held_by_support(support: Mesh, points: Floats, settings: Settings) -> Bools:
    """Which of the (n, 3) points of a print are near enough to the support to be held by it.

    A sloping support must stay clear of the nozzle's tip, so the bead sags by that much before it rests.
    """
    nozzle = Nozzle.of(settings)
    beside = max(nozzle.tip_radius + nozzle.clearance, settings.path_width / 2)
    reach = DOWN_REACH * settings.max_thickness + settings.support_gap + beside
    tree = quick_tree(surface_points(support, settings.path_width / 2))
    return np.asarray(np.isfinite(tree.query(points, distance_upper_bound=reach)[0]))


def needs_no_hold(beads: BeadLine, probes: Probes, supports: Sequence[SupportPiece], settings: Settings) -> Bools:
    """(n,) probes that lie on the support, or on a bead that is meant to hang."""
    free = np.isin(beads.kind[probes.bead], FREE)
    in_need = (probes.bond < WEAK) | ~probes.rests | np.isinf(probes.holder)
    for piece in supports:
        asked = np.flatnonzero(~free & in_need & (beads.row[probes.bead] >= piece.row))
        free[asked] = held_by_support(piece.mesh, probes.points[asked], settings)
    return np.asarray(free)


def check_unsupported(beads: BeadLine, probes: Probes, excused: Bools, settings: Settings) -> Check:
    """Beads that touch nothing, and beads that lie only beside another."""
    free = _check_free_beads(beads, probes, excused, settings)
    beside = _on_air_beside(probes, excused, settings)
    if not beside.any() or not (free.passed or free.speck):
        return free
    places = spread_places(probes.points[beside], probes.runs(beside)[1], APART * settings.path_width)
    message = (
        f"{probes.length[beside].sum():,.0f} mm of bead lies only beside another, with air beneath, at "
        f"{describe(places[0])}. It will sag or fall."
    )
    return Check("unsupported", False, False, message, places)


def _on_air_beside(probes: Probes, excused: Bools, settings: Settings) -> Bools:
    """(n,) runs with nothing beneath that are longer than a bridge, unless together they only close a small cap."""
    width = settings.path_width
    longest = max(settings.max_bridge, OVERHANGING * width) + width
    on_air = probes.in_long_runs(~probes.rests & ~excused, longest)
    if on_air.any():
        points = probes.points[on_air]
        pairs = quick_tree(points).query_pairs(_SAME_PATCH * width, output_type="ndarray")
        patch = connected_labels(len(points), *pairs.T)
        order = np.argsort(patch, kind="stable")
        firsts, plan = np.flatnonzero(np.diff(patch[order], prepend=-1)), points[order, :2]
        across = (np.maximum.reduceat(plan, firsts) - np.minimum.reduceat(plan, firsts)).max(axis=1)
        on_air[on_air] = across[patch] > longest
    return on_air


def _check_free_beads(beads: BeadLine, probes: Probes, excused: Bools, settings: Settings) -> Check:
    """A stretch over air is a bridge if it is short, and both its ends lie on something older."""
    width, in_air = settings.path_width, np.isinf(probes.holder) & ~excused
    if not in_air.any():
        return Check("unsupported", True, False, "Every bead has something to hold it.")
    index, (run, length) = np.flatnonzero(in_air), probes.runs(in_air)
    first, last = index[np.searchsorted(run, run)], index[np.searchsorted(run, run, "right") - 1]
    after = np.minimum(last + 1, len(in_air) - 1)
    path = beads.path_at(probes.along[first])
    starts_path = probes.along[first] - beads.path_start[path] < beads.slot
    ends_path = beads.path_end[path] - probes.along[last] < probes.length[last]
    # A bead that turns in the air comes back on top of itself.
    turns = (after > last) & probes.follows[after] & ~excused[after] & (probes.holder[after] > probes.along[first])
    sticks_out = ends_path | turns
    # At each end that is held, a bead counts as held for a width beyond its holder's centre line.
    span = length + (SIDE_REACH - 0.5) * width * np.where(sticks_out, 1, 2)
    longest = np.where(
        sticks_out, min(settings.max_bridge, OVERHANGING * width) + width / 2, settings.max_bridge + width / 2
    )
    falls = starts_path | (span > np.maximum(longest, 2 * width))
    if not falls.any():
        return Check("unsupported", True, False, "Every bead has something to hold it, or is a short bridge.")
    severity = np.where(starts_path, np.inf, span)[falls]
    places, worst = (
        spread_places(probes.points[index[falls]], severity, APART * width),
        np.flatnonzero(falls)[severity.argmax()],
    )
    if starts_path[worst]:
        what = "A path starts in mid-air"
    elif sticks_out[worst]:
        what = f"A bead runs {span[worst]:.0f} mm out into the air"
    else:
        what = f"A bead spans {span[worst]:.0f} mm of air"
    fallen = probes.length[index[falls]].sum()
    message = (
        f"{what} at {describe(places[0])}; in all, {math.ceil(fallen)} mm of path has "
        "nothing under or beside it, and will fall."
    )
    # A whole part may hang on a start in mid-air, unless that sags onto the bed.
    speck = fallen <= SPECK**2 * width and not (starts_path & ~probes.rests[index]).any()
    return Check("unsupported", False, False, message, places, bool(speck))


def check_bond(probes: Probes, excused: Bools, slits: Floats, settings: Settings) -> Check:
    """Runs of bead that only just meet an earlier one or narrowly miss it, and the (k, 3) `slits` round a floor."""
    width = settings.path_width
    if len(slits):
        places = spread_places(slits, np.zeros(len(slits)), APART * width)
        message = (
            f"The floor does not meet its wall at {describe(places[0])}, so the pot would leak. "
            "Add base layers, or close that gap in the model."
        )
        return Check("bond", False, False, message, places)
    # A weave leaves the last layer for each crest, and is a bridge from one crossing to the next.
    crest = min(_CREST * settings.texture_length, settings.max_bridge) * settings.woven
    judged = np.isfinite(probes.near) & ~excused & ~_straight_bridges(probes, settings)
    loose = probes.in_long_runs(judged & (probes.bond < LOOSE), LOOSE_RUN * width + crest)
    weak = loose | probes.in_long_runs(judged & (probes.bond < WEAK), WEAK_RUN * width + crest)
    if not weak.any():
        return Check("bond", True, False, "Every bead is well joined to an earlier one.")
    places = spread_places(probes.points[weak], -probes.bond[weak], APART * width)
    share = np.median(probes.bond[loose if loose.any() else weak]).clip(0)
    message = (
        f"{probes.length[weak].sum():.0f} mm of bead overlaps the one before it by as little as {share:.0%}, worst at "
        f"{describe(places[0])}. The wall may {'open and leak' if loose.any() else 'sag or crack'} there. "
        "Thinner layers or a wider bead overlap more."
    )
    return Check("bond", False, False, message, places)


def _straight_bridges(probes: Probes, settings: Settings) -> Bools:
    """(n,) on a straight span that rests on something at both ends, as a roof's lines do. It needs no side bond."""
    spans = ~probes.rests
    index, (run, length) = np.flatnonzero(spans), probes.runs(spans)
    first, last = index[np.searchsorted(run, run)], index[np.searchsorted(run, run, "right") - 1]
    held = probes.follows[first] & np.append(probes.follows, False)[last + 1]
    chord = norms(probes.points[last] - probes.points[first])
    straight = chord >= _STRAIGHT * (probes.along[last] - probes.along[first])
    spans[index] = held & straight & (length <= settings.max_bridge)
    return spans
