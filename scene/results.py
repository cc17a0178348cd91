"""Results in a .blend file. Each is a collection that holds its model's plan and the objects that show it."""

import hashlib
from collections.abc import Sequence

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ..acap_core.runtime.errors import Refusal
from .model import is_model, surface_holder
from .parts import COPY, MARK, OWNER, is_part, list_parts, listed_parts
from .plate import ReadModels
from .record import Record, record_from_bytes

STORAGE_VERSION = 3
_KEPT_RECORDS = 8

# By the digest of the stored bytes, so an entry stays true through undo and in other files.
_records: dict[str, Record | Refusal] = {}


def all_results(scene: bpy.types.Scene) -> list[bpy.types.Collection]:
    """The results in a scene. One linked from another file could not be replaced, and is only its curves."""
    return [found for found in scene.collection.children_recursive if MARK in found and found.library is None]


def result_of(scene: bpy.types.Scene, model: bpy.types.Object) -> bpy.types.Collection | None:
    """The result that was computed for a model, alone or on a plate."""
    return next((result for result in all_results(scene) if model in _listed_models(result)), None)


def model_of(result: bpy.types.Collection) -> bpy.types.Object | None:
    """The first model of a result, unless it was deleted. The result's pointer keeps a deleted one in the file."""
    model = result.acap.model
    return model if model and model.users_collection else None


def models_of(result: bpy.types.Collection) -> list[bpy.types.Object]:
    """All the models of a result; none if one of them was deleted."""
    models = _listed_models(result)
    return models if all(model and model.users_collection for model in models) else []


def current_model(context: bpy.types.Context) -> bpy.types.Object | None:
    """The active object or, if that is part of a result, the model that it was computed for."""
    active = _active(context)
    owner = _owner(active)
    return model_of(owner) if owner else active


def selected_models(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The selected objects that can be printed: the active one, then the others by name."""
    chosen = [found for found in context.view_layer.objects.selected if is_model(found) and not is_part(found)]
    models = {surface_holder(context.scene, found) for found in chosen if COPY not in found}
    active = _active(context)
    return sorted(models, key=lambda model: (model != active, model.name))


def current_result(context: bpy.types.Context) -> bpy.types.Collection | None:
    """The active object's result. With no model active, the scene's only result."""
    active = _active(context)
    if owner := _owner(active):
        return owner
    if is_model(active):
        return result_of(context.scene, active)
    results = all_results(context.scene)
    return results[0] if len(results) == 1 else None


def new_result(scene: bpy.types.Scene, model: bpy.types.Object, *others: bpy.types.Object) -> bpy.types.Collection:
    """A result with no plan yet."""
    result = bpy.data.collections.new(f"OPPs of {model.name}")
    scene.collection.children.link(result)
    result[MARK], result.acap.model = STORAGE_VERSION, model
    for other in others:
        result.acap.others.add().object = other
    return result


def keep(result: bpy.types.Collection, models: Sequence[bpy.types.Object], job: ReadModels, record: Record) -> None:
    """Make `record` the result's plan. This makes and deletes no object, so its curves now lag behind."""
    store(result, record)
    state = result.acap
    if _listed_models(result) != list(models):
        state.model = models[0]
        state.others.clear()
        for model in models[1:]:
            state.others.add().object = model
    state.origin, state.fingerprint, state.curves_behind = models[0].matrix_world.translation, job.fingerprint, True
    state.millimetres = job.millimetres * record.plan.settings.enlargement
    state.owed = ""
    state.opps.clear()
    for _ in record.plan.patch_types:
        state.opps.add()
    for view in ("note", "place", *["isolated"] * (state.isolated >= len(state.opps))):
        state.property_unset(view)


def store(result: bpy.types.Collection, record: Record) -> None:
    """Write a plan into its result, in today's version."""
    if result[MARK] == 1:
        list_parts(result, listed_parts(result))
    result[MARK] = STORAGE_VERSION
    result.acap.plan = record.stored
    result.acap.digest = hashlib.sha1(record.stored, usedforsecurity=False).hexdigest()
    _remember(result.acap.digest, record)


def load(result: bpy.types.Collection) -> Record:
    """The plan that a result holds. Refuses one that is damaged or from a newer version."""
    if result[MARK] > STORAGE_VERSION:
        raise Refusal("A newer ACAP computed this result. Update ACAP, or compute the paths again.")
    digest = result.acap.digest
    if not digest:
        raise Refusal("The paths are not ready yet. Wait a moment, or click Compute OPPs.")
    if digest not in _records:
        try:
            _remember(digest, record_from_bytes(result.acap.plan))
        except Refusal as refusal:
            _remember(digest, refusal)
    record = _records[digest]
    if isinstance(record, Refusal):
        raise Refusal(str(record))
    return record


def readable(result: bpy.types.Collection | None) -> Record | None:
    """`load` for drawing, which has nobody to refuse."""
    try:
        return load(result) if result else None
    except Refusal:
        return None


def printer_to_world(result: bpy.types.Collection, record: Record) -> Matrix:
    """From printer coordinates to the scene. A result follows its model's location."""
    model = model_of(result)
    origin = model.matrix_world.translation if model else Vector(result.acap.origin)
    return placement(origin, result.acap.millimetres, np.array(record.plan.offset))


def placement(origin: Vector, millimetres: float, offset: np.ndarray) -> Matrix:
    """From printer coordinates to the scene, for a model at `origin` whose mesh was shifted by `offset` mm."""
    return Matrix.Translation(origin - Vector(offset / millimetres)) @ Matrix.Scale(1 / millimetres, 4)


def forget() -> None:
    """Free the memory of all loaded plans."""
    _records.clear()


def _listed_models(result: bpy.types.Collection) -> list[bpy.types.Object]:
    return [result.acap.model, *(entry.object for entry in result.acap.others)]


def _active(context: bpy.types.Context) -> bpy.types.Object | None:
    active = context.view_layer.objects.active
    active = getattr(context, "active_object", None) or active  # the context has none while it is hidden
    return active and surface_holder(context.scene, active)


def _owner(part: bpy.types.Object | None) -> bpy.types.Collection | None:
    return part.get(OWNER) if part and is_part(part) else None


def _remember(digest: str, record: Record | Refusal) -> None:
    _records[digest] = record
    if len(_records) > _KEPT_RECORDS:
        used = {collection.acap.digest for collection in bpy.data.collections if MARK in collection}
        for unused in _records.keys() - used - {digest}:
            del _records[unused]
