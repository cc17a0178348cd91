"""The long computations. They may run in a worker process, so this file imports nothing of Blender.

Each imports its stage when it runs: enabling the add-on must not wait for scipy.
"""

from dataclasses import replace
from importlib import import_module
from typing import Any

from ..acap_core.geometry.mesh import Mesh
from ..acap_core.runtime.progress import Progress
from ..acap_core.settings import Settings
from .record import Record, record_of


def warm_up() -> None:
    """Load what planning needs, while the user is still busy with the model."""
    for module in (
        "..acap_core.remedies",
        "..acap_core.stability.outlook",
        "scipy.spatial",
        "scipy.sparse.csgraph",
        "scipy.ndimage",
    ):
        import_module(module, __package__)


def plan(mesh: Mesh, settings: Settings, progress: Progress | None = None, quick: bool = False) -> Record:
    """Plan the print. A `quick` plan tries no turn or split against an overhang, which may take a minute."""
    from ..acap_core import pipeline, remedies

    return record_of((pipeline if quick else remedies).plan_print(mesh, settings, progress))


def plan_plate(meshes: list[Mesh], names: list[str], copies: int, settings: Settings, **options: Any) -> Record:
    """Plan several models as one print: where they stand, or laid out afresh if there are to be copies."""
    from ..acap_core.mesh.plates import arranged, plate_of

    plate = arranged(meshes, names, settings, copies) if copies > 1 else plate_of(meshes, names)
    # Planning centres the plate on the bed. This shift only makes the first object's paths lie on its model.
    first = plate.vertices[plate.faces[plate.face_object == 0]].reshape(-1, 3)
    shift = meshes[0].vertices.min(axis=0) - first.min(axis=0)
    return plan(replace(plate, vertices=plate.vertices + shift), settings, **options)


def split(mesh: Mesh, settings: Settings, progress: Progress | None = None) -> list[dict[str, Any]]:
    """The parts that the model is cut into, as plain data."""
    from ..acap_core.splitting.search import split_model

    return [vars(part) for part in split_model(mesh, settings, progress)]


def orient(mesh: Mesh, settings: Settings, progress: Progress | None = None) -> list[dict[str, Any]]:
    """The best directions to print in, as plain data. Refuses when there is none."""
    from ..acap_core.orientation.search import find_orientations

    found = find_orientations(mesh, settings, progress=progress)
    return [vars(orientation) for orientation in found.best_or_refuse()]
