"""ACAP: as few continuous extrusion paths as possible for a thin surface.

    import acap_core as acap

    plan = acap.plan_print(acap.read_mesh("vase.stl"), acap.load_settings("clay", {"path_width": 5}))
    print(acap.report(plan)["paths"])
    acap.export_gcode(plan, "vase.gcode")

The names in `__all__` are the public API; docs/command-line.md describes them. Each is imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import Cancelled, Refusal
    from .gcode.export import export_gcode
    from .mesh.read import read_mesh
    from .mesh.surface import Mesh
    from .pipeline import plan_print
    from .plan.model import Plan
    from .plan.report import report
    from .settings import Settings, load_settings

__all__ = [
    "Cancelled",
    "Mesh",
    "Plan",
    "Refusal",
    "Settings",
    "export_gcode",
    "load_settings",
    "plan_print",
    "read_mesh",
    "report",
]

_HOMES = {
    "Cancelled": ".errors",
    "Mesh": ".mesh.surface",
    "Plan": ".plan.model",
    "Refusal": ".errors",
    "Settings": ".settings",
    "export_gcode": ".gcode.export",
    "load_settings": ".settings",
    "plan_print": ".pipeline",
    "read_mesh": ".mesh.read",
    "report": ".plan.report",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module(".version", __name__).version()
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
