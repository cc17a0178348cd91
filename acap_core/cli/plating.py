"""`acap slice --plate` and `--copies`: several objects in one G-code file."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..formats.read import read_mesh
from ..runtime.errors import Refusal
from .job import Job, refuse_turning, slice_file
from .output import check_outputs


@dataclass(frozen=True)
class PlateJob(Job):
    """`copies` of each of the `models`, arranged on the bed. `model` only labels the whole."""

    models: tuple[Path, ...] = ()
    copies: int = 1


def slice_plate(job: PlateJob) -> dict[str, Any]:
    """Write the job's files, all or none, and return its report."""
    check_outputs([job.gcode, *job.other_outputs], job.models)
    whole = [read_mesh(model, job.scale, job.up) for model in job.models]

    from ..mesh.plate_layout import groups_that_fit
    from ..mesh.plates import arranged

    groups = [groups_that_fit(mesh, job.settings) for mesh in whole]
    models = [model for model, found in zip(job.models, groups) for _ in found]
    meshes = [mesh for found in groups for mesh in found]
    if len(meshes) == job.copies == 1:
        return slice_file(job)
    notes = []
    if job.orient:
        from .orienting import turn_to_best

        for number, model in enumerate(models):
            try:
                refuse_turning(meshes[number])
                meshes[number], _, found = turn_to_best(meshes[number], job.settings)
            except Refusal as refusal:
                raise Refusal(f"{model}: {refusal}") from None
            notes += [replace(note, message=f"{model.name}: {note.message}") for note in found]
    plate = arranged(meshes, [model.stem for model in models], job.settings, job.copies)
    return slice_file(replace(job, mesh=plate, scale=1.0, orient=False, name=job.model.stem, notes=tuple(notes)))
