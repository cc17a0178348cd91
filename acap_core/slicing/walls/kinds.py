"""What each part of a model is taken for: a surface, a wall with two sides, or a solid."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from ...geometry.arrays import Ints
from ...geometry.mesh import Mesh
from ...geometry.topology import boundary_sides
from ...mesh.shells import Body, closed_groups, part_of, turned_outwards
from ...runtime.progress import Tick
from ...settings import Settings
from ..heights import LayerHeights
from ..slicer import trace_levels
from .branches import widest_circle
from .outlines import Island, cut_islands
from .plane import along, area, columns, flat

_HEIGHTS = 11  # at which a part is cut to judge it
_SLENDER = 5.0  # a wall runs on for this many times its thickness; a rod or a block does not
_WALLED = 0.35  # share of those heights at which a part must be slender
_HOLLOW = 2  # or the number at which it must be a slender ring, as the bowl of a goblet is
_TALL = 2.2  # a wall is this many times as high as it is thick; a ring that lies on the bed is not
_SLAB = 8.0  # mm, or three path widths if that is more: a thicker part with no hollow is a flat vase
_PLUMP = 24.0  # an outline's length squared over its area, up to which it cannot be slender; a circle has 4 pi
_FILM = 0.03  # path widths; the sides of a thinner wall cannot be told apart


@dataclass(frozen=True, eq=False)
class Parts:
    """A model's faces by what they are taken for."""

    surface: Ints  # faces of open parts
    surfaces: int  # the number of those parts
    solids: tuple[Ints, ...] = ()  # faces of each solid that is one shell
    unions: tuple[Body, ...] = ()  # solids of several shells, and for `walls` = "outer" any solid with a hollow
    walls: tuple[Body, ...] = ()
    films: tuple[Body, ...] = ()  # walls too thin to cut, which print as surfaces
    thinnest: float = np.inf  # mm, the usual thickness of the thinnest of the walls


def sort_parts(mesh: Mesh, settings: Settings, tick: Tick) -> Parts:
    """The parts of a placed mesh. A plain surface or a plain solid is known by a few cuts."""
    plain = _one_plump_curve(mesh)
    if plain and len(boundary_sides(mesh)[0]) > len(mesh.faces) ** 0.5 / 4:
        return Parts(np.arange(len(mesh.faces)), 1)
    groups, part = closed_groups(mesh, settings.path_width)
    is_open = np.ones(len(part), bool)
    solids, unions, walls, films = [], [], [], []
    thinnest = np.inf
    for faces in groups:
        tick()
        is_open[faces] = False
        one_shell = not np.ptp(part[faces])
        if (
            one_shell
            and settings.walls == "auto"
            and (plain if len(faces) == len(part) else _one_plump_curve(part_of(mesh, faces)))
        ):
            solids.append(faces)
            continue
        body = turned_outwards(mesh, faces, part)
        if body.thickness < _FILM * settings.path_width:
            films.append(body)
        elif thickness := _wall_thickness(body, settings, tick):
            walls.append(body)
            thinnest = min(thinnest, thickness)
        elif one_shell and settings.walls == "auto":
            solids.append(faces)
        else:
            unions.append(body)
    surface = np.flatnonzero(is_open)
    return Parts(
        surface, len(np.unique(part[surface])), tuple(solids), tuple(unions), tuple(walls), tuple(films), thinnest
    )


def _few_layers(mesh: Mesh) -> LayerHeights:
    z = mesh.vertices[:, 2]
    return LayerHeights(np.zeros(1), z.min(keepdims=True), max(float(np.ptp(z)), 1e-9) / _HEIGHTS)


def _one_plump_curve(mesh: Mesh) -> bool:
    """Whether each of a few cuts is a single curve, which is open or has a wide area inside it."""
    cut = trace_levels(mesh.vertices, mesh.faces, mesh.vertices[:, 2], _few_layers(mesh))[0]
    if len(np.unique(cut.level)) < len(cut):
        return False
    loops = [flat(cut.points[cut.span(each)]) for each in np.flatnonzero(cut.closed)]
    return all(along(loop)[-1] ** 2 < _PLUMP * abs(area(loop)) for loop in loops)


def _wall_thickness(body: Body, settings: Settings, tick: Tick) -> float:
    """The usual thickness in mm of a body that is a wall; 0 for a solid."""
    if np.ptp(body.mesh.vertices[:, 2]) < _TALL * body.thickness:
        return 0.0
    width = settings.path_width

    def slender(island: Island) -> bool:
        if island.pinched:
            return True
        across = widest_circle(island, width)
        # The two sides of a curved wall have air between them; those of a flat vase do not.
        curved = bool(island.holes) or island.area < 0.6 * ConvexHull(columns(island.outer), qhull_options="QJ").volume
        return island.area >= _SLENDER * across**2 and (curved or across <= max(_SLAB, 3 * width))

    layers = cut_islands(body, _few_layers(body.mesh), settings, tick).values()
    votes = [[(island, slender(island)) for island in layer] for layer in layers]
    walled = [layer for layer in votes if sum(island.area * (2 * vote - 1) for island, vote in layer) > 0]
    hollow = sum(any(vote and island.holes for island, vote in layer) for layer in walled)
    if len(walled) < _WALLED * _HEIGHTS and hollow < _HOLLOW:
        return 0.0
    return float(np.median([max(layer, key=lambda island: island.area).thickness for layer in layers]))
