"""Bands: the parts of the surface, each between two flat layers, that get a layer field of their own."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from ..geometry.arrays import Ints, norms
from ..geometry.mesh import Mesh
from ..geometry.topology import connected_labels
from ..runtime.progress import Tick
from ..slicing.slicer import cuts_below
from .levels import Anchor, excess_table, solve_levels
from .limits import Limits, Rates
from .rims import Rim
from .stretches import Stretch


@dataclass(frozen=True, eq=False)
class Band:
    """Layers `bottom` to `top` - 1 on some faces."""

    stretches: tuple[Stretch, ...]
    anchors: list[Anchor]  # one per stretch, then the level rims that must stay level
    levels: Ints  # per anchor
    rates: Rates
    bottom: int
    top: int
    faces: Ints
    grounded: bool  # it has no flat bottom: its first layer follows a rim that leaves the bed


class BandPlanner:
    """Gives stretches their bands. Stretches share a band only where their own bands would overlap."""

    def __init__(self, mesh: Mesh, rims: list[Rim], limits: Limits, one_piece: bool, tick: Tick) -> None:
        """With `one_piece`, parts that merely touch curve together."""
        self.mesh, self.limits, self.one_piece, self.tick = mesh, limits, one_piece, tick
        heights = mesh.vertices[:, 2][mesh.faces.T]
        self.lowest, self.highest = heights.min(axis=0), heights.max(axis=0)
        self.level_parts = [part for rim in rims for part in _level_parts(rim, limits)]
        self._bands: dict[tuple[frozenset[Stretch], int], Band | None] = {}
        self._excess: dict[tuple[bytes, bytes], tuple[float, float]] = {}

    def plan(self, stretches: list[Stretch]) -> tuple[list[Band], list[Stretch]]:
        """Bands that do not overlap, and the stretches for which there was no room. Earlier ones have priority."""
        bands: list[Band] = []
        dropped = []
        for stretch in stretches:
            self.tick()
            if placed := self._add(bands, stretch):
                bands = placed
            else:
                dropped.append(stretch)
        return bands, dropped

    def _add(self, bands: list[Band], stretch: Stretch) -> list[Band] | None:
        band = self._band((stretch,))
        others = bands
        while band and (met := [other for other in others if _overlap(band, other)]):
            others = [other for other in others if other not in met]
            band = self._band(tuple(s for part in (*met, band) for s in part.stretches))
        if band:
            return [*others, band]
        # With the whole range of thickness bands are shallowest, and may no longer meet.
        tier = len(self.limits.rates) - 1
        shallow = [self._band(group, tier) for group in (*(other.stretches for other in bands), (stretch,))]
        *rest, last = (band for band in shallow if band) if all(shallow) else (None,)
        if last is None or any(_overlap(last, other) for other in rest if other):
            return None
        return [new if _overlap(last, old) else old for old, new in zip(bands, rest, strict=True) if new] + [last]

    def _band(self, stretches: tuple[Stretch, ...], tier: int = 0) -> Band | None:
        """The band with the most even layers, from `tier` of the limits' rates on."""
        key = (frozenset(stretches), tier)
        if key not in self._bands:
            anchors = [
                Anchor(stretch.points, self._even_level(stretch) + stretch.extra_layers) for stretch in stretches
            ]
            plain = (self._solve(stretches, anchors, rates) for rates in self.limits.rates[tier:])
            first = None
            for band in filter(None, plain):
                first = first or band
                holds = self._holds(band)
                if held := self._solve(stretches, anchors + holds, band.rates, band) if holds else band:
                    first = held
                    break
            self._bands[key] = first
        return self._bands[key]

    def _solve(
        self, stretches: tuple[Stretch, ...], anchors: list[Anchor], rates: Rates, within: Band | None = None
    ) -> Band | None:
        limits, layer = self.limits, self.limits.layer
        grounded = any(s.rim.sign < 0 and s.points[:, 2].min() < (limits.flat_levels + 1) * layer for s in stretches)
        levels = solve_levels(anchors, excess_table(anchors, limits, self._excess), rates, limits, not grounded)
        if levels is None:
            return None
        own = levels[: len(stretches)]
        over = np.array([s.points[:, 2].max() for s in stretches]) - own * layer
        under = own * layer - np.array([s.points[:, 2].min() for s in stretches])
        spread, squeeze = max(rates.thick - layer, 1e-3 * layer), max(layer - rates.thin, 1e-3 * layer)
        bottom = math.floor((own - np.maximum(over / spread, under / squeeze)).min()) - 1
        top = math.ceil((own + np.maximum(over / squeeze, under / spread)).max()) + 2
        bottom = 0 if grounded else max(bottom, limits.flat_levels)
        if within and (bottom, top) == (within.bottom, within.top):
            return replace(within, anchors=anchors, levels=levels)
        faces = self._region(stretches, bottom * layer, top * layer)
        return Band(stretches, anchors, levels, rates, bottom, top, faces, grounded)

    def _even_level(self, stretch: Stretch) -> float:
        """The level at which the stretch's layers are, on average, as thick as flat ones."""
        points, rim = stretch.points, stretch.rim.points[:, :2]
        # The whole rim stands for the wall beneath it, where the layer is about as high as the stretch nearby.
        heights = points[cdist(rim, points[:, :2]).argmin(axis=1), 2]
        run = norms(np.roll(rim, -1, axis=0) - rim)
        return float(np.average(heights, weights=run + 1e-9)) / self.limits.layer

    def _region(self, stretches: tuple[Stretch, ...], bottom: float, top: float) -> Ints:
        """The faces between two heights that hang together with the stretches."""
        faces = np.flatnonzero((self.highest >= bottom) & (self.lowest <= top))
        if self.one_piece:
            return faces
        corners = self.mesh.faces[faces]
        part = connected_labels(len(self.mesh.vertices), corners[:, :2].ravel(), corners[:, 1:].ravel())
        seeds = np.concatenate([self.mesh.faces[s.rim.faces[s.samples], 0] for s in stretches])
        return faces[np.isin(part[corners[:, 0]], part[seeds])]

    def _holds(self, band: Band) -> list[Anchor]:
        """Level rims inside a band. Curved layers would cut them into new peaks."""
        holds = []
        for rim, samples in self.level_parts:
            level = int(cuts_below(rim.points[samples[:1], 2] * rim.sign / self.limits.layer)[0])
            taken = any(s.rim is rim and np.isin(samples, s.samples).any() for s in band.stretches)
            if band.bottom < level < band.top and not taken and np.isin(rim.faces[samples[0]], band.faces):
                heights = np.full(len(samples), level * self.limits.layer)
                holds.append(Anchor(np.column_stack([rim.points[samples, :2], heights]), level, fixed=True))
        return holds


def _overlap(one: Band, other: Band) -> bool:
    return (
        one.bottom < other.top and other.bottom < one.top and bool(np.isin(one.faces, other.faces, kind="table").any())
    )


def _level_parts(rim: Rim, limits: Limits) -> list[tuple[Rim, Ints]]:
    """Runs of a rim, some widths long, that lie level."""
    step = np.roll(rim.points, -1, axis=0) - rim.points
    run = norms(step[:, :2])
    level = rim.facing & np.roll(rim.facing, -1) & (np.abs(step[:, 2]) <= 0.02 * run)
    part = np.cumsum(~level)
    long = np.flatnonzero(np.bincount(part, run * level) >= 4 * limits.width)
    parts = [np.flatnonzero(level & (part == index)) for index in long]
    return [(rim, samples) for samples in parts if np.ptp(rim.points[samples, 2]) < limits.layer / 2]
