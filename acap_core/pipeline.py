"""The stages in their order: from a mesh to a verified plan."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .completion import completed
from .curving.candidates import candidates
from .curving.search import Curving
from .formats.read_png import read_png
from .gcode.checking import with_checks
from .gcode.limits import firmware_notes
from .geometry.arrays import Floats
from .geometry.drawing import Drawing
from .geometry.mesh import Mesh
from .mesh.designs import Designs
from .mesh.plates import Plate
from .mesh.prepare import Prepared, prepare_mesh
from .mesh.thick_walls import thick_wall_note
from .ordering.layering import Layering, Workpiece, arrange_layers
from .ordering.objects import by_objects, with_objects
from .plan.model import Note, Plan
from .runtime.errors import Refusal
from .runtime.progress import Progress, Stopwatch
from .runtime.threads import meanwhile
from .settings import Settings, validate
from .settings.design import object_settings, over_all_objects
from .slicing.baseline import layer_by_layer
from .slicing.cut import cut_flat
from .slicing.parts import sort_parts
from .support.spots import find_spots
from .toolpath.build import build_toolpath
from .toolpath.paint import add_paint, seam_cost
from .toolpath.texture.size import foresee_texture_points
from .toolpath.thinning import ease_layer_changes, thin
from .verify.guessed_head import with_cost_of_guess


@dataclass(frozen=True, eq=False)
class _Planning:
    """What every candidate for the plan starts from."""

    prepared: Prepared
    settings: Settings
    watch: Stopwatch
    pictures: dict[str, Floats]  # for the image texture, by file
    designs: Designs | None  # where the objects of a plate have their own
    plate: Plate | None  # where the mesh is several models
    painted: Mesh | None  # with its weights and attributes, in printer coordinates
    is_trial: bool = False


def plan_print(mesh: Mesh, settings: Settings, progress: Progress | None = None, cures: bool = True) -> Plan:
    """Plan and verify the print of a model given in mm, Z up, and foresee whether it stands. Raises `Refusal`."""
    watch = Stopwatch(progress)
    return with_stability(_plan(mesh, settings, watch), mesh, watch, cures)


def with_stability(plan: Plan, mesh: Mesh, watch: Stopwatch, cures: bool = True) -> Plan:
    """The plan of `mesh` with its forecast, if it is of paste. With `cures`, those for a collapse are sought."""
    if plan.settings.material != "paste":
        return plan
    with watch.stage("stability"):
        from .stability.outlook import with_forecast

        replan = partial(plan_trial, mesh, progress=lambda *_: watch.tick())
        return with_forecast(plan, replan if cures else None, watch.tick)


def plan_paths(mesh: Mesh, settings: Settings, progress: Progress | None = None) -> Plan:
    """`plan_print` without the forecast."""
    return _plan(mesh, settings, Stopwatch(progress))


def plan_trial(mesh: Mesh, settings: Settings, progress: Progress | None = None) -> Plan:
    """`plan_paths` for a plan that the user never sees, so it does not count what a slimmer head would save."""
    return _plan(mesh, settings, Stopwatch(progress), is_trial=True)


def with_gcode_settings(plan: Plan, settings: Settings) -> Plan:
    """The same moves under settings that differ only in the file's text, such as the end code. It is checked again."""
    validate(settings)
    notes = [note for note in plan.notes if note.code != "klipper_section"]
    plan = replace(plan, settings=over_all_objects(settings), notes=(*notes, *firmware_notes(plan.moves, settings)))
    return replace(with_checks(plan), settings=settings)


def count_flat_paths(mesh: Mesh, settings: Settings) -> int:
    """A quick count of the paths that flat layers need, for a prepared and placed mesh."""
    quick, parts = replace(settings, search_effort=1), sort_parts(mesh, settings)
    return arrange_layers(Workpiece.of(parts, quick), cut_flat(parts, quick)[0], quick, 0, lambda: None).path_count


def _plan(mesh: Mesh, settings: Settings, watch: Stopwatch, is_trial: bool = False) -> Plan:
    validate(settings)
    if isinstance(mesh, Drawing):
        return _first_clear(_drawn_plans(mesh, settings, watch), settings)
    with watch.stage("prepare"):
        job = replace(_prepare(mesh, settings, watch), is_trial=is_trial)
    plans = _nonstop_plans(job) if settings.nonstop else _plans(job, job.settings)
    return replace(_first_clear(plans, settings), settings=settings)


def _prepare(mesh: Mesh, settings: Settings, watch: Stopwatch) -> _Planning:
    if settings.shrinkage:
        mesh = replace(mesh, vertices=np.asarray(mesh.vertices) * settings.enlargement)
    plate = mesh if isinstance(mesh, Plate) else None
    each, whole = object_settings(settings, plate.names if plate else ()) or [settings], over_all_objects(settings)
    prepared, painted = prepare_mesh(mesh, whole), None
    designs = Designs.of(plate, prepared.offset, each) if plate and settings.design_by_object else None
    pictures = {file: read_png(file) for file in {one.texture_image for one in each if "image" in one.textures}}
    if mesh.weights is not None or mesh.attributes:
        painted = replace(mesh, vertices=np.add(mesh.vertices, prepared.offset))
    return _Planning(prepared, whole, watch, pictures, designs, plate, painted)


def _plans(job: _Planning, settings: Settings) -> Iterator[Plan]:
    """Slice; lay the beads, order them and curve them; make the table; complete it. The most promising comes first."""
    mesh, watch = job.prepared.mesh, job.watch
    with watch.stage("slice"):
        parts = sort_parts(mesh, settings, watch.tick, job.designs)
        notes = thick_wall_note(parts.surface, settings) if len(parts.surface.faces) else []
        cut, faces = cut_flat(parts, settings, watch.tick)
        if settings.textures and not job.designs:
            foresee_texture_points(cut, settings)
        work = Workpiece.of(parts, settings, seam_cost(job.painted, settings))
    for flat, curving in candidates(work, cut, faces, settings, watch):
        work.memory.bundles.forget_if_many()
        with meanwhile(lambda: find_spots(mesh, job.settings)) as spots:
            plan = completed(_draft(job, work, flat, curving, notes), watch, mesh, spots)
        yield plan if job.is_trial else with_cost_of_guess(plan, partial(flat.path_count_with, tick=watch.tick))


def _draft(job: _Planning, work: Workpiece, flat: Layering, curving: Curving, notes: list[Note]) -> Plan:
    """The table of beads for ordered courses, and the passes over it that only a model needs."""
    settings, layering = job.settings, curving.layering
    notes = [*job.prepared.notes, *notes, *layering.notes, *curving.notes]
    with job.watch.stage("toolpath"):
        if job.plate:
            layering, objects = by_objects(layering, job.plate, job.prepared.offset)
        moves, relaxing = build_toolpath(layering, settings, job.watch.tick, work.seam_cost)
        moves = with_objects(moves, objects) if job.plate else moves
        if settings.textures:
            from .toolpath.texture.designs import add_own_textures

            weighted = job.painted if job.painted and job.painted.weights is not None else None
            moves, found = add_own_textures(moves, job.designs, settings, job.pictures, weighted)
            notes += found
        moves, found = add_paint(thin(moves, settings), job.painted, settings)
        moves = ease_layer_changes(moves, settings)
    figures = {"curved_bands": 0, "rim_trim_mm": 0.0, "short_pieces": len(layering.laid.left_out)}
    figures |= {"filled": layering.laid.as_drawn, "patterned": layering.laid.patterned}
    return Plan(
        moves=moves,
        settings=settings,
        offset=job.prepared.offset,
        patch_types=layering.patch_types(settings),
        flat_paths=flat.path_count,
        flat_lower_bound=flat.ordering.lower_bound,
        notes=(*notes, *found),
        objects=job.plate.names if job.plate else (),
        figures=figures | layer_by_layer(flat.courses) | curving.figures | relaxing,
    )


def _nonstop_plans(job: _Planning) -> Iterator[Plan]:
    from .toolpath.strands import NoStrand, nonstop_trials

    for trial in nonstop_trials(job.settings, float(job.prepared.mesh.vertices[:, 2].max())):
        with suppress(NoStrand):
            yield from _plans(job, trial)


def _drawn_plans(drawing: Drawing, settings: Settings, watch: Stopwatch) -> Iterator[Plan]:
    from .drawn.table import lay_drawing
    from .toolpath.strands import NoStrand

    with watch.stage("toolpath"):
        laid = lay_drawing(drawing, settings, watch.tick)
    paths = len(laid.patch_types)
    draft = Plan(laid.moves, settings, laid.offset, laid.patch_types, paths, 1, laid.notes, objects=drawing.names)
    with suppress(NoStrand):
        yield completed(draft, watch)


def _first_clear(plans: Iterable[Plan], settings: Settings) -> Plan:
    """The first plan in which the head touches nothing, or else the first of all."""
    first = None
    for plan in plans:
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
