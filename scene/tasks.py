"""The long computations. They may run in a worker process, so this file imports nothing of Blender.

Each imports its stage when it runs: enabling the add-on must not wait for scipy.
"""

from typing import Any

from ..acap_core.geometry.mesh import Mesh
from ..acap_core.runtime.progress import Progress
from ..acap_core.settings import Settings
from .record import Record, record_of


def plan(mesh: Mesh, settings: Settings, progress: Progress | None = None) -> Record:
    """Plan the print."""
    from ..acap_core.pipeline import plan_print

    return record_of(plan_print(mesh, settings, progress))


def orient(mesh: Mesh, settings: Settings, progress: Progress | None = None) -> list[dict[str, Any]]:
    """The best directions to print in, as plain data. Refuses when there is none."""
    from ..acap_core.orientation.search import find_orientations

    found = find_orientations(mesh, settings, progress=progress)
    return [vars(orientation) for orientation in found.best_or_refuse()]
