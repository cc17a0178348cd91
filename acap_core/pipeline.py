"""The stages in their order: from a mesh to a verified plan."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .curving.search import Curving, curve_layers
from .gcode.checking import with_checks
from .gcode.limits import firmware_notes
from .geometry.arrays import Floats
from .geometry.mesh import Mesh
from .mesh.plates import Plate
from .mesh.prepare import Prepared, prepare_mesh
from .ordering.graph import Deadlock
from .ordering.layering import Layering, arrange_layers
from .ordering.objects import by_objects, with_objects
from .plan.model import Note, Plan
from .plan.moves import Kind, Moves
from .plan.places import spread_places
from .printer.head import Head
from .printer.nozzle import path_slope_limit
from .runtime.errors import Refusal
from .runtime.progress import Progress, Stopwatch
from .runtime.threads import meanwhile
from .settings import Settings, validate
from .slicing.baseline import layer_by_layer
from .support.planning import plan_support
from .support.spots import find_spots
from .toolpath.build import build_toolpath
from .toolpath.finishing import finish_moves, with_final_pace
from .toolpath.levelling import level_at_pauses
from .toolpath.pauses import plan_pauses
from .toolpath.skirt import NO_ROOM, add_skirt
from .toolpath.stacks import curved_elements
from .toolpath.thinning import ease_layer_changes, thin
from .toolpath.transfers import add_transfers
from .toolpath.walls.planning import Walls, plan_walls
from .verify.guessed_head import guessed_head_notes

# Room kept round the nozzle, in layers. Links and ramps stray from the layers that were ordered, so
# where the replay finds a collision the next margin is tried.
_MARGINS = (0.0, 0.5, 1.0, 2.5)


@dataclass(frozen=True, eq=False)
class _Job:
    """What every candidate for the plan starts from."""

    prepared: Prepared
    settings: Settings
    watch: Stopwatch
    picture: Floats | None  # for the image texture
    plate: Plate | None  # where the mesh is several models
    painted: Mesh | None  # with the weights of the painted texture, in printer coordinates


def plan_print(mesh: Mesh, settings: Settings, progress: Progress | None = None) -> Plan:
    """Plan and verify the print of a surface given in mm, Z up, and foresee whether it stands. Raises `Refusal`."""
    watch = Stopwatch(progress)
    plan = _plan(mesh, settings, watch)
    if settings.material != "paste":
        return plan
    with watch.stage("stability"):
        from .stability.outlook import with_forecast

        return with_forecast(plan, lambda changed: plan_paths(mesh, changed, lambda *_: watch.tick()), watch.tick)


def plan_paths(mesh: Mesh, settings: Settings, progress: Progress | None = None) -> Plan:
    """`plan_print` without the forecast."""
    return _plan(mesh, settings, Stopwatch(progress))


def _plan(mesh: Mesh, settings: Settings, watch: Stopwatch) -> Plan:
    validate(settings)
    with watch.stage("prepare"):
        job = _prepare(mesh, settings, watch)
    first = None
    for plan in _plans(job):
        if all(check.passed for check in plan.checks if check.name == "collision"):
            return plan
        first = first or plan
    if first is None and settings.nonstop:
        raise Refusal(
            "No strand between this model's parts keeps clear of the head. Move the parts further from the bed's "
            f"edge, or turn off {settings.named('nonstop')}."
        )
    if first is None:
        raise Refusal(
            "No print order keeps the nozzle clear of this model. Use a longer or slimmer nozzle, "
            "turn the model, or set Fill Below (fill_angle) to 0."
        )
    return first


def with_gcode_settings(plan: Plan, settings: Settings) -> Plan:
    """The same moves under settings that differ only in the file's text, such as the end code. It is checked again."""
    validate(settings)
    notes = [note for note in plan.notes if note.code != "klipper_section"]
    return with_checks(replace(plan, settings=settings, notes=(*notes, *firmware_notes(plan.moves, settings))))


def count_flat_paths(mesh: Mesh, settings: Settings) -> int:
    """A quick count of the paths that flat layers need, for a prepared and placed mesh."""
    walls = plan_walls(mesh, replace(settings, search_effort=1))
    return arrange_layers(walls.ground, walls.cut, walls.settings, 0, lambda: None).path_count


def _prepare(mesh: Mesh, settings: Settings, watch: Stopwatch) -> _Job:
    if settings.shrinkage:
        mesh = replace(mesh, vertices=np.asarray(mesh.vertices) * settings.enlargement)
    prepared, picture = prepare_mesh(mesh, settings), None
    if "image" in settings.textures:
        from .formats.read_png import read_png

        picture = read_png(settings.texture_image)
    painted = None if mesh.weights is None else replace(mesh, vertices=np.add(mesh.vertices, prepared.offset))
    return _Job(prepared, settings, watch, picture, mesh if isinstance(mesh, Plate) else None, painted)


def _plans(job: _Job) -> Iterator[Plan]:
    """Finished plans, the most promising first."""
    mesh = job.prepared.mesh
    if not job.settings.nonstop:
        yield from (_finish(job, *candidate) for candidate in _candidates(mesh, job.settings, job.watch))
        return
    from .toolpath.strands import NoStrand, nonstop_trials

    for trial in nonstop_trials(job.settings, float(mesh.vertices[:, 2].max())):
        with suppress(NoStrand):
            yield from (_finish(job, *candidate) for candidate in _candidates(mesh, trial, job.watch))


def _candidates(mesh: Mesh, settings: Settings, watch: Stopwatch) -> Iterator[tuple[Walls, Layering, Curving]]:
    """Flat layers with what curving makes of them, the most promising first."""
    with watch.stage("slice"):
        walls = plan_walls(mesh, settings, watch.tick)
    ground, cut, faces, settings = walls.ground, walls.cut, walls.faces, walls.settings
    flats: list[Layering] = []
    for layers in _MARGINS:
        margin = min(layers * settings.layer_height, Head.of(settings).lowest / 4)
        if settings.textures and layers > 0.5:  # the nozzle and a finished bead may each have swung towards the other
            settings = replace(settings, clearance=walls.settings.clearance + 2 * settings.texture_depth)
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
            yield walls, flats[0], Curving(flats.pop(0))
        if curving.layering is not flat:
            flats.append(flat)
        yield walls, flat, curving
    for flat in flats:
        yield walls, flat, Curving(flat)


def _finish(job: _Job, walls: Walls, flat: Layering, curving: Curving) -> Plan:
    prepared, settings, watch, layering = job.prepared, job.settings, job.watch, curving.layering
    notes = [*walls.notes, *layering.notes, *curving.notes, *_left_out(layering, settings)]
    figures = {"curved_bands": 0, "rim_trim_mm": 0.0, "short_pieces": len(layering.left_out)}
    with watch.stage("toolpath"), meanwhile(lambda: find_spots(prepared.mesh, settings)) as spots:
        if job.plate:
            layering, objects = by_objects(layering, job.plate, prepared.offset)
        beads = walls.beads(layering.elements, layering.ordering.contacts)
        toolpath = build_toolpath(
            layering.elements, layering.regions, layering.ordering, settings, watch.tick, beads.apart
        )
        single = with_objects(toolpath.moves, objects) if job.plate else toolpath.moves
        moves, found = _lay_beads(job, single, beads.lay(single, watch.tick))
        moves = with_objects(moves, objects) if job.plate else moves
        if settings.nonstop:
            from .toolpath.strands import join_paths, strand_figures

            moves = join_paths(moves, settings, watch.tick)
            figures |= strand_figures(moves)
        notes += [*found, *guessed_head_notes(moves, settings)]
    with watch.stage("support"):
        support = plan_support(prepared.mesh, moves, settings, watch.tick, walls.carried, spots)
        moves = support.moves
    with watch.stage("toolpath"):
        pauses, pause_notes = plan_pauses(moves, settings, support.pauses)
        final = finish_moves(moves, settings, path_slope_limit(settings), pauses, support.pieces)
        final, found = with_final_pace(final, settings)
        moves = final.moves
        notes = [*prepared.notes, *support.notes, *notes, *pause_notes, *found, *firmware_notes(moves, settings)]
    # Plain layers would lay the same walls and floors, and need no links.
    plain = moves.printing & (moves.kind != Kind.LINK) & (moves.kind != Kind.STRAND)
    figures |= layer_by_layer(flat.elements) | {"layer_print_mm": float(moves.lengths[plain].sum())}
    plan = Plan(
        moves=moves,
        settings=settings,
        offset=prepared.offset,
        patch_types=_patch_types(layering, settings),
        flat_paths=flat.path_count,
        flat_lower_bound=flat.ordering.lower_bound,
        notes=tuple(notes),
        support_need=support.need,
        supports=final.supports,
        pauses=final.pauses,
        objects=job.plate.names if job.plate else (),
        figures=figures | curving.figures | toolpath.figures | support.figures,
        seconds=watch.seconds,
    )
    with watch.stage("verify"):
        return with_checks(plan, prepared.mesh)


def _lay_beads(job: _Job, single: Moves, moves: Moves) -> tuple[Moves, list[Note]]:
    """From one bead on each curve to all beads and the transfers between them."""
    settings = job.settings
    notes: list[Note] = []
    if settings.textures:
        from .toolpath.texture.apply import add_texture

        moves, notes = add_texture(moves, single, settings, job.picture, job.painted)
    paths = level_at_pauses(ease_layer_changes(thin(moves, settings), settings), settings)
    paths = paths if settings.nonstop else add_transfers(paths, settings)
    moves = add_skirt(paths, settings)
    return moves, notes + [NO_ROOM] * (settings.skirt != "none" and moves is paths)


def _patch_types(layering: Layering, settings: Settings) -> tuple[str, ...]:
    curved = curved_elements(layering.elements, settings)
    return tuple("II" if curved[p].all() else "III" if curved[p].any() else "I" for p in layering.ordering.patches)


def _left_out(layering: Layering, settings: Settings) -> list[Note]:
    points = layering.left_out
    if not len(points) or any(note.code == "narrow_part" for note in layering.notes):
        return []
    subject = "One piece of a layer is" if len(points) == 1 else f"{len(points)} pieces of layers are"
    message = f"{subject} shorter than the path width ({settings.path_width:g} mm) and left out."
    return [Note("short_pieces", message, spread_places(points, points[:, 2], 4 * settings.path_width), warning=False)]
