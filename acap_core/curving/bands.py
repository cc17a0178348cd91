"""Bands: the parts of the surface, each between two flat layers, that get a layer field of their own."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from ..geometry.arrays import Floats, Ints, norms
from ..geometry.topology import connected_labels
from ..runtime.progress import Tick
from ..slicing.heights import Lean
from ..slicing.slicer import cuts_below
from .levels import Anchor, excess_table, solve_levels
from .limits import Limits, Rates
from .rims import Rim
from .stretches import Stretch
from .tolerances import LEAST_RANGE
from .whole import SURFACE, Whole

_LEVEL = 0.02  # rise over run up to which a rim lies level


@dataclass(frozen=True, eq=False)
class Band:
    """Layers `bottom` to `top` - 1 on some faces."""

    stretches: tuple[Stretch, ...]
    anchors: list[Anchor]  # one per stretch, then the level rims that must stay level
    levels: Ints  # per anchor
    rates: Rates
    bottom: int
    top: int
    bottom_height: float  # mm
    top_height: float
    faces: Ints
    grounded: bool  # it has no flat bottom: its first layer follows a rim that leaves the bed


class BandPlanner:
    """Gives stretches their bands. Stretches share a band only where their own bands would overlap."""

    def __init__(
        self, whole: Whole, rims: list[Rim], limits: Limits, lean: Lean | None, one_piece: bool, tick: Tick
    ) -> None:
        """With `one_piece`, parts that merely touch curve together."""
        mesh, self.body = whole.mesh, whole.body
        self.mesh, self.limits, self.one_piece, self.tick = mesh, limits, one_piece, tick
        self.lean = lean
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
            plain = (self._solve_leaning(stretches, anchors, rates) for rates in self.limits.rates[tier:])
            first = None
            for band in filter(None, plain):
                first = first or band
                holds = self._holds(band)
                if held := self._solve(stretches, band.anchors + holds, band.rates, band) if holds else band:
                    first = held
                    break
            self._bands[key] = first
        return self._bands[key]

    def _solve_leaning(self, stretches: tuple[Stretch, ...], anchors: list[Anchor], rates: Rates) -> Band | None:
        """The band whose layers are no thicker than the lean of its wall allows.

        If there is none, the plain band. Often only a saddle leans so far, and the trial measures what is lost.
        """
        band = plain = self._solve(stretches, anchors, rates)
        thin = self.limits.rates[-1].thin
        highest = max(anchor.points[:, 2].max() for anchor in anchors)
        # Thinner layers make the band deeper, where the wall may lean further still.
        while band and self.lean:
            thick = self.lean.thickest_between(band.bottom_height, highest)
            if thick >= band.rates.thick:
                break
            if thick <= thin:
                return plain
            rates = Rates(thin, thick)
            balanced = [anchor._replace(wanted=self._balanced_level(anchor.points[:, 2], rates)) for anchor in anchors]
            band = self._solve(stretches, balanced, rates)
        return band or plain

    def _balanced_level(self, z: Floats, rates: Rates) -> float:
        """The level for a layer through the heights `z` that needs the fewest curved layers beneath it."""
        heights = self.limits.heights
        flat = float(heights.thickness(heights.level(z.min()) - 1))
        return float(heights.level(z.min() + np.ptp(z) * min((flat - rates.thin) / (rates.thick - rates.thin), 1)))

    def _solve(
        self, stretches: tuple[Stretch, ...], anchors: list[Anchor], rates: Rates, within: Band | None = None
    ) -> Band | None:
        limits, layer = self.limits, self.limits.layer
        grounded = any(s.rim.sign < 0 and s.points[:, 2].min() < (limits.flat_levels + 1) * layer for s in stretches)
        levels = solve_levels(anchors, excess_table(anchors, limits, self._excess), rates, limits, not grounded)
        if levels is None:
            return None
        own = levels[: len(stretches)]
        low, high = (np.array([pick(s.points[:, 2]) for s in stretches]) for pick in (np.min, np.max))
        bottom = 0 if grounded else _flat_beneath(own, low, high, rates, limits)
        top, top_height = _flat_above(own, low, high, rates, limits, float(self.highest.max()))
        if within and (bottom, top) == (within.bottom, within.top):
            return replace(within, anchors=anchors, levels=levels)
        bottom_height = float(limits.heights.height(bottom))
        faces = self._region(stretches, bottom_height, top_height)
        return Band(stretches, anchors, levels, rates, bottom, top, bottom_height, top_height, faces, grounded)

    def _even_level(self, stretch: Stretch) -> float:
        """The level at which the stretch's layers are, on average, as thick as flat ones."""
        points, rim = stretch.points, stretch.rim.points[:, :2]
        # The whole rim stands for the wall beneath it, where the layer is about as high as the stretch nearby.
        heights = points[cdist(rim, points[:, :2]).argmin(axis=1), 2]
        run = norms(np.roll(rim, -1, axis=0) - rim)
        return float(self.limits.heights.level(np.average(heights, weights=run + 1e-9)))

    def _region(self, stretches: tuple[Stretch, ...], bottom: float, top: float) -> Ints:
        """The faces between two heights that hang together with the stretches."""
        faces = np.flatnonzero((self.highest >= bottom) & (self.lowest <= top))
        if self.one_piece:
            return faces
        corners = self.mesh.faces[faces]
        part = connected_labels(len(self.mesh.vertices), corners[:, :2].ravel(), corners[:, 1:].ravel())
        seeds = np.concatenate([s.rim.faces[s.samples] for s in stretches])
        # A layer of a body is cut as a whole.
        on_body = np.isin(self.body[faces], np.setdiff1d(self.body[seeds], SURFACE))
        return faces[on_body | np.isin(part[corners[:, 0]], part[self.mesh.faces[seeds, 0]])]

    def _holds(self, band: Band) -> list[Anchor]:
        """Level rims inside a band. Curved layers would cut them into new peaks."""
        holds = []
        for rim, samples in self.level_parts:
            level = int(cuts_below(self.limits.heights.level(rim.points[samples[:1], 2] * rim.sign))[0])
            taken = any(s.rim is rim and np.isin(samples, s.samples).any() for s in band.stretches)
            if band.bottom < level < band.top and not taken and np.isin(rim.faces[samples[0]], band.faces):
                heights = np.full(len(samples), self.limits.heights.height(level))
                holds.append(Anchor(np.column_stack([rim.points[samples, :2], heights]), level, fixed=True))
        return holds


def _flat_beneath(own: Ints, low: Floats, high: Floats, rates: Rates, limits: Limits) -> int:
    """The flat level from which layers reach stretches at the levels `own`, between the heights `low` and `high`."""
    flat = np.arange(limits.flat_levels, own.min() + 1)
    z, layers = limits.heights.height(flat)[:, None], own - flat[:, None]
    reaches = ((high - z <= layers * rates.thick) & (low - z >= layers * rates.thin)).all(axis=1)
    return int(flat[:-1][reaches[:-1] & reaches[1:]].max(initial=limits.flat_levels))  # with a layer to spare


def _flat_above(own: Ints, low: Floats, high: Floats, rates: Rates, limits: Limits, summit: float) -> tuple[int, float]:
    """The level, and its height, at which the layers over those stretches are flat again."""
    span = high.max() - low.min()
    far = (
        own.max()
        + 4
        + math.ceil(
            (summit - low.min()) / rates.thin + 4 * span / max(rates.thick - rates.thin, LEAST_RANGE * limits.layer)
        )
    )
    flat = np.arange(own.max(), far)
    z, layers = limits.heights.height(flat)[:, None], flat[:, None] - own
    reaches = ((z - low <= layers * rates.thick) & (z - high >= layers * rates.thin)).all(axis=1)
    found = np.flatnonzero(reaches[:-2] & reaches[2:]) + 2  # with two layers to spare
    if len(found):
        return int(flat[found[0]]), float(z[found[0], 0])
    # The band then ends over the model's summit, where it has no flat layer to meet.
    return int(far), float(((low + high) / 2 + (far - own) * (rates.thin + rates.thick) / 2).mean())


def _overlap(one: Band, other: Band) -> bool:
    return (
        one.bottom < other.top and other.bottom < one.top and bool(np.isin(one.faces, other.faces, kind="table").any())
    )


def _level_parts(rim: Rim, limits: Limits) -> list[tuple[Rim, Ints]]:
    """Runs of a rim, some widths long, that lie level."""
    step = np.roll(rim.points, -1, axis=0) - rim.points
    run = norms(step[:, :2])
    level = rim.facing & np.roll(rim.facing, -1) & (np.abs(step[:, 2]) <= _LEVEL * run)
    part = np.cumsum(~level)
    long = np.flatnonzero(np.bincount(part, run * level) >= 4 * limits.width)
    parts = [np.flatnonzero(level & (part == index)) for index in long]
    return [(rim, samples) for samples in parts if np.ptp(rim.points[samples, 2]) < limits.layer / 2]
