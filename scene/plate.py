"""What one print is made of: one model, several where they stand, or copies of them."""

import os
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

import bpy
import numpy as np

from ..acap_core.runtime.errors import Refusal
from ..acap_core.runtime.files import read_bytes
from . import tasks
from .advice import default_cube_advice
from .model import ModelSummary, fingerprint, read_model, rounded_digest
from .record import Record
from .settings import print_settings, read_settings
from .units import reading_of
from .watch import shape_of
from .wires import can_be_made_readable, make_readable

_LARGEST_IMAGE = 500_000_000  # bytes


@dataclass(frozen=True, eq=False)
class ReadModels:
    """Models as they were read for planning. The first gives the print its origin, its scale and its copies."""

    call: Callable[..., Record]  # takes `progress`, `step` and `so_far`
    models: tuple[int, ...]  # session_uid: undo replaces objects and the user renames them, and this outlives both
    fingerprint: str
    millimetres: float  # per Blender unit


def read_job(context: bpy.types.Context, models: Sequence[bpy.types.Object]) -> ReadModels:
    """Read the models for one print. Raises Refusal."""
    settings = print_settings(context.scene, models)
    snapshots = [read_model(context, model) for model in models]
    for snapshot in snapshots:
        if advice := default_cube_advice(snapshot.shape, snapshot.reading, settings):
            raise Refusal(advice)
    millimetres, copies = snapshots[0].reading.millimetres, models[0].acap_copies
    call: Callable[..., Record] = partial(tasks.plan, snapshots[0].mesh, settings)
    if len(models) > 1 or copies > 1:
        meshes = [
            replace(snapshot.mesh, vertices=snapshot.mesh.vertices + shift * millimetres)
            for snapshot, shift in zip(snapshots, _shifts(models))
        ]
        call = partial(tasks.plan_plate, meshes, [model.name for model in models], copies, settings)
    digest = plate_fingerprint(context.scene, models, [snapshot.shape for snapshot in snapshots])
    return ReadModels(call, tuple(model.session_uid for model in models), digest, millimetres)


def reveal_curves(context: bpy.types.Context, models: Sequence[bpy.types.Object]) -> None:
    """Give a modifier to each model whose curves Blender withholds. Only a click may, as it has an undo step."""
    context.view_layer.update()
    for model in models:
        if can_be_made_readable(model) and shape_of(context, model).unread:
            make_readable(model)


def models_in_scene(scene: bpy.types.Scene, session_uids: Sequence[int]) -> list[bpy.types.Object]:
    """The models that a computation was begun for. Refuses if one has gone."""
    present = {found.session_uid: found for found in scene.objects}
    if not present.keys() >= set(session_uids):
        raise Refusal("The model left the scene during the computation. Select one again.")
    return [present[uid] for uid in session_uids]


def plate_fingerprint(
    scene: bpy.types.Scene, models: Sequence[bpy.types.Object], shapes: Sequence[ModelSummary]
) -> str:
    """Equal for two states of the models that print the same."""
    parts = [fingerprint(shape, reading_of(model, scene, shape.size)) for model, shape in zip(models, shapes)]
    if models[0].acap_copies > 1:
        parts.append(f"{models[0].acap_copies} copies")
    elif len(models) > 1:
        parts.append(f"{rounded_digest(_shifts(models)[:, :2]):08x}")
    designers = [model for model in models if model.acap_own_design]
    for model in [*designers, *[None] * (len(designers) < len(models))]:
        with suppress(Refusal, OSError):
            if "image" in (settings := read_settings(scene, model)).textures:
                parts.append(_checksum(settings.texture_image, os.stat(settings.texture_image).st_mtime_ns))
    return ", ".join(parts)


@lru_cache(maxsize=4)
def _checksum(image: str, _changed_at: int) -> str:
    return f"{zlib.crc32(read_bytes(Path(image), _LARGEST_IMAGE)):08x}"


def _shifts(models: Sequence[bpy.types.Object]) -> np.ndarray:
    """(n, 3) Blender units from the first model's origin to that of each."""
    origins = np.array([model.matrix_world.translation for model in models], np.float64)
    return np.asarray(origins - origins[0])
