"""The room that the print and the head leave for a support, which changes as the print goes on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..geometry.grid import Grid
from ..plan.contact import LANDING
from ..plan.moves import Moves
from ..printer.bed import inside_volume
from ..printer.head import Head
from ..settings import Settings
from .heightfield import FLANK, OPEN_SKY, least_within
from .route import BeadPoints
from .spots import cube_keys

_CELLS_PER_WIDTH = 8
_MOST_CELLS = 260  # along one side
_BLOCK = 500  # positions of the tip that are tested at a time
_WIDER = 1.05  # path widths from which a bead needs more room than the usual one
_SIDE_DROP = 0.6  # of the room kept beside a bead, by which a sloping support lies lower there


class SupportRoom:
    """Rasters under some targets: points of the print that a support is to hold."""

    def __init__(self, targets: Floats, moves: Moves, beads: BeadPoints, settings: Settings) -> None:
        self.targets, self._beads, self._settings = targets, beads, settings
        width, gap = settings.path_width, settings.support_gap
        margin = 2 * width + (targets[:, 2].max() + width) / FLANK
        cell = max(width / _CELLS_PER_WIDTH, (np.ptp(targets[:, :2], axis=0).max() + 2 * margin) / _MOST_CELLS)
        grid = self.grid = Grid.around(targets, cell, int(margin / cell) + 2)

        self.under_beads, self._first_row = np.full(grid.shape, OPEN_SKY), np.full(grid.shape, OPEN_SKY)
        undersides, wide = beads.points[:, 2] - moves.thickness[beads.row], moves.width[beads.row] > _WIDER * width
        for chosen, across in ((~wide, width), (wide, moves.width.max())):
            if chosen.any():
                for raster, values in ((self.under_beads, undersides - gap), (self._first_row, beads.row * 1.0)):
                    least = least_within(grid, beads.points[chosen], values[chosen], across / 2 + gap)
                    np.minimum(raster, least, out=raster)
        on_bed = inside_volume(
            np.column_stack([grid.nodes().reshape(-1, 2), np.zeros(self.under_beads.size)]), settings
        )
        self.under_beads[~on_bed.reshape(grid.shape)] = 0

        # On a slope the flat tip reaches out over the support, so a bead drops a little before it rests.
        nozzle = Head.of(settings).nozzle
        beside = nozzle.tip_radius + nozzle.clearance + gap + 2 * cell
        self.slack = settings.layer_height + cell  # mm by which a support may miss the best that is possible
        drop = _SIDE_DROP * max(beside, width / 2 + gap + 2 * cell)
        lowest = targets[:, 2] - LANDING * settings.max_thickness - gap - drop
        under_tip = least_within(grid, beads.points, beads.points[:, 2] - gap, beside - 2 * cell)
        best = np.minimum(grid.read(np.minimum(self.under_beads, under_tip), targets), targets[:, 2] - gap)
        self.needed = np.maximum(best - self.slack, lowest)  # (n,) the height from which on a support holds each
        self.own_row = beads.nearest(targets, 2 * (width + settings.max_thickness))  # (n,) of the bead on each
        # (n,) the last row before which a piece can still be lowered to each: no bead is in the way yet.
        self.latest = np.minimum(grid.read(self._first_row, targets), self.own_row).astype(np.int64)
        self.reachable = (grid.read(self.under_beads, targets) >= self.needed) & (self.own_row >= 0)

    def earliest(self, chosen: Ints) -> Ints:
        """For the chosen targets: the first row from which on the head clears a support that holds it."""
        beads, gap = self._beads, self._settings.support_gap
        size = max(self._settings.path_width, 2 * self.grid.cell)
        head = _kept_off(self._settings, gap + 2 * self.grid.cell)
        places, heights = self.targets[chosen], self.needed[chosen] + gap
        keys = cube_keys(beads.points[::-1], np.array([size, size, self.slack / 2]))
        last_visits = len(keys) - 1 - np.sort(np.unique(keys, return_index=True)[1])

        found = np.zeros(len(chosen), np.int64)
        for start in range(0, len(last_visits), _BLOCK):  # from the end of the print backwards
            visits = last_visits[start : start + _BLOCK]
            x, y, z = beads.points[visits].T
            asked = np.flatnonzero((found == 0) & (heights > z.min()))
            hit = heights[asked, None] > z + head.headroom(places[asked, :1] - x, places[asked, 1:2] - y)
            found[asked] = np.where(hit.any(axis=1), beads.row[visits[hit.argmax(axis=1)]] + 1, 0)
        return found

    def ceilings(self, rows: Sequence[int]) -> list[Floats]:
        """For each of the ascending rows: how high a piece that is lowered in just before that row may stand."""
        grid, gap, beads = self.grid, self._settings.support_gap, self._beads
        head, nodes = _kept_off(self._settings, gap), grid.nodes().reshape(-1, 2)
        nozzle, ceiling, found = head.nozzle, self.under_beads, []
        for tips, row in zip(np.split(beads.points, np.searchsorted(beads.row, rows))[:0:-1], rows[::-1], strict=True):
            under_boxes = head.widened(grid.cell).ceiling(tips, nodes, grid.cell).reshape(grid.shape)
            under_nozzle = least_within(grid, tips, tips[:, 2], nozzle.reach, nozzle.headroom)
            ceiling = np.minimum(ceiling, np.minimum(under_boxes, under_nozzle) - gap)
            found.append(np.where(self._first_row < row, 0.0, ceiling))
        return found[::-1]


def _kept_off(settings: Settings, by: float) -> Head:
    """The head as a hard support meets it, `by` mm wider on all sides."""
    head = Head.of(settings).rigid.widened(by)
    return replace(head, nozzle=replace(head.nozzle, clearance=head.nozzle.clearance + by))
