"""From the paths of a print to its verified plan: the stages that a model and a drawing share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .gcode.checking import with_checks
from .gcode.limits import firmware_notes
from .geometry.arrays import Ints
from .geometry.mesh import Mesh
from .plan.model import Plan
from .plan.moves import Kind
from .printer.nozzle import path_slope_limit
from .runtime.progress import Stopwatch, Tick
from .runtime.threads import meanwhile
from .support.planning import plan_support
from .support.spots import Spots
from .toolpath.finishing import finish_moves, with_final_pace
from .toolpath.levelling import level_at_pauses
from .toolpath.pauses import plan_pauses
from .toolpath.skirt import NO_ROOM, add_skirt
from .toolpath.transfers import add_transfers
from .verify.guessed_head import guessed_head_notes


def completed(
    plan: Plan, watch: Stopwatch, model: Mesh | None = None, spots: Callable[[], Spots | None] | None = None
) -> Plan:
    """The verified plan for a draft, whose table has one straight travel to each path. May raise `NoStrand`.

    `model` is the placed mesh, if there is one, and `spots` gives its overhangs. Each step drops the last one's table,
    as that of a large print takes 100 MB.
    """
    with watch.stage("toolpath"):
        plan = _with_ways_between(plan, watch.tick)
    with watch.stage("support"):
        plan = _finished_with_support(plan, model, spots, watch.tick) if model else _finished(plan)
    with watch.stage("verify"):
        return with_checks(replace(plan, seconds=watch.seconds), model)


def _with_ways_between(draft: Plan, tick: Tick) -> Plan:
    """With a skirt, and with transfers or strands."""
    settings, figures = draft.settings, draft.figures
    paths = level_at_pauses(draft.moves, settings)
    paths = paths if settings.nonstop else add_transfers(paths, settings)
    moves = add_skirt(paths, settings)
    notes = [*draft.notes, *[NO_ROOM] * (settings.skirt != "none" and moves is paths)]
    moves = replace(moves, object=_objects_by_patch(draft)[moves.patch]) if draft.objects else moves
    if settings.nonstop:
        from .toolpath.strands import join_paths, strand_figures

        moves = join_paths(moves, settings, tick)
        figures = figures | strand_figures(moves)
    return replace(draft, moves=moves, notes=(*notes, *guessed_head_notes(moves, settings)), figures=figures)


def _finished_with_support(plan: Plan, model: Mesh, spots: Callable[[], Spots | None] | None, tick: Tick) -> Plan:
    find_support = partial(plan_support, model, plan.moves, plan.settings, tick, found=spots)
    if plan.settings.supports:
        support = find_support()
        plan = _finished(replace(plan, moves=support.moves, supports=support.pieces, pauses=support.pauses))
    else:  # it then only judges the moves
        with meanwhile(partial(_finished, plan)) as finished:
            support, plan = find_support(), finished()
    notes, figures = (*support.notes, *plan.notes), plan.figures | support.figures
    return replace(plan, notes=notes, support_need=support.need, figures=figures)


def _finished(plan: Plan) -> Plan:
    """With its pauses, and its final table."""
    settings = plan.settings
    pauses, pause_notes = plan_pauses(plan.moves, settings, plan.pauses)
    final = finish_moves(plan.moves, settings, path_slope_limit(settings), pauses, plan.supports)
    final, pace_notes = with_final_pace(final, settings)
    moves = final.moves
    # Plain layers would lay the same walls and floors, and need no links.
    plain = moves.printing & (moves.kind != Kind.LINK) & (moves.kind != Kind.STRAND)
    return replace(
        plan,
        moves=moves,
        notes=(*plan.notes, *pause_notes, *pace_notes, *firmware_notes(moves, settings)),
        supports=final.supports,
        pauses=final.pauses,
        figures=plan.figures | {"layer_print_mm": float(moves.lengths[plain].sum())},
    )


def _objects_by_patch(draft: Plan) -> Ints:
    """The object of each patch, and -1 for the skirt's."""
    objects = np.full(draft.moves.patch.max() + 2, -1, np.int64)
    objects[draft.moves.patch] = draft.moves.object
    return objects
