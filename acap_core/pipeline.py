"""The stages in their order: from a mesh to a verified plan."""

from dataclasses import replace

from .fill.skirt import add_skirt
from .layering import arrange_layers
from .mesh.prepare import prepare_mesh
from .mesh.surface import Mesh
from .plan.model import Plan
from .progress import Progress, Stopwatch
from .settings import Settings, validate
from .slicing.baseline import layer_by_layer
from .slicing.slicer import flat_layers, slice_flat
from .support.planning import plan_support
from .toolpath.build import build_toolpath
from .verify.replay import verify_moves


def plan_print(mesh: Mesh, settings: Settings, progress: Progress | None = None) -> Plan:
    """Plan and verify the print of a surface given in mm, Z up. Raises `Refusal`."""
    validate(settings)
    watch = Stopwatch(progress)
    with watch.stage("prepare"):
        prepared = prepare_mesh(mesh, settings)
    with watch.stage("slice"):
        cut, face = flat_layers(prepared.mesh, settings)
    with watch.stage("order"):
        flat = arrange_layers(prepared.mesh, cut, settings, 0, watch.tick)
    with watch.stage("toolpath"):
        toolpath = build_toolpath(flat.elements, flat.regions, flat.ordering, settings, watch.tick)
        moves = add_skirt(toolpath.moves, settings)
    with watch.stage("support"):
        support = plan_support(prepared.mesh, moves, settings)
    with watch.stage("verify"):
        checks = verify_moves(moves, settings, support.structure, support.pause_before)
    return Plan(
        moves,
        settings,
        prepared.offset,
        ("I",) * flat.path_count,
        flat.path_count,
        flat.ordering.lower_bound,
        (*prepared.notes, *flat.notes, *support.notes),
        checks,
        support.need,
        support.structure,
        support.pause_before,
        {**layer_by_layer(flat.elements), **support.figures, **toolpath.figures},
        watch.seconds,
    )


def count_flat_paths(mesh: Mesh, settings: Settings) -> int:
    """A quick count of the paths that flat layers need, for a prepared and placed mesh."""
    quick = replace(settings, search_effort=1)
    return arrange_layers(mesh, slice_flat(mesh, quick), quick, 0, lambda: None).path_count
