"""Redrawing and aiming the 3D views."""

from collections.abc import Iterator

import bpy
from mathutils import Vector

TAB = "ACAP"


def redraw(only: str = "") -> None:
    """Ask every 3D view to draw itself again, or `only` its region of that type."""
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions if area.type == "VIEW_3D" else ():
                if only in ("", region.type):
                    region.tag_redraw()


def tab_is_open(area: bpy.types.Area) -> bool:
    """Whether the area's sidebar shows the add-on."""
    return any(
        region.type == "UI" and region.width > 1 and region.active_panel_category == TAB for region in area.regions
    )


def look_at(context: bpy.types.Context, centre: Vector, span: float, direction: Vector | None = None) -> None:
    """Show `span` units around `centre`, from `direction` or else from where the user stands."""
    for space in _spaces(context):
        view = space.region_3d
        if view.view_perspective == "CAMERA":
            view.view_perspective = "PERSP"
        view.view_location = centre
        view.view_distance = span * space.lens / 26
        if direction and not view.lock_rotation:
            view.view_rotation = direction.to_track_quat("Z", "Y")
        fit_clipping(space, span)


def fit_clipping(space: bpy.types.SpaceView3D, span: float) -> None:
    """Blender's usual range suits a model of a few units: one of 150 would be cut off, and its beads would flicker."""
    if space.clip_end < 30 * span:
        space.clip_end = 50 * span
        space.clip_start = max(space.clip_start, span / 500)


def _spaces(context: bpy.types.Context) -> Iterator[bpy.types.SpaceView3D]:
    if context.area and context.area.type == "VIEW_3D":
        yield context.area.spaces.active
    elif context.screen:
        yield from (area.spaces.active for area in context.screen.areas if area.type == "VIEW_3D")
