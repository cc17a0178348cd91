"""The courses of a plate whose objects have designs of their own. They are laid apart, and ordered together."""

from dataclasses import replace

import numpy as np

from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.cut import Slices
from ..slicing.parts import Parts
from .courses import SeamCost, merge_courses
from .laying import Laid, Memory, lay_courses


def lay_by_design(
    parts: Parts, cut: Slices, settings: Settings, memory: Memory, seam_cost: SeamCost | None, tick: Tick
) -> Laid:
    """`lay_courses` for each design in turn."""
    designs = parts.designs
    if designs is None or not (len(cut.curves) or parts.bodies):
        return lay_courses(parts, cut, settings, memory, seam_cost, tick)
    of_curve = designs.at(cut.curves.points[cut.curves.starts[:-1]])
    of_body = designs.at(np.array([body.mesh.vertices[body.mesh.faces[0, 0]] for body in parts.bodies]).reshape(-1, 3))
    laid = []
    for design in np.union1d(of_curve, of_body).tolist():
        curves, bodies = cut.curves.take(np.flatnonzero(of_curve == design)), np.flatnonzero(of_body == design)
        own = replace(parts, bodies=tuple(parts.bodies[k] for k in bodies), lids=tuple(parts.lids[k] for k in bodies))
        own = own if len(curves) else replace(own, surfaces=0, bare_solids=0, films=(), open_lids=())
        slices = Slices(curves, tuple(cut.sections[k] for k in bodies))
        laid.append(lay_courses(own, slices, designs.settings(design, settings), memory, seam_cost, tick))
    # Each design with curves tells of all the surfaces.
    notes = {(note.code, note.places): note for each in laid for note in each.notes}
    return Laid(
        courses=merge_courses([each.courses for each in laid]),
        regions=[region for each in laid for region in each.regions],
        floor_layers=max(each.floor_layers for each in laid),
        left_out=np.concatenate([each.left_out for each in laid]),
        joined=any(each.joined for each in laid),
        notes=tuple(notes.values()),
        as_drawn=all(each.as_drawn for each in laid),
        patterned=any(each.patterned for each in laid),
    )
