"""How many beads a ribbon gets at each rung, and where they run."""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, Ints
from ...settings import Settings
from .plane import Line, along, smoothed
from .ribbons import Ribbon, quad_areas

_SPARED = 0.03  # share of the material that one count of beads all round may miss, for being the simplest
_BULGING = 1.1  # a face that is this much longer than usual beside the other has a bump
_FLOOR_TURNS = 4  # from the edge in to the middle, or twice as many across; with fewer it is a wall or a handle
_EVENED = 1.25  # factor by which beads may change, to make up for those that are at the nozzle's limits
_USUAL = 0.93  # path widths; of two counts that fit equally well, the narrower beads follow corners better
_GAP = 0.1  # path widths that may be missing across a wall, as its beads spread
_FADE = 0.75  # path widths, either way, over which beads make room for an added pair


@dataclass(frozen=True, eq=False)
class Lanes:
    """The beads of a ribbon, from its outer edge to its inner one."""

    centres: Line  # (n, k)
    areas: Floats  # (n, k - 1) mm2 that each step is to cover
    through: Ints  # those that run the whole length; the others pair up, outermost with innermost


def bead_counts(ribbon: Ribbon, settings: Settings) -> Ints:
    """(k,) beads side by side. The count changes in twos, as a path that goes out must come back."""
    wall, low, high = ribbon.thickness / settings.path_width, settings.narrowest_bead, settings.widest_bead
    if wall.max() <= min(high, math.sqrt(2)):
        return np.ones(len(wall), np.int64)
    run = np.diff(ribbon.along, append=ribbon.along[-1]) + 1e-12
    material = float(wall @ run)

    def missed(count: Ints) -> Floats:
        return np.asarray(np.abs(wall.clip(low * count, high * count) - wall))

    def cost(count: Ints) -> Floats:
        """A gap is worst, then too much material, and then a bead that is far from the path width."""
        gap = (wall - high * count).clip(0)
        return np.asarray(100 * (missed(count) + 2 * gap) + wall * np.abs(np.log(wall / (_USUAL * count))))

    def total(count: Ints) -> float:
        return float(cost(count) @ run)

    usual = material / run.sum()
    even = min(
        (np.full(len(wall), max(n, 1)) for n in {math.floor(usual), math.ceil(usual), int(usual / high) + 1}), key=total
    )
    if missed(even) @ run <= _SPARED * material and (wall - high * even).max() < _GAP:
        return even
    options = []
    for least in (1, 2):
        fewer = least + 2 * ((wall - least) // 2).clip(0).astype(np.int64)
        count = np.where(cost(fewer + 2) < cost(fewer), fewer + 2, fewer)
        # A pair that is shorter than a bead is wide would be a blob.
        pairs = smoothed((count - least) / 2, ribbon.along, settings.path_width, ribbon.closed)
        options.append(least + 2 * np.rint(pairs).astype(np.int64))
    return min([even, *options], key=total)


def within_range(widths: Floats, runs: Floats, size: float, settings: Settings) -> Floats:
    """Widths that the nozzle can lay, and that over their runs cover `size` mm2 as nearly as a small change allows."""
    low, high = settings.narrowest_bead * settings.path_width, settings.widest_bead * settings.path_width
    scale = 1.0
    for _ in range(3):
        covered = max(float((widths * scale).clip(low, high) @ runs), 1e-12)
        scale = min(max(scale * size / covered, 1 / _EVENED), _EVENED)
    return (widths * scale).clip(low, high)


def is_floor(ribbon: Ribbon, counts: Ints) -> bool:
    """Whether a ribbon is so wide that it is no wall."""
    return bool(counts.min() >= _FLOOR_TURNS * (1 if ribbon.solid else 2))


def staggered(ribbon: Ribbon, counts: Ints, settings: Settings) -> Ints:
    """One more turn in a floor, if the nozzle allows: its turns then cover the joints of the layer beneath."""
    fits = (ribbon.thickness >= (counts + 1) * settings.narrowest_bead * settings.path_width).all()
    return counts + (bool(fits) and ribbon.closed and is_floor(ribbon, counts))


def lanes_of(ribbon: Ribbon, counts: Ints) -> Lanes:
    """Pairs that are added where the wall is thicker lie in its middle, so that the beads on its faces run on."""
    least, most = int(counts.min()), int(counts.max())
    outside = least if ribbon.solid else (least + 1) // 2
    if least % 2 and most > least and not ribbon.solid:
        # An odd bead out keeps to the face that has no bump, so that a pot stays tight behind its handle.
        outer, inner = (np.abs(np.diff(edge))[counts[1:] > least].sum() for edge in (ribbon.outer, ribbon.inner))
        outside -= outer > _BULGING * inner * along(ribbon.outer)[-1] / max(along(ribbon.inner)[-1], 1e-9)
    weight = np.ones((most, len(counts)))
    for pair in range((most - least) // 2):
        present = (counts > least + 2 * pair).astype(float)
        share = smoothed(present, ribbon.along, _FADE * ribbon.width, ribbon.closed)
        weight[outside + pair] = weight[outside + most - least - 1 - pair] = share
    reached = np.vstack([np.zeros(len(counts)), np.cumsum(weight, axis=0)])
    edges = ribbon.outer + (ribbon.inner - ribbon.outer) * (reached / reached[-1])
    through = np.r_[:outside, outside + most - least : most]
    return Lanes((edges[1:] + edges[:-1]) / 2, quad_areas(edges[:-1], edges[1:]), through)


def face_beads(ribbon: Ribbon, counts: Ints) -> tuple[Line, Line]:
    """About where the outermost and the innermost bead run: (k,) each."""
    half = (ribbon.inner - ribbon.outer) / (2 * counts)
    return ribbon.outer + half, ribbon.inner - half
