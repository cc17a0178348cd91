"""A model as its open surfaces and its closed bodies, with the heights of their layers."""

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.arrays import Ints
from ..geometry.mesh import Mesh, combine
from ..geometry.topology import boundary_edges
from ..mesh.designs import Designs, settings_of
from ..mesh.lids import find_lids
from ..mesh.shells import Body, area_vectors, closed_groups, part_of, turned_outwards
from ..runtime.progress import Tick
from ..settings import Settings
from .heights import LayerHeights, layer_heights
from .slicer import level_sets
from .tolerances import SOUND_FLOOR, USUAL_FLOOR

FILM = 0.03  # path widths; the two sides of a thinner wall cannot be told apart, so it prints as a surface
_PROBES = 5  # heights at which a solid is searched for a hollow
_PLUMP = 1 / 3  # of `thickest_wall`: the mean thickness of a ball that is just thick enough for a core


@dataclass(frozen=True, eq=False)
class Parts:
    """A placed model, sorted."""

    surface: Mesh  # all that gets a bead on each face
    surfaces: int  # the number of its connected parts
    bare_solids: int  # of those, the closed ones
    bodies: tuple[Body, ...]
    lids: tuple[tuple[Mesh, ...], ...]  # per body, the tops that may be left open
    films: tuple[Body, ...]  # they are part of the surface
    open_lids: tuple[Mesh, ...]  # those that were taken off the surface
    leaning: Mesh  # the faces whose lean limits the thickness of the layers
    heights: LayerHeights
    designs: Designs | None = None  # where the objects of a plate have their own


def sort_parts(mesh: Mesh, settings: Settings, tick: Tick = lambda: None, designs: Designs | None = None) -> Parts:
    """The parts of a placed mesh. Closed shells that overlap are one body."""
    width = settings.path_width
    groups, part = closed_groups(mesh, width)
    is_surface, bodies, lids, films, open_lids = np.ones(len(mesh.faces), bool), [], [], [], []
    bare = 0
    for faces in groups:
        tick()
        body = turned_outwards(mesh, faces, part)
        tops = find_lids(body.mesh, width)
        own = settings_of(body, designs, settings)
        if body.thickness < FILM * width:
            films.append(body)
        elif own.walls != "surface" and not _is_bare_solid(body, own):
            is_surface[faces] = False
            bodies.append(body)
            lids.append(tops)
        else:
            bare += 1
            for top in [] if own.close_lids else [top for top in tops if _is_free(mesh, body, top, settings)]:
                is_surface[body.faces[top]] = False
                open_lids.append(part_of(body.mesh, top))
    surface = mesh if is_surface.all() else part_of(mesh, is_surface)
    leaning, narrowest = _leaning(surface, bodies, lids, designs, settings)
    # A wall may begin on a drawn floor that is thinner than a surface's, and must follow the lean from there on.
    as_drawn = not len(surface.faces) and SOUND_FLOOR < settings.floor_layers <= USUAL_FLOOR
    floor = SOUND_FLOOR if as_drawn else settings.floor_layers
    heights = layer_heights(leaning if bodies else mesh, replace(settings, path_width=narrowest, floor_layers=floor))
    return Parts(
        surface, len(np.unique(part[is_surface])), bare, tuple(bodies),
        tuple(tuple(part_of(body.mesh, top) for top in tops) for body, tops in zip(bodies, lids, strict=True)),
        tuple(films), tuple(open_lids), leaning, heights, designs,
    )  # fmt: skip


def _is_bare_solid(body: Body, settings: Settings) -> bool:
    """Whether a body is a plain solid that is to be printed in the paper's way, as the surface that it is."""
    if settings.walls != "auto" or settings.true_size or settings.top_layers or settings.rib_spacing:
        return False
    if body.shell.any() or body.thickness < settings.thickest_wall / 2:
        return False
    z = body.mesh.vertices[:, 2]
    return len(level_sets(body.mesh.vertices, body.mesh.faces, _PROBES * (z - z.min()) / np.ptp(z))) <= _PROBES


def _is_free(mesh: Mesh, body: Body, top: Ints, settings: Settings) -> bool:
    """Whether nothing of a body stands over some of its faces, and no open sheet of the mesh under them."""
    own = body.mesh.vertices[body.mesh.faces[top]].reshape(-1, 3)
    over = body.mesh.vertices[body.mesh.vertices[:, 2] > own[:, 2].max() + settings.layer_height / 2]
    sheets = mesh.vertices[np.setdiff1d(boundary_edges(mesh), mesh.faces[body.faces])]
    others = np.concatenate([over, sheets])[:, :2]
    return not ((others > own[:, :2].min(axis=0)) & (others < own[:, :2].max(axis=0))).all(axis=1).any()


def _leaning(
    surface: Mesh, bodies: list[Body], lids: list[list[Ints]], designs: Designs | None, settings: Settings
) -> tuple[Mesh, float]:
    """The faces at which a bead may have too little beneath it, and its least width. A filled top has all of it."""
    if not bodies:
        return surface, settings.path_width
    leaning, width = [surface], settings.path_width
    for body, tops in zip(bodies, lids, strict=True):
        own = settings_of(body, designs, settings)
        hollow = own.walls == "outer" or (own.walls == "auto" and body.thickness > _PLUMP * own.thickest_wall)
        leans = hollow | (area_vectors(body.mesh)[:, 2] < 0)
        for top in tops:
            leans[top] = False
        leaning.append(Mesh(body.mesh.vertices, body.mesh.faces[leans]))
        if not hollow:  # a narrower bead may step out less
            width = min(width, max(body.thickness, settings.narrowest_bead * settings.path_width))
    return combine(*leaning), width
