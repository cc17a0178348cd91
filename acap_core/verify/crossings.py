"""A quick proof that most beads lie squarely on an earlier one, so that only the rest need a close look.

The print is cut by two families of upright planes, across X and across Y. A bead and the one beneath it cross the
same plane at nearly the same place, so one sort by plane, place and time brings the two together.
"""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand
from ..runtime.threads import in_threads
from ..settings import Settings
from .beads import BeadLine
from .tolerances import NARROWEST, SQUARELY, THICKNESS_SLACK, WIDEST

PLANE_SPACING = 1.75  # path widths. A straight bead then crosses a plane squarely at least every 2.5.
_LONGEST_UNSEEN = 2.5  # path widths between two sound crossings that count as sound too
_SQUARE = 0.6  # cosine of the angle to the plane's normal from which a crossing is judged
_CELL = 8.0  # path widths along a plane within which crossings are sorted by time
_LOOK_BACK = 24  # crossings of a cell; a floor has up to ten in each layer
_FEW_GOING = 0.25  # share of the crossings from which only those are compared that have found nothing yet
_SLAB = 200_000  # path widths of bead in a range of heights that is judged at once, so that memory stays small
_BESIDE_SLAB = 3.0  # thickest layers under it and over it that are looked at too
_MUCH_DOUBT = 20_000  # path widths of doubtful bead from which a second proof is quicker than the close look
_DOUBTFUL_BAND = 0.3  # share of the beads at one height that must be in doubt for that
_ON_TOP = 0.4  # path widths to the side within which a bead at the same height is under this one, not beside it


@dataclass(frozen=True, eq=False)
class Crossings:
    """Where the beads pass through one family of planes, in print order."""

    plane: Ints  # (n,) its number; it lies at that many spacings from zero
    across: Floats  # (n,) the other level coordinate, mm
    z: Floats
    cosine: Floats  # (n,) 1 where the bead runs straight through the plane
    along: Floats
    bead: Ints


def cross_planes(beads: BeadLine, axis: int, settings: Settings) -> Crossings:
    """The crossings of the planes across X (0) or Y (1)."""
    spacing = PLANE_SPACING * settings.path_width
    start = beads.start[axis] / spacing + 1e-4  # keeps the planes off a model's round coordinates
    step = beads.step[axis] / spacing
    before = np.floor(start)
    passed = np.floor(start + step) - before
    bead, place = expand(np.minimum(np.abs(passed), beads.length / spacing + 1).astype(np.int64))
    plane = before[bead] + np.where(passed[bead] > 0, place + 1, -place)
    share = (plane - start[bead]) / step[bead]
    across, z = (beads.start[other][bead] + share * beads.step[other][bead] for other in (1 - axis, 2))
    cosine = np.abs(beads.step[axis]) / np.sqrt(beads.step[0] ** 2 + beads.step[1] ** 2).clip(1e-12)
    along = beads.along[bead] + share * beads.length[bead]
    return Crossings(plane.astype(np.int64), across, z, cosine[bead], along, bead)


def doubtful_stretches(beads: BeadLine, settings: Settings) -> tuple[Floats, Floats]:
    """Where the stretches start and end that are not shown to be sound. The ends of each path are among them."""
    thickest = settings.max_thickness
    band = (beads.start[2].clip(0, settings.bed_z) / thickest).astype(np.int64)
    laid = np.bincount(band, beads.length)
    slab = (laid.cumsum() - laid) // (_SLAB * settings.path_width)
    bounds = np.concatenate([[-np.inf], thickest * (np.flatnonzero(np.diff(slab)) + 1), [np.inf]])
    starts, ends = _unproven(beads, list(pairwise(bounds)), 0, settings)
    if (ends - starts).sum() < _MUCH_DOUBT * settings.path_width:
        return starts, ends
    # The lines of a floor run along X and along Y in turn, so only slanting planes cut a line and the one beneath it.
    in_doubt = np.bincount(band[beads.at(starts)[1]], ends - starts, len(laid)) > _DOUBTFUL_BAND * laid
    edges = np.flatnonzero(np.diff(np.where(in_doubt, slab, -1), prepend=-1, append=-1)).tolist()
    heights = [(low * thickest, high * thickest) for low, high in pairwise(edges) if in_doubt[low]]
    others = _unproven(beads, heights, np.pi / 4, settings)
    places = np.concatenate([ends, others[1], starts, others[0]])
    order = np.argsort(places, kind="stable")
    in_both = np.flatnonzero(np.where(order < len(places) // 2, -1, 1).cumsum() == 2)
    return places[order[in_both]], places[order[in_both + 1]]


def _unproven(
    beads: BeadLine, heights: list[tuple[float, float]], angle: float, settings: Settings
) -> tuple[Floats, Floats]:
    """The stretches that planes do not prove which are turned by `angle`, and reach over some ranges of `heights`."""
    marks, sound = [beads.path_start, beads.path_end], [np.zeros(2 * len(beads.path_start), bool)]
    reach = _BESIDE_SLAB * settings.max_thickness

    def judged(task: tuple[tuple[float, float], int]) -> tuple[Floats, Bools]:
        (low, high), axis = task
        near = beads.between(low - reach, high + reach, angle)
        crossings = cross_planes(near, axis, settings)
        square = crossings.cosine >= _SQUARE
        own = (crossings.z[square] >= low) & (crossings.z[square] < high)
        return crossings.along[square][own], _lies_squarely(crossings, near, settings)[own]

    for along, is_sound in in_threads(judged, list(product(heights, (0, 1)))):
        marks.append(along)
        sound.append(is_sound)
    along = np.concatenate(marks)
    order = np.argsort(along, kind="stable")
    along, is_sound = along[order], np.concatenate(sound)[order]
    doubtful = np.flatnonzero(
        ~(is_sound[1:] & is_sound[:-1]) | (np.diff(along) > _LONGEST_UNSEEN * settings.path_width)
    )
    doubtful = doubtful[along[doubtful] < beads.path_end[beads.path_at(along[doubtful])]]
    if not len(doubtful):
        return along[:0], along[:0]
    opens = np.diff(doubtful, prepend=-2) > 1
    return along[doubtful[opens]], along[doubtful[np.append(opens[1:], True)] + 1]


def _lies_squarely(crossings: Crossings, beads: BeadLine, settings: Settings) -> Bools:
    """For each square crossing, whether the last bead laid there, or the bed, is a sound layer below it."""
    width, judged = settings.path_width, crossings.cosine >= _SQUARE
    if not len(judged):
        return judged
    thinnest, thickest = (1 - THICKNESS_SLACK) * settings.min_thickness, (1 + THICKNESS_SLACK) * settings.max_thickness
    cell, crossing, is_copy = _sorted_into_cells(crossings, width)
    # Spare rows in front let every crossing look back equally far.
    across, z, scale = (
        np.append(np.zeros(_LOOK_BACK, np.float32), column.astype(np.float32)[crossing])
        for column in (crossings.across, crossings.z, crossings.cosine / width)
    )
    cell, going = np.append(np.full(_LOOK_BACK, -1), cell), judged[crossing] & ~is_copy
    gaps, has_neighbour = np.zeros(len(z), np.float32), np.zeros(len(going), bool)
    asking = None  # all rows; while most are still going, that is quicker than picking them out
    for back in range(1, _LOOK_BACK + 1):
        if (count := np.count_nonzero(going)) <= _FEW_GOING * len(going):
            asking = np.flatnonzero(going) + _LOOK_BACK if asking is None else asking[going]
            has_neighbour, going = has_neighbour[going], going[going]
        if not count:
            break
        own = slice(_LOOK_BACK, None) if asking is None else asking
        other = slice(_LOOK_BACK - back, -back) if asking is None else asking - back
        is_first = cell[other] != cell[own]
        aside, rise = np.abs(across[other] - across[own]) * scale[own], z[own] - z[other]
        lower = rise >= thinnest
        found = going & ~is_first & (aside <= SQUARELY) & ((aside < _ON_TOP) | lower)
        gaps[own] += rise * found + z[own] * (going & is_first & ~has_neighbour)
        going &= ~(found | is_first)
        has_neighbour |= lower & (aside <= 2 * SQUARELY)
    gap = np.zeros(len(judged), np.float32)
    gap[crossing[~is_copy]] = gaps[_LOOK_BACK:][~is_copy]
    gap, section = gap[judged], beads.section[crossings.bead[judged]]
    return (
        (gap >= thinnest)
        & (gap <= thickest)
        & (section >= 2 * NARROWEST * width * gap)
        & (section <= WIDEST * width * gap)
    )


def _sorted_into_cells(crossings: Crossings, width: float) -> tuple[Ints, Ints, Bools]:
    """By cell and then by time: the cell, the crossing, and whether it is a copy from just beyond the cell's edge."""
    place = (crossings.across - crossings.across.min()) / (_CELL * width) + 1
    column = place.astype(np.int64)
    inside, edge = place - column, SQUARELY / _SQUARE / _CELL
    copied = np.flatnonzero((inside < edge) | (inside > 1 - edge))
    cell = (crossings.plane - crossings.plane.min()) * (int(column.max()) + 2) + column
    bits = len(cell).bit_length() + 1
    if int(cell.max()).bit_length() + bits > 61:  # only a file that flies far off the bed
        cell = np.unique(np.concatenate([cell - 1, cell, cell + 1]), return_inverse=True)[1][len(cell) : 2 * len(cell)]
    own = cell << bits | np.arange(0, 2 * len(cell), 2, dtype=np.int64)
    copies = (cell[copied] + np.where(inside[copied] < edge, -1, 1)) << bits | 2 * copied + 1
    keys = np.sort(np.concatenate([own, copies]))
    return keys >> bits, (keys & (1 << bits) - 1) >> 1, (keys & 1).astype(bool)
