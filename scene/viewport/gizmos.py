"""A gizmo on each transfer: the number of the path that it leads to, and an arrow along the move."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...acap_core.geometry.arrays import Bools, Floats, Ints, norms
from ..display import selected_opp, view_of
from ..record import Record, section_height, transfer_rows
from ..results import printer_to_world
from . import paint
from .colours import opp_colour
from .overlay import shown_result

_RADIUS = 11  # pixels
MOST_BADGES = 12  # more would bury the print
# Where along its level part a gizmo may sit, the best first. Transfers crowd together above the print.
_SHARES = np.array([0.5, 0.7, 0.3, 0.9, 0.1])


@dataclass(frozen=True, eq=False)
class Transfers:
    """The m travels that lead from one path to the next."""

    opp: Ints  # (m,) that each leads to
    first: Ints  # (m,) row of the plan at which it starts
    last: Ints  # (m,) and ends
    spots: Floats  # (m * k, 3) where its gizmo may sit
    ahead: Floats  # (m * k, 3) a little further on


@dataclass(frozen=True, eq=False)
class Badge:
    """One gizmo's look, in pixels."""

    opp: int
    centre: Floats
    heading: Floats
    way: Floats  # (n, 2); empty if part of it lies behind the eye


@lru_cache(maxsize=2)
def transfers(record: Record) -> Transfers:
    """The transfers of a plan."""
    moves = record.plan.moves_on_bed
    first, last = transfer_rows(moves)
    leads_to_opp = moves.patch[last + 1] >= 0
    first, last = first[leads_to_opp], last[leads_to_opp]
    # Height counts for little: the way up and the way down say nothing of the direction.
    along = np.cumsum(norms(np.diff(moves.points, axis=0, prepend=moves.points[:1]) * [1, 1, 0.01]))

    def at(shares: Floats) -> Floats:
        way = (along[first, None] + shares * (along[last] - along[first])[:, None]).ravel()
        return np.column_stack([np.interp(way, along, column) for column in moves.points.T])

    return Transfers(moves.patch[last + 1], first, last, at(_SHARES), at(_SHARES + 0.05))


class ACAP_GT_transfer(bpy.types.Gizmo):
    """Drawn in pixels, so that it keeps its size and its number can be read from any side."""

    bl_idname = "ACAP_GT_transfer"
    __slots__ = ("badge", "chosen")

    def draw(self, _context: bpy.types.Context) -> None:
        badge, scale, raised = self.badge, paint.ui_scale(), self.is_highlight or self.chosen
        colour, radius = opp_colour(badge.opp), _RADIUS * scale * (1.25 if raised else 1)
        if len(badge.way):
            for ink, extra in ((paint.INK, 2 * scale), (colour, 0)):
                paint.line(badge.way, (3 if raised else 1.5) * scale + extra, ink)
                paint.disc(badge.way[-1], 3.5 * scale + extra / 2, ink)
        along, across = badge.heading, np.array([-badge.heading[1], badge.heading[0]])
        arrow = np.array([2.2 * along, 0.6 * along + 0.8 * across, 0.6 * along - 0.8 * across])
        paint.polygon(badge.centre + (radius + 1.5 * scale) * arrow, paint.INK)
        paint.disc(badge.centre, radius + 3 * scale, paint.INK)
        paint.polygon(badge.centre + radius * arrow, paint.WHITE)
        paint.disc(badge.centre, radius + 2 * scale, paint.WHITE)
        paint.disc(badge.centre, radius, colour)
        paint.text(str(badge.opp + 1), badge.centre, paint.INK, align=0.5, size=14 if badge.opp < 99 else 10)

    def test_select(self, _context: bpy.types.Context, location: tuple[int, int]) -> int:
        return 0 if np.hypot(*(self.badge.centre - location)) <= (_RADIUS + 3) * paint.ui_scale() else -1


class ACAP_GGT_transfers(bpy.types.GizmoGroup):
    """The gizmos of the current result."""

    bl_idname = "ACAP_GGT_transfers"
    bl_label = "ACAP Transfers"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"PERSISTENT", "SCALE", "SHOW_MODAL_ALL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        shown = shown_result(context) if context.mode == "OBJECT" else None
        return bool(shown and shown[0].acap.show_transfers and view_of(context.scene, shown[0]) == "PATHS")

    def setup(self, _context: bpy.types.Context) -> None:
        """Gizmos are made as the view needs them."""

    def draw_prepare(self, context: bpy.types.Context) -> None:
        shown = shown_result(context)
        placed = _place(context, *shown) if shown else []
        while len(self.gizmos) < len(placed):
            self.gizmos.new(ACAP_GT_transfer.bl_idname).use_draw_modal = True
        for gizmo in self.gizmos[len(placed) :]:
            gizmo.hide = True
        selected = selected_opp(context, shown[0]) if shown else -1
        for gizmo, badge in zip(self.gizmos, placed):
            gizmo.target_set_operator("acap.select_opp").index = badge.opp
            gizmo.badge, gizmo.chosen = badge, badge.opp == selected
            gizmo.matrix_basis = Matrix.Translation((*badge.centre, 0))
            gizmo.hide = False


def worth_numbering(record: Record, state: Any, selected: int, in_sight: Bools) -> Bools:
    """(m,) all transfers in sight if they are few. Else those into and out of the selected path, and the latest."""
    found = transfers(record)
    made = record.along[found.first] <= record.along[-1] * state.playback / 100
    wanted = made & in_sight & ((found.opp == state.isolated) | (state.isolated < 0))
    wanted &= record.plan.moves_on_bed.points[found.last, 2] <= section_height(record, state.section)
    if wanted.sum() <= MOST_BADGES:
        return np.asarray(wanted)
    latest = made & ~np.append(made[1:], False) & (state.playback < 100)
    return np.asarray(wanted & (latest | np.isin(found.opp, [selected, selected + 1]) & (selected >= 0)))


def _place(context: bpy.types.Context, result: bpy.types.Collection, record: Record) -> list[Badge]:
    """The gizmos that find room. The selected OPP's has first pick."""
    state, found, matrix = result.acap, transfers(record), printer_to_world(result, record)
    pixels, in_front = paint.project(context, matrix, found.spots)
    heading = paint.project(context, matrix, found.ahead)[0] - pixels
    heading /= np.maximum(norms(heading), 1e-9)[:, None]
    on_screen = in_front & ((pixels > 0) & (pixels < [context.region.width, context.region.height])).all(axis=1)
    selected = selected_opp(context, result)
    wanted = worth_numbering(record, state, selected, on_screen.reshape(-1, len(_SHARES)).any(axis=1))
    free = np.repeat(wanted, len(_SHARES)) & on_screen
    by_transfer = free.reshape(-1, len(_SHARES))
    placed: list[Badge] = []
    for transfer in np.argsort(found.opp != selected, kind="stable").tolist():
        if by_transfer[transfer].any():
            spot = transfer * len(_SHARES) + int(by_transfer[transfer].argmax())
            rows = slice(found.first[transfer], found.last[transfer] + 1)
            way, seen = paint.project(context, matrix, record.plan.moves_on_bed.points[rows])
            placed.append(Badge(int(found.opp[transfer]), pixels[spot], heading[spot], way if seen.all() else way[:0]))
            free &= norms(pixels - pixels[spot]) > 3 * _RADIUS * paint.ui_scale()
    return sorted(placed, key=lambda badge: badge.opp)  # the gizmo under the mouse stays the same one


register, unregister = bpy.utils.register_classes_factory((ACAP_GT_transfer, ACAP_GGT_transfers))
