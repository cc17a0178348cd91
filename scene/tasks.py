"""The long computations. They may run in a worker process, so this file imports nothing of Blender.

Each imports its stage when it runs: enabling the add-on must not wait for scipy.
"""

from dataclasses import replace
from importlib import import_module
from typing import Any

from ..acap_core.formats.storage import from_bytes
from ..acap_core.geometry.mesh import Mesh
from ..acap_core.runtime.progress import Progress, Stopwatch
from ..acap_core.settings import Settings
from .record import Record, record_of

PATHS, FORECAST, REMEDIES = "paths", "forecast", "remedies"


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


def plan(
    mesh: Mesh, settings: Settings, progress: Progress | None = None, step: str = "", so_far: bytes = b""
) -> Record:
    """Plan the print in full, or take one `step` of that. Those after PATHS carry on from the stored plan `so_far`."""
    from ..acap_core import pipeline, remedies
    from ..acap_core.beads.bundles import shared_bundles

    with shared_bundles():
        if step == FORECAST:
            return record_of(pipeline.with_stability(from_bytes(so_far), mesh, Stopwatch(progress)))
        if step == REMEDIES:
            return record_of(remedies.with_remedies(from_bytes(so_far), mesh, progress))
        return record_of((pipeline.plan_paths if step == PATHS else remedies.plan_print)(mesh, settings, progress))


def plan_plate(meshes: list[Mesh], names: list[str], copies: int, settings: Settings, **options: Any) -> Record:
    """Plan several models as one print: where they stand, or laid out afresh if there are to be copies."""
    from ..acap_core.mesh.plates import arranged, plate_of

    plate = arranged(meshes, names, settings, copies) if copies > 1 else plate_of(meshes, names)
    # Planning centres the plate on the bed. This shift only makes the first object's paths lie on its model.
    shift = meshes[0].vertices[0] - plate.vertices[0]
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
