"""Slicing one file into another."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..formats.points import points_text
from ..formats.read import read_mesh, scaled
from ..formats.report import report
from ..formats.write import stl_bytes
from ..gcode.export import files_of
from ..gcode.part_files import remove_old_parts
from ..gcode.restarting import what_it_needs
from ..gcode.resuming import FROM_START, Resume, resumed
from ..geometry.drawing import Drawing
from ..geometry.mesh import Mesh
from ..plan.model import Note
from ..runtime.errors import Refusal
from ..runtime.files import write_together
from ..settings import Settings
from .arguments import advising_scale
from .output import as_json, check_gcode_name, check_outputs


@dataclass(frozen=True)
class Job:
    """One model, and the files to make of it."""

    model: Path
    gcode: Path
    support: Path
    report: Path | None
    settings: Settings
    scale: float
    up: str
    orient: bool
    force: bool
    mesh: Mesh | None = None  # in mm, Z up; used in place of the file, and `model` is then only a label
    name: str = ""  # of the model, in the G-code; by default that of its file
    resume: Resume = FROM_START
    notes: tuple[Note, ...] = ()  # found before the job, such as on turning a plate's models
    points: Path | None = None
    remedies: bool = True  # whether any are tried for a warning

    @property
    def other_outputs(self) -> list[Path | None]:
        """The files that it may write beside the G-code."""
        return [self.support if self.settings.supports else None, self.points, self.report]


def slice_file(job: Job) -> dict[str, Any]:
    """Write the job's files, all or none, and return its report."""
    check_gcode_name(job.gcode)
    check_outputs([job.gcode, *job.other_outputs], [job.model])
    started = time.perf_counter()
    mesh = scaled(job.mesh, job.scale) if job.mesh else read_mesh(job.model, job.scale, job.up)
    seconds = {"read": time.perf_counter() - started}

    from .. import pipeline, remedies  # scipy takes longer to import than a bad file takes to refuse

    origin: dict[str, Any] = {"model": str(job.model), "gcode": str(job.gcode)}
    turn_notes = job.notes
    if job.orient:
        from .orienting import turn_to_best

        refuse_turning(mesh)
        started = time.perf_counter()
        with advising_scale(job.scale):
            mesh, origin["orientation"], turn_notes = turn_to_best(mesh, job.settings)
        seconds["orient"] = time.perf_counter() - started
    with advising_scale(job.scale), _offering_plate(mesh, job):
        plan = (remedies.plan_print if job.remedies else partial(pipeline.plan_print, cures=False))(mesh, job.settings)
    plan = replace(plan, notes=(*turn_notes, *plan.notes)) if turn_notes else plan

    started = time.perf_counter()
    name = job.name or (str(job.model) if job.mesh else job.model.stem)
    left = resumed(plan, job.resume)
    files: dict[Path, bytes | str] = dict(files_of(left, job.gcode, name, job.force))
    plan = left.rest()
    if len(files) > 1:
        check_outputs([*files, *job.other_outputs], [job.model])
        origin["gcode_parts"] = list(map(str, files))
    if len(files) > 1 or job.resume != FROM_START:
        plan = replace(plan, notes=(*plan.notes, Note("restart", what_it_needs(job.settings))))
    if plan.support and len(plan.support.faces):
        files[job.support] = stl_bytes(plan.support)
        origin["support"] = str(job.support)
    if job.points:
        files[job.points] = points_text(plan, job.force)
        origin["points"] = str(job.points)
    result = origin | report(plan)
    seconds |= plan.seconds | {"gcode": time.perf_counter() - started}
    result["seconds"] = {stage: round(value, 4) for stage, value in seconds.items()}
    if job.report:
        files[job.report] = as_json(result)
    write_together(files)
    result["warnings"] += remove_old_parts(job.gcode, len(left.parts))
    return result


def refuse_turning(mesh: Mesh) -> None:
    """Only a surface has a best way up."""
    if isinstance(mesh, Drawing):
        raise Refusal("Drawn paths print as they stand. Leave out --orient.")


@contextmanager
def _offering_plate(mesh: Mesh, job: Job) -> Iterator[None]:
    """Objects that only stand too far apart, as on a slicer's several beds, are not to be made smaller."""
    from ..mesh.placement import WrongSize
    from ..mesh.plate_layout import groups_that_fit

    try:
        yield
    except WrongSize:
        if job.mesh or (count := len(groups_that_fit(mesh, job.settings))) == 1:
            raise
        raise Refusal(
            f"The file holds {count} objects that each fit the printer, but stand too far apart. Use "
            "`acap slice --plate` to arrange them on the bed. If they must keep their places, lower --scale."
        ) from None
