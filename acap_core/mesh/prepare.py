"""From a mesh as it was read to one that can be sliced: checked, mended and placed on the bed."""

from dataclasses import dataclass

import numpy as np

from ..errors import Refusal
from ..limits import check_layers, check_triangles
from ..plan.model import Note, Place
from ..settings import Settings
from .clean import face_areas, weld, without_doubles
from .placement import bed_offset, check_size
from .surface import Mesh
from .topology import without_strays


@dataclass(frozen=True, eq=False)
class Prepared:
    """A sound mesh in printer coordinates, which are the input's plus `offset`."""

    mesh: Mesh
    offset: Place
    notes: tuple[Note, ...] = ()


def prepare_mesh(mesh: Mesh, settings: Settings) -> Prepared:
    """Weld and clean a raw mesh and stand it in the middle of the bed. Raises Refusal."""
    mesh = without_doubles(weld(Mesh(np.asarray(mesh.vertices, float), np.asarray(mesh.faces, np.int64))))
    check_triangles(len(mesh.faces))
    if not np.isfinite(mesh.vertices).all():
        raise Refusal("Some vertices of the model are not numbers (NaN or infinite). Delete them and export again.")
    mesh = without_strays(Mesh(mesh.vertices, mesh.faces[face_areas(mesh) > 0]))
    if not len(mesh.faces):
        raise Refusal("The model has no faces. Give it a surface: points and edges alone cannot be printed.")
    check_size(mesh.vertices, settings)
    offset = bed_offset(mesh.vertices, settings)
    mesh = Mesh(mesh.vertices + offset, mesh.faces)
    check_layers(round(mesh.vertices[:, 2].max() / settings.layer_height))
    x, y, z = offset.tolist()
    return Prepared(mesh, (x, y, z))
