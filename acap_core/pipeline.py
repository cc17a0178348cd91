"""The stages in their order: from a mesh to a verified plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .curving.search import Curving, curve_layers
from .fill.cells import Ground
from .geometry.mesh import Mesh
from .mesh.prepare import Prepared, prepare_mesh
from .ordering.graph import Deadlock
from .ordering.layering import Layering, arrange_layers
from .plan.model import Note, Plan
from .plan.places import spread_places
from .printer.head import Head
from .printer.nozzle import path_slope_limit
from .runtime.errors import Refusal
from .runtime.progress import Progress, Stopwatch
from .settings import Settings, validate
from .slicing.baseline import layer_by_layer
from .slicing.slicer import flat_layers, slice_flat
from .support.planning import plan_support
from .toolpath.build import build_toolpath
from .toolpath.cooling import cool
from .toolpath.finishing import finish_moves
from .toolpath.skirt import NO_ROOM, add_skirt
from .toolpath.thinning import ease_layer_changes, thin
from .toolpath.transfers import add_transfers
from .verify.replay import verify_moves

# Room kept round the nozzle, in layers. Links and ramps stray from the layers that were ordered, so
# where the replay finds a collision the next margin is tried.
_MARGINS = (0.0, 0.5, 1.0, 2.5)


def plan_print(mesh: Mesh, settings: Settings, progress: Progress | None = None) -> Plan:
    """Plan and verify the print of a surface given in mm, Z up. Raises `Refusal`."""
    validate(settings)
    watch = Stopwatch(progress)
    with watch.stage("prepare"):
        if settings.shrinkage:
            mesh = replace(mesh, vertices=np.asarray(mesh.vertices) * settings.enlargement)
        prepared = prepare_mesh(mesh, settings)
    first = None
    for flat, curving in _candidates(prepared.mesh, settings, watch):
        plan = _finish(prepared, flat, curving, settings, watch)
        if all(check.passed for check in plan.checks if check.name == "collision"):
            return plan
        first = first or plan
    if first is None:
        raise Refusal(
            "No print order keeps the nozzle clear of this model. Use a longer or slimmer nozzle, "
            "turn the model, or set Fill Below (fill_angle) to 0."
        )
    return first


def count_flat_paths(mesh: Mesh, settings: Settings) -> int:
    """A quick count of the paths that flat layers need, for a prepared and placed mesh."""
    quick = replace(settings, search_effort=1)
    return arrange_layers(Ground(mesh, quick), slice_flat(mesh, quick), quick, 0, lambda: None).path_count


def _candidates(mesh: Mesh, settings: Settings, watch: Stopwatch) -> Iterator[tuple[Layering, Curving]]:
    """Flat layers with what curving makes of them, the most promising first."""
    with watch.stage("slice"):
        cut, faces = flat_layers(mesh, settings)
        ground = Ground(mesh, settings)
    flats: list[Layering] = []
    for layers in _MARGINS:
        margin = min(layers * settings.layer_height, Head.of(settings).lowest / 4)
        try:
            with watch.stage("order"):
                flat = arrange_layers(ground, cut, settings, margin, watch.tick, prove=True)
        except Deadlock:
            break
        curving = Curving(flat)
        if settings.curved_layers:
            with watch.stage("curve"):
                curving = curve_layers(ground, cut, faces, flat, settings, margin, watch.tick)
        # Curving with a margin must not lose to flat layers without one.
        while flats and flats[0].path_count <= curving.layering.path_count:
            yield flats[0], Curving(flats.pop(0))
        if curving.layering is not flat:
            flats.append(flat)
        yield flat, curving
    for flat in flats:
        yield flat, Curving(flat)


def _finish(prepared: Prepared, flat: Layering, curving: Curving, settings: Settings, watch: Stopwatch) -> Plan:
    layering = curving.layering
    with watch.stage("toolpath"):
        toolpath = build_toolpath(layering.elements, layering.regions, layering.ordering, settings, watch.tick)
        paths = add_transfers(ease_layer_changes(thin(toolpath.moves, settings), settings), settings)
        moves = add_skirt(paths, settings)
    with watch.stage("support"):
        support = plan_support(prepared.mesh, moves, settings)
    with watch.stage("toolpath"):
        final = finish_moves(moves, settings, path_slope_limit(settings), support.pauses, support.pieces)
        cooled = cool(final.moves, final.pauses, settings)
    with watch.stage("verify"):
        checks = verify_moves(cooled.moves.raised(-settings.z_offset), settings, final.supports)
    notes = [*prepared.notes, *support.notes, *layering.notes, *curving.notes, *_left_out(layering, settings)]
    notes += cooled.notes
    if settings.skirt != "none" and moves is paths:
        notes.append(NO_ROOM)
    figures = {"curved_bands": 0, "rim_trim_mm": 0.0, "short_pieces": len(layering.left_out)}
    return Plan(
        moves=cooled.moves,
        settings=settings,
        offset=prepared.offset,
        patch_types=_patch_types(layering, settings),
        flat_paths=flat.path_count,
        flat_lower_bound=flat.ordering.lower_bound,
        notes=tuple(notes),
        checks=checks,
        support_need=support.need,
        supports=final.supports,
        pauses=final.pauses,
        figures=figures | layer_by_layer(flat.elements) | curving.figures | toolpath.figures | support.figures,
        seconds=watch.seconds,
    )


def _patch_types(layering: Layering, settings: Settings) -> tuple[str, ...]:
    heights, first = layering.elements.points[:, 2], layering.elements.starts[:-1]
    curved = np.maximum.reduceat(heights, first) - np.minimum.reduceat(heights, first) > settings.layer_height / 100
    return tuple("II" if curved[p].all() else "III" if curved[p].any() else "I" for p in layering.ordering.patches)


def _left_out(layering: Layering, settings: Settings) -> list[Note]:
    points = layering.left_out
    if not len(points):
        return []
    subject = "One piece of a layer is" if len(points) == 1 else f"{len(points)} pieces of layers are"
    message = f"{subject} shorter than the path width ({settings.path_width:g} mm) and left out."
    return [Note("short_pieces", message, spread_places(points, points[:, 2], 4 * settings.path_width), warning=False)]
