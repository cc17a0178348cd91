"""From the paths of a print to its verified plan: the stages that a model and a drawing share."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .gcode.checking import with_checks
from .gcode.limits import firmware_notes
from .geometry.arrays import Ints
from .geometry.mesh import Mesh
from .plan.model import Plan
from .plan.moves import Kind
from .printer.nozzle import path_slope_limit
from .runtime.progress import Stopwatch
from .support.planning import SupportResult, plan_support
from .support.spots import Spots
from .toolpath.finishing import finish_moves, with_final_pace
from .toolpath.levelling import level_at_pauses
from .toolpath.pauses import plan_pauses
from .toolpath.skirt import NO_ROOM, add_skirt
from .toolpath.transfers import add_transfers
from .verify.guessed_head import guessed_head_notes


def completed(
    draft: Plan, watch: Stopwatch, model: Mesh | None = None, spots: Callable[[], Spots | None] | None = None
) -> Plan:
    """The plan of a `draft`, whose table has one straight travel to each path. May raise `NoStrand`.

    `model` is the placed mesh, if there is one, and `spots` gives its overhangs.
    """
    settings, figures = draft.settings, dict(draft.figures)
    with watch.stage("toolpath"):
        paths = level_at_pauses(draft.moves, settings)
        paths = paths if settings.nonstop else add_transfers(paths, settings)
        moves = add_skirt(paths, settings)
        notes = [*draft.notes, *[NO_ROOM] * (settings.skirt != "none" and moves is paths)]
        moves = replace(moves, object=_objects_by_patch(draft)[moves.patch]) if draft.objects else moves
        if settings.nonstop:
            from .toolpath.strands import join_paths, strand_figures

            moves = join_paths(moves, settings, watch.tick)
            figures |= strand_figures(moves)
        notes += guessed_head_notes(moves, settings)
    with watch.stage("support"):
        support = plan_support(model, moves, settings, watch.tick, found=spots) if model else SupportResult(moves)
    with watch.stage("toolpath"):
        pauses, pause_notes = plan_pauses(support.moves, settings, support.pauses)
        final = finish_moves(support.moves, settings, path_slope_limit(settings), pauses, support.pieces)
        final, pace_notes = with_final_pace(final, settings)
    moves = final.moves
    # Plain layers would lay the same walls and floors, and need no links.
    plain = moves.printing & (moves.kind != Kind.LINK) & (moves.kind != Kind.STRAND)
    plan = replace(
        draft,
        moves=moves,
        notes=(*support.notes, *notes, *pause_notes, *pace_notes, *firmware_notes(moves, settings)),
        support_need=support.need,
        supports=final.supports,
        pauses=final.pauses,
        figures=figures | {"layer_print_mm": float(moves.lengths[plain].sum())} | support.figures,
        seconds=watch.seconds,
    )
    with watch.stage("verify"):
        return with_checks(plan, model)


def _objects_by_patch(draft: Plan) -> Ints:
    """The object of each patch, and -1 for the skirt's."""
    objects = np.full(draft.moves.patch.max() + 2, -1, np.int64)
    objects[draft.moves.patch] = draft.moves.object
    return objects
