"""How many millimetres one Blender unit of a model is."""

from dataclasses import dataclass

import bpy

from .settings import exact

MILLIMETRES = {"MM": 1.0, "CM": 10.0, "M": 1000.0, "INCH": 25.4}
# Stored by number: add new ones at the end.
READINGS = (
    ("AUTO", "Automatic", "The scene's unit scale if one is set. Otherwise millimetres, or metres for a tiny model", 0),
    ("MM", "Millimetres", "One Blender unit is one millimetre", 1),
    ("CM", "Centimetres", "One Blender unit is one centimetre", 2),
    ("M", "Metres", "One Blender unit is one metre", 3),
    ("INCH", "Inches", "One Blender unit is one inch", 4),
    ("HEIGHT", "Set Height", "Print at a height of your choice, whatever the model's size in Blender", 5),
)
# Nothing under 2 mm can be printed, and hardly anything over 2 m. The default cube, at 2 units, is neither.
_LARGEST_IN_METRES = 1.99


@dataclass(frozen=True)
class ScaleChoice:
    """The scale at which a model is printed, and the reason for it."""

    millimetres: float  # per Blender unit
    reason: str


def reading_of(model: bpy.types.Object, scene: bpy.types.Scene, size: tuple[float, ...]) -> ScaleChoice:
    """The reading for a model whose box measures `size` in Blender units."""
    if model.acap_unit in MILLIMETRES:
        return ScaleChoice(MILLIMETRES[model.acap_unit], "")
    if model.acap_unit == "HEIGHT" and size[2] > 0:
        return ScaleChoice(exact(model.acap_height) / size[2], "")
    if _has_scale(scene):
        return ScaleChoice(scene_millimetres(scene), "the scene's scale")
    return ScaleChoice(1000.0 if 0 < max(size) < _LARGEST_IN_METRES else 1.0, "by its size")


def scene_millimetres(scene: bpy.types.Scene) -> float:
    """Millimetres per unit for a new model in this scene."""
    return exact(1000 * exact(scene.unit_settings.scale_length)) if _has_scale(scene) else 1.0


def describe_reading(reading: ScaleChoice) -> str:
    """Such as "1 unit = 1 m (by its size)"."""
    length = "1 m" if reading.millimetres == 1000 else f"{reading.millimetres:.4g} mm"
    return f"1 unit = {length}" + (f" ({reading.reason})" if reading.reason else "")


def _has_scale(scene: bpy.types.Scene) -> bool:
    units = scene.unit_settings
    return bool(units.system != "NONE" and abs(units.scale_length - 1) > 1e-6)
