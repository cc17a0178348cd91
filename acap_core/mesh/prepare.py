"""From a mesh as it was read to one that can be sliced: checked, mended and placed on the bed."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.mesh import Mesh, combine
from ..geometry.topology import without_strays
from ..plan.model import Note, Place
from ..runtime.errors import Refusal
from ..runtime.limits import check_layers, check_points, check_triangles
from ..settings import Settings
from .clean import face_areas, weld, without_crossed_quads, without_doubles
from .cracks import close_cracks
from .feet import settle_feet
from .placement import bed_offset, check_size
from .plates import Plate

FARTHEST = 1e15  # mm; beyond it the steps between numbers are coarser than any bead
_WIDEST_CRACK = 0.05  # path widths; no bead could follow a finer slit


@dataclass(frozen=True, eq=False)
class Prepared:
    """A sound mesh in printer coordinates, which are the input's plus `offset`."""

    mesh: Mesh
    offset: Place
    notes: tuple[Note, ...] = ()


def prepare_mesh(mesh: Mesh, settings: Settings) -> Prepared:
    """Check and mend a raw mesh and stand it in the middle of the bed. Raises Refusal."""
    mesh, areas = _cleaned(_cut(mesh, settings))
    check_size(mesh.vertices, settings)
    offset = bed_offset(mesh.vertices, settings)
    mesh = settle_feet(_sealed(Mesh(mesh.vertices + offset, mesh.faces), settings), settings.layer_height)
    a, b, c = mesh.vertices[:, 2].copy()[mesh.faces].T
    bottoms, tops = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    check_layers(round(tops.max() / settings.layer_height))
    # The slicer makes a point for each face in each layer; the paths need two points to a width.
    cuts = (tops.sum() - bottoms.sum()) / settings.layer_height
    check_points(round(max(cuts, 2 * areas.sum() / (settings.layer_height * settings.path_width))))
    x, y, z = offset.tolist()
    return Prepared(mesh, (x, y, z))


def mend_mesh(mesh: Mesh, settings: Settings) -> Mesh:
    """The cleaning of `prepare_mesh` alone: the mesh stays where it is, and its size is not judged."""
    return _sealed(_cleaned(mesh)[0], settings)


def _cut(raw: Mesh, settings: Settings) -> Mesh:
    """The mesh with its level cuts made. On a plate, each object loses its own top."""
    if not (settings.cut_bottom or settings.cut_top):
        return raw
    from .level_cuts import cut_level

    objects = [raw]
    if isinstance(raw, Plate):
        objects = [Mesh(raw.vertices, raw.faces[raw.face_object == number]) for number in range(len(raw.names))]
    return combine(*(cut_level(mend_mesh(each, settings), settings) for each in objects))


def _cleaned(raw: Mesh) -> tuple[Mesh, Floats]:
    """The mesh welded, with no doubled or empty faces and no stray vertices, and its faces' areas."""
    mesh = without_doubles(weld(_checked_arrays(raw)))
    wild = ~(abs(mesh.vertices) < FARTHEST)
    if wild.any():
        raise Refusal(
            f"The coordinates of {wild.any(axis=1).sum():,} of the model's vertices are not usable numbers "
            "(NaN, infinite or astronomically large). Delete those vertices, or export the model again."
        )
    mesh = without_crossed_quads(mesh)
    areas = face_areas(mesh)
    if not areas.any():
        raise Refusal(
            "The model has no faces with an area: each is squashed to a line or a point. "
            "Check that its scale is not zero along an axis."
        )
    if not areas.all():
        mesh, areas = without_strays(Mesh(mesh.vertices, mesh.faces[areas > 0])), areas[areas > 0]
    return mesh, areas


def _checked_arrays(raw: Mesh) -> Mesh:
    vertices, faces = np.asarray(raw.vertices), np.asarray(raw.faces)
    if not faces.size:
        raise Refusal("The model has no faces. Give it a surface: points and edges alone cannot be printed.")
    if vertices.shape[1:] != (3,) or vertices.dtype.kind not in "fiu":
        raise Refusal(f"Vertices must be numbers in an array of shape (n, 3), not {vertices.dtype} {vertices.shape}.")
    if faces.shape[1:] != (3,) or faces.dtype.kind not in "iu":
        raise Refusal(
            f"Faces must be integers in an array of shape (m, 3), not {faces.dtype} {faces.shape}. "
            "Triangulate the mesh."
        )
    check_triangles(len(faces))
    if faces.min() < 0 or faces.max() >= len(vertices):
        raise Refusal("A face of the model uses a vertex that does not exist. Export the model again.")
    return Mesh(vertices.astype(np.float64, copy=False), faces.astype(np.int64, copy=False))


def _sealed(mesh: Mesh, settings: Settings) -> Mesh:
    """The mesh without cracks that are far finer than the bead."""
    return close_cracks(mesh, min(settings.path_width * _WIDEST_CRACK, settings.layer_height / 2))
