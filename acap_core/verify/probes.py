"""The close look: what lies under and beside a bead, among all that was printed before it."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand
from ..geometry.trees import POINTS_PER_QUERY, quick_tree
from ..runtime.threads import cores, in_threads
from ..settings import Settings
from .beads import BLOCK, BeadLine
from .tolerances import DOWN_REACH, LOOSE, NARROWEST, OWN_STRETCH, SAG, SIDE_REACH, SQUARELY

_CLOSE_PROBES = 12_000  # up to this many, every slot is probed
_WIDEST_STRIDE = 4  # slots, which is two path widths
_NEIGHBOURS, _NEAR_PAIRS, _MANY_SLOTS = 28, 16, 100_000
_BATCH = 4096  # probes; their neighbours fit the processor's cache
_SLAB = 40_000  # blocks of a range of heights that are searched at once; all of a large print would take gigabytes
_FLATTEST = 8  # a bead's width over its height, beyond which the search for neighbours stretches Z
_DEEPEST = 3.0  # thickest layers down to which a bead straight beneath is taken for the layer below
_NEAR_MISS = 2.0  # path widths to the side within which a bead was meant to meet another
_TRACE = 0.2  # share of a bead's section up to which an earlier one in its place only makes it that much wider
_HASH_SIZE, _HASH_WEIGHTS = 1 << 22, np.array([1, 1031, 1031 * 1033], np.int64)
_HALF_PIECE = 0.55  # of its length; a little over half, so that no probe falls between two pieces
_NARROWEST_HOLD = 0.6  # path widths that a bead counts for, however little it has
_NEARLY_TOUCHING = 1.25  # times the reach; so far a bond is still measured
_SAME_LINE = 0.3  # bead widths to the side within which two beads run in one place
_PAST_THE_END = 1 / 8  # path widths beyond a piece within which a probe is still beside it


@dataclass(frozen=True, eq=False)
class Probes:
    """Places on the doubtful stretches, in print order."""

    points: Floats  # (n, 3) mm
    bead: Ints  # (n,)
    along: Floats  # (n,) mm
    length: Floats  # (n,) mm of path that each stands for
    follows: Bools  # (n,) whether it carries on from the probe before it
    gap: Floats  # (n,) mm down to the bead beneath or the bed; inf where it lies on neither
    beneath: Floats  # (n,) `along` of that bead; -1 for the bed and for none
    holder: Floats  # (n,) `along` of the earliest bead that it touches; -1 on the bed; inf in the air
    bond: Floats  # (n,) the share of its width or of its side that it has in common with an earlier bead
    near: Floats  # (n,) `along` of the earliest bead that it touches or narrowly misses; inf if there is none
    buried: Bools  # (n,) it runs inside an earlier bead
    rests: Bools  # (n,) the bed or an earlier bead lies under some of its width, and not only beside it
    tops_up: Bools  # (n,) a fuller bead of its own layer covers part of its place, so it only fills what is left

    def runs(self, flag: Bools) -> tuple[Ints, Floats]:
        """For the flagged probes: the number of each one's unbroken run, and that run's length in mm."""
        run = np.cumsum(flag & ~(self.follows & np.roll(flag, 1)))[flag] - 1
        return run, np.asarray(np.bincount(run, self.length[flag]), float)[run]

    def in_long_runs(self, flag: Bools, longest: float) -> Bools:
        """The flagged probes whose unbroken run is longer than `longest` mm."""
        long = flag.copy()
        long[flag] = self.runs(flag)[1] > longest
        return long


def probe(beads: BeadLine, starts: Floats, ends: Floats, settings: Settings) -> Probes:
    """Probe the stretches between `starts` and `ends`, of which there is at least one."""
    stride = int(np.clip((ends - starts).sum() / beads.slot / _CLOSE_PROBES + 1, 1, _WIDEST_STRIDE))
    slots = beads.slots_between(starts, ends, stride)
    first, last = beads.ends_of(slots)
    path = beads.path_at(first)
    along = np.where(first - beads.path_start[path] < beads.slot / 2, first, (first + last) / 2)
    length = np.minimum(stride * beads.slot, beads.path_end[path] - first).clip(0)
    points, bead = beads.at(along)
    blocks, gaps, flags = _SlotIndex(beads, settings), np.empty((5, len(along))), np.empty((3, len(along)), bool)

    section = beads.section[bead]
    expected = (section / settings.path_width).clip(settings.min_thickness, settings.max_thickness)

    def fill_in(slab: Ints) -> None:
        around = blocks.slots_around(points[:, slab])
        used, near = _nearest_slots(beads, around, points[:, slab] - np.outer([0, 0, 1], expected[slab]), settings)
        pieces = _Pieces(beads, used, settings)
        for first in range(0, len(slab), _BATCH):
            rows, own = slab[first : first + _BATCH], np.ascontiguousarray(near[first : first + _BATCH].T)
            heading = beads.step[:2, bead[rows]]
            found = pieces.measure(points[:, rows], along[rows], section[rows], expected[rows], heading, own)
            gaps[:, rows], flags[:, rows] = found[:5], found[5:]

    slabs = blocks.slab_of(points[2])
    in_threads(fill_in, [np.flatnonzero(slabs == each) for each in np.unique(slabs)])
    follows = np.diff(slots, prepend=-2 * BLOCK) <= stride
    return Probes(points.T, bead, along, length, follows, *gaps, *flags)


class _SlotIndex:
    """The blocks of all beads, sorted into a hash table of boxes."""

    def __init__(self, beads: BeadLine, settings: Settings) -> None:
        size = BLOCK * beads.slot
        path, place = expand(np.ceil((beads.path_end - beads.path_start) / size).astype(np.int64).clip(1))
        self._beads, self._starts = beads, beads.path_start[path] + place * size
        self._ends = np.minimum(self._starts + size, beads.path_end[path])
        side, self._reach = size / 2 + _NEAR_MISS * settings.path_width, _DEEPEST * settings.max_thickness + size / 4
        self._box = np.array([[side], [side], [self._reach]])
        middles = beads.places((self._starts + self._ends) / 2)
        self._hash, self._z = self._hashed(middles) % _HASH_SIZE, middles[2].copy()

    def slab_of(self, z: Floats) -> Ints:
        """(n,) a number for each range of heights that holds a slab's worth of blocks."""
        return np.searchsorted(np.sort(self._z)[_SLAB::_SLAB], z)

    def slots_around(self, points: Floats) -> Ints:
        """The slots that may be near one of the (3, n) points."""
        marked, wanted = np.unique(self._hashed(points)), np.zeros(_HASH_SIZE, bool)
        wanted[(marked[:, None] + _HASH_WEIGHTS @ (np.indices((3, 3, 3)).reshape(3, -1) - 1)) % _HASH_SIZE] = True
        kept = (
            wanted[self._hash] & (self._z > points[2].min() - self._reach) & (self._z < points[2].max() + self._reach)
        )
        return self._beads.slots_between(self._starts[kept], self._ends[kept])

    def _hashed(self, points: Floats) -> Ints:
        return np.asarray(_HASH_WEIGHTS @ np.floor(points / self._box).astype(np.int64))


def _nearest_slots(beads: BeadLine, slots: Ints, undersides: Floats, settings: Settings) -> tuple[Ints, Ints]:
    """Those of the slots that are among the nearest to one of the (3, n) points, and (n, k) their indices."""
    # Under a flat bead, the nearest would all stand in one column, and miss the layer beneath.
    stretch = np.array([1, 1, max(1.0, settings.path_width / (_FLATTEST * settings.layer_height))])
    # Among many slots the search is for pairs, which halves the tree, and it takes a few more.
    size, wanted = (2, _NEAR_PAIRS) if len(slots) > _MANY_SLOTS else (1, _NEIGHBOURS)
    firsts = np.flatnonzero(np.diff(slots // size, prepend=-1))
    first, last = beads.ends_of(slots[firsts])
    middles = beads.places(last if size > 1 else (first + last) / 2).T * stretch
    tree = quick_tree(middles, few_queries=len(firsts) > POINTS_PER_QUERY * undersides.shape[1])
    near = tree.query(undersides.T * stretch, k=range(1, min(wanted, len(firsts)) + 1), workers=cores())[1]
    near = np.hstack([firsts[near], np.append(firsts[1:] - 1, len(slots) - 1)[near]][:size])
    used = np.zeros(len(slots), bool)
    used[near] = True
    return slots[used], (used.cumsum() - 1)[near]


class _Pieces:
    """The beads near the probes as short straight pieces, one for each slot."""

    def __init__(self, beads: BeadLine, slots: Ints, settings: Settings) -> None:
        first, last = beads.ends_of(slots)
        self._settings, self._along = settings, (first + last) / 2
        self._middle, bead = beads.at(self._along)
        self._section = beads.section[bead]
        chord = beads.places(last) - beads.places(first)
        run = np.sqrt(chord[0] ** 2 + chord[1] ** 2).clip(1e-9)
        self._heading, self._grade, self._half = chord[:2] / run, (chord[2] / run).clip(-1, 1), _HALF_PIECE * run

    def measure(
        self, points: Floats, along: Floats, section: Floats, expected: Floats, heading: Floats, near: Ints
    ) -> tuple[Floats, Floats, Floats, Floats, Floats, Bools, Bools, Bools]:
        """The last eight columns of `Probes`, for (3, n) points on moves with the (2, n) headings.

        Their beads are `expected` to be so many mm thick, and lie among the (k, n) pieces `near`.
        """
        settings, z = self._settings, points[2]
        nominal, layer, thinnest, thickest = (
            settings.path_width, settings.layer_height, settings.min_thickness, settings.max_thickness,
        )  # fmt: skip
        aside, rise, abreast = self._offsets(points, near)
        other = self._along[near]
        sharing = (aside <= (1 - LOOSE) * nominal) & (np.abs(rise) < layer / 2)
        sharing &= np.abs(other - along) > OWN_STRETCH * nominal
        sharing &= self._section[near] > np.maximum(section, NARROWEST * nominal * layer)
        # Where a zigzag turns, a bead lies on the stretch that was laid just before it.
        turned = (self._heading[0][near] * heading[0] + self._heading[1][near] * heading[1] < 0) & (rise > thinnest / 4)
        aside[other > along - OWN_STRETCH * nominal * ~turned] = np.inf
        landing = (rise <= DOWN_REACH * thickest) & (rise > -thickest)

        # On a gentle slope the last turn is a little lower, but the bead leans on its side and is not pressed onto it.
        offset = aside > nominal / 2
        leans = offset & (aside <= SIDE_REACH * nominal) & landing & (rise < thinnest)
        under = abreast & (aside <= SIDE_REACH * nominal) & (rise > thinnest / 4) & ~(offset & leans.any(axis=0))
        under &= np.where(offset, landing, rise <= _DEEPEST * thickest)
        lowest, probes = np.where(under, rise, np.inf).argmin(axis=0), np.arange(len(z))
        gap = np.where(under.any(axis=0), rise[lowest, probes], np.inf)
        pressed = np.isfinite(gap) & (aside[lowest, probes] <= SQUARELY * nominal) & (gap >= thinnest)
        width = np.where(pressed, section / gap, np.maximum(section / layer, nominal))
        width = width.clip(_NARROWEST_HOLD * nominal, 2 * nominal)

        touching = landing & (aside <= SIDE_REACH * np.maximum(width, nominal))
        grounded = z <= DOWN_REACH * thickest
        on_bed = (z < gap) & np.where(touching.any(axis=0), z <= thickest, z <= _DEEPEST * thickest)
        on_bed &= (z <= expected + thinnest) | ~touching.any(axis=0)
        # A bead with more material than this one's width could hold reaches further to the side.
        wider = (self._section[near] / thickest - width).clip(0) * (rise > thinnest / 4)
        shared = np.maximum(1 - (aside - wider / 2).clip(0) / width, 1 - np.abs(rise) / np.maximum(expected, layer))
        on_top = landing & (rise > thinnest / 4) & (aside <= (1 - LOOSE) * np.maximum(width, nominal))
        # A bead is in line with its own path for a little longer than it touches it.
        landing &= turned | (other < along - (_NEAR_MISS + 0.6) * nominal)
        close = landing & (aside <= _NEARLY_TOUCHING * SIDE_REACH * np.maximum(width, nominal))
        bond = np.where(z <= expected + thinnest, 1, np.where(close, shared, 0).max(axis=0))
        in_its_place = abreast & (aside < _SAME_LINE * width) & (rise <= thinnest / 4) & (rise > -thickest)
        return (
            np.where(on_bed, z, gap),
            np.where(np.isfinite(gap) & ~on_bed, other[lowest, probes], -1),
            np.where(grounded, -1, np.where(touching, other, np.inf).min(axis=0)),
            bond,
            np.where(landing & (aside <= _NEAR_MISS * nominal), other, np.inf).min(axis=0),
            (in_its_place & (self._section[near] > _TRACE * section)).any(axis=0),
            (z <= DOWN_REACH * thickest + SAG * layer) | on_top.any(axis=0),
            sharing.any(axis=0),
        )

    def _offsets(self, points: Floats, near: Ints) -> tuple[Floats, Floats, Bools]:
        """(k, n) for the pieces `near` each point: mm to the side and down, and whether it is abreast."""
        dx, dy, dz = (own - column[near] for own, column in zip(points, self._middle))
        lengthwise, half = dx * self._heading[0][near] + dy * self._heading[1][near], self._half[near]
        on_piece = lengthwise.clip(-half, half)
        aside = np.sqrt((dx * dx + dy * dy - on_piece * (2 * lengthwise - on_piece)).clip(0))
        abreast = np.abs(lengthwise) <= half + self._settings.path_width * _PAST_THE_END
        return aside, dz - self._grade[near] * on_piece, abreast
