"""The walls' stage of the pipeline: the curves to order, and later the beads for them."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...fill.cells import Ground
from ...geometry.arrays import Bools, Floats, Ints
from ...geometry.mesh import Mesh, combine
from ...mesh.shells import part_of
from ...mesh.thick_walls import thick_wall_note
from ...ordering.contacts import Contacts
from ...plan.model import Note
from ...runtime.progress import Tick
from ...settings import Settings
from ...slicing.elements import Elements, merge_elements
from ...slicing.heights import layer_heights
from ...slicing.slicer import cuts_below, flat_layers
from ...slicing.walls.fins import with_fins
from ...slicing.walls.kinds import Parts, sort_parts
from ...slicing.walls.layers import BodyLayers, cut_outside, cut_solid, cut_wall, own_floor_layers
from ...slicing.walls.notes import lid_notes, misfit_notes, parts_note
from ...slicing.walls.plane import flat
from ...slicing.walls.sections import Section
from .ground import BodyGround
from .laying import Beads
from .profiles import Survey


@dataclass(frozen=True, eq=False)
class Walls:
    """A model in flat layers, with one curve for each piece of wall."""

    ground: Ground
    cut: Elements
    faces: Ints  # per element, a face of the ground's mesh that it crosses, or -1
    settings: Settings  # those to fill, order and curve with
    notes: tuple[Note, ...]
    survey: Survey
    bodies: list[BodyLayers] = field(default_factory=list)

    def beads(self, elements: Elements, contacts: Contacts) -> Beads:
        """The beads for the elements that joining, filling and curving have made of the cut."""
        sections, profiles = self.survey.walls(elements, contacts)
        layers: dict[int, list[Section]] = {}
        for section in self.survey.sections:
            layers.setdefault(section.level, []).append(section)
        return Beads(elements, sections, profiles, layers, self.ground.heights, self.settings)

    def carried(self, points: Floats) -> Bools:
        """Which of the (n, 3) points of the model have its own material right beneath them, or are buried in it."""
        places, above = flat(points), cuts_below(self.ground.heights.level(points[:, 2]))
        carried = np.zeros(len(points), bool)
        for body in self.bodies:
            carried |= body.encloses(places, above - 1) & (bool(body.sections) or body.encloses(places, above))
        return carried


def plan_walls(mesh: Mesh, settings: Settings, tick: Tick = lambda: None) -> Walls:
    """Cut a placed mesh into flat layers, each part as what it is taken for."""
    everything = np.arange(len(mesh.faces))
    parts = Parts(everything, 1) if settings.walls == "surface" else sort_parts(mesh, settings, tick)
    notes = []
    if len(parts.surface):
        surfaces = mesh if len(parts.surface) == len(everything) else part_of(mesh, parts.surface)
        notes += thick_wall_note(surfaces, settings)
    if not parts.walls and not parts.unions:
        heights = layer_heights(mesh, settings)
        survey = Survey([], heights, settings)
        wide = settings.wall_beads > 1 or settings.even_wall
        ground = BodyGround(mesh, settings, heights, None, [], survey) if wide else Ground(mesh, settings, heights)
        if settings.walls != "surface":
            notes += [parts_note(mesh, parts, [], settings), *misfit_notes(parts, [], heights, settings)]
        return Walls(ground, *flat_layers(mesh, settings, heights), settings, tuple(notes), survey)

    return _with_bodies(mesh, parts, notes, settings, tick)


def _with_bodies(mesh: Mesh, parts: Parts, notes: list[Note], settings: Settings, tick: Tick) -> Walls:
    filled, width = bool(parts.walls) and settings.walls == "auto", settings.path_width
    # A narrower bead may step out less from layer to layer.
    narrowest = float(np.clip(parts.thinnest, settings.narrowest_bead * width, width)) if filled else width
    base = (
        min(settings.floor_layers, *(own_floor_layers(b, settings) for b in parts.walls))
        if filled
        else settings.floor_layers
    )
    heights = layer_heights(mesh, replace(settings, path_width=narrowest, floor_layers=base))
    walls = [(cut_wall if filled else cut_outside)(body, heights, settings, tick) for body in parts.walls]
    notes += [parts_note(mesh, parts, walls, settings), *misfit_notes(parts, walls, heights, settings)]
    notes += lid_notes(walls, heights)

    # The ground's mesh is the plain parts, then the sheets, then the solids whose floors and caps are filled.
    plain = np.sort(np.concatenate([parts.surface, *parts.solids, *(film.faces for film in parts.films)]))
    meshes, cuts = [part_of(mesh, plain)], []
    if len(plain):
        cut, faces = flat_layers(meshes[0], settings, heights)
        for number, wall in enumerate(walls):
            sections, taken = with_fins(wall.sections, cut, settings)
            if taken.any():  # curving would cut those surfaces anew, apart from their wall
                walls[number], settings = replace(wall, sections=sections), replace(settings, curved_layers=False)
                cut, faces = cut.take(np.flatnonzero(~taken)), faces[~taken]
        cuts.append((cut, faces))
    bodies = walls + [cut_solid(body, heights, settings, tick) for body in parts.unions]
    for body in bodies:
        cut, faces = body.elements(heights, settings)
        cuts.append((cut, np.where(faces < 0, -1, faces + sum(len(each.faces) for each in meshes))))
        meshes += [body.sheet.mesh] if body.sheet else []
    meshes += [body.mesh for body in (*parts.unions, *(() if filled else parts.walls))]
    floor, survey = None, Survey(bodies, heights, settings)
    if filled and settings.base_layers:  # filled walls have their base already
        floor, settings = float(heights.height(settings.base_layers)), replace(settings, base_layers=0)
    order = np.argsort(np.concatenate([cut.level for cut, _ in cuts]), kind="stable")
    faces = np.concatenate([faces for _, faces in cuts])[order]
    ground = BodyGround(combine(*meshes), settings, heights, floor, bodies, survey)
    return Walls(ground, merge_elements([cut for cut, _ in cuts]), faces, settings, tuple(notes), survey, bodies)
