"""The refusal of a texture that would take too many points."""

from ...geometry.plane import along
from ...geometry.shapes import loops_of
from ...runtime.limits import check_points
from ...settings import Settings
from ...slicing.cut import Slices
from .tolerances import POINT_SPACING, POINTS_PER_WAVE

_WAVED = 0.8  # share of a wall that surely has the waves; they fade at its ends


def check_texture_points(count: int, settings: Settings) -> None:
    """Refuse a textured table of so many points, in words that name the texture."""
    names, has_waves = " and ".join(sorted(settings.textures)), settings.textures - {"image", "painted"}
    changes = [f"raise {settings.named('texture_length')}"] * bool(has_waves)
    changes += [f"lower {settings.named('wall_beads')}"] * (settings.wall_beads > 1)
    changes += ["raise the layer height", "or scale the model down."]
    remedy = ", ".join(changes)
    check_points(count, f" with the texture {names}", remedy[0].upper() + remedy[1:])


def foresee_texture_points(cut: Slices, settings: Settings) -> None:
    """`check_texture_points` for the fewest that a cut can give, before its beads are laid."""
    length = settings.wall_beads * cut.curves.lengths.sum()
    length += sum(along(loop)[-1] for body in cut.sections for layer in body for loop in loops_of(layer.shape))
    spacing = POINT_SPACING * settings.path_width
    everywhere = not (settings.texture_by_height or settings.texture_by_path)
    if everywhere and settings.texture not in ("image", "painted"):
        spacing = min(spacing, settings.texture_length / POINTS_PER_WAVE / _WAVED)
    check_texture_points(round(length / spacing), settings)
