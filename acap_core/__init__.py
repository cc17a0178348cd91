"""ACAP: as few continuous extrusion paths as possible for a model.

    import acap_core as acap

    plan = acap.plan_print(acap.read_mesh("vase.stl"), acap.load_settings("clay", {"path_width": 5}))
    print(acap.report(plan)["paths"])
    acap.export_gcode(plan, "vase.gcode")

The names in `__all__` are the public API; docs/command-line.md describes them. Each is imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .formats.points import export_points
    from .formats.read import read_mesh
    from .formats.report import report
    from .gcode.export import export_gcode
    from .geometry.drawing import drawn_paths
    from .geometry.mesh import Mesh
    from .plan.model import Plan
    from .remedies import plan_print
    from .runtime.errors import Cancelled, Refusal
    from .settings import Settings, load_settings

__all__ = [
    "Cancelled",
    "Mesh",
    "Plan",
    "Refusal",
    "Settings",
    "drawn_paths",
    "export_gcode",
    "export_points",
    "load_settings",
    "plan_print",
    "read_mesh",
    "report",
]

_HOMES = {
    "Cancelled": ".runtime.errors",
    "Mesh": ".geometry.mesh",
    "Plan": ".plan.model",
    "Refusal": ".runtime.errors",
    "Settings": ".settings",
    "drawn_paths": ".geometry.drawing",
    "export_gcode": ".gcode.export",
    "export_points": ".formats.points",
    "load_settings": ".settings",
    "plan_print": ".remedies",
    "read_mesh": ".formats.read",
    "report": ".formats.report",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module(".runtime.version", __name__).version()
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
