"""What is seen of a result and its model, given the preview's options and Blender's mode."""

import bpy

from .curves import MOST_SWEPT_POINTS, select_only, set_profile
from .model import has_instances, surface_holder
from .parts import OPP, PART, parts_of
from .record import Record, placed_supports
from .results import all_results, models_of, readable
from .watch import shape_of
from .window import redraw

# Stored by number: add new ones at the end.
VIEWS = (
    ("MODEL", "Model", "Show the model alone", 0),
    ("PATHS", "Paths", "Show the printed beads", 1),
    ("BOTH", "Both", "Show the model with the paths as faint lines on it. A click selects the model", 2),
)
_DIMMED = "acap_display_type"  # on a model that is shown as a box: how it was shown before

_applied: dict[int, tuple[str, bool]] = {}  # by result, what its objects were last brought in line with


def view_of(scene: bpy.types.Scene, result: bpy.types.Collection) -> str:
    """One of VIEWS. While a model is edited its paths make way; a live plan stays as faint lines."""
    models, active = models_of(result), bpy.context.view_layer.objects.active
    if active and surface_holder(scene, active) in models:  # any ball of a family of metaballs
        models.append(active)
    modes = {model.mode for model in models} - {"OBJECT"}
    if not modes or scene.acap.show == "MODEL":
        return str(scene.acap.show)
    return "BOTH" if result.acap.live and "SCULPT" not in modes else "MODEL"


def drawn_by_overlay(scene: bpy.types.Scene, result: bpy.types.Collection) -> bool:
    """A curve object has one colour and is drawn whole, so the overlay stands in for the other views."""
    state, record, view = result.acap, readable(result), view_of(scene, result)
    if record is None or view != "PATHS":
        return record is not None and view == "BOTH"
    return bool(
        state.curves_behind or state.colour != "OPP" or _is_cut(result) or len(record.along) > MOST_SWEPT_POINTS
    )


def update_display(context: bpy.types.Context, result: bpy.types.Collection) -> None:
    """Bring the objects in line with the options."""
    state, record, view = result.acap, readable(result), view_of(context.scene, result)
    _applied[result.session_uid] = _situation(context.scene, result)
    if record is None:
        return
    overlay, absent = drawn_by_overlay(context.scene, result), view != "PATHS" or state.curves_behind
    for part in parts_of(result):
        if part[PART] == "transfers":
            hidden = not state.show_transfers or state.isolated >= 0 or _is_cut(result)
        elif part[PART] == "support":
            hidden = support_in_pieces(result, record)
        else:
            if len(record.along) <= MOST_SWEPT_POINTS:
                set_profile(part, state.style == "BEADS")
            hidden = overlay or (state.isolated >= 0 and part.get(OPP) != state.isolated)
        _hide(context, part, hidden or absent)
    _update_models(context, result, view == "PATHS")
    redraw()


def support_in_pieces(result: bpy.types.Collection, record: Record) -> bool:
    """Whether the overlay draws the support: its object shows all pieces at once."""
    return bool(result.acap.curves_behind or placed_supports(record, result.acap.playback) != record.plan.supports)


def update_all(context: bpy.types.Context) -> None:
    """The same for every result in the scene."""
    for result in all_results(context.scene):
        update_display(context, result)


def show_view(context: bpy.types.Context) -> None:
    """After a click on the switch between model and paths. A path that goes hands the selection to its model."""
    for result in all_results(context.scene):
        models = models_of(result)
        if context.scene.acap.show != "PATHS" and models and context.view_layer.objects.active in parts_of(result):
            update_display(context, result)
            select_only(context, models[0])
    update_all(context)


def follow_modes(context: bpy.types.Context) -> None:
    """Update the results whose models have entered or left a mode such as Edit Mode."""
    for result in all_results(context.scene):
        if _applied.get(result.session_uid) != _situation(context.scene, result):
            update_display(context, result)


def take_as_applied() -> None:
    """A file that was just opened keeps what its user has hidden and shown."""
    _applied.clear()
    _applied.update({r.session_uid: _situation(scene, r) for scene in bpy.data.scenes for r in all_results(scene)})


def undim_strays(scene: bpy.types.Scene) -> None:
    """A duplicate of a dimmed model, or one whose result has gone, is shown in full again."""
    in_use = {model for other in bpy.data.scenes for result in all_results(other) for model in models_of(result)}
    for found in scene.objects:
        if _DIMMED in found and found not in in_use:
            _dim(found, False)


def show_as_boxes(boxes: bool) -> None:
    """A file is saved with its dimmed models in full, so that another file which links one does not get a box."""
    for found in bpy.data.objects:
        if _DIMMED in found and not found.library:
            found.display_type = "BOUNDS" if boxes else found[_DIMMED]


def undim_linked() -> None:
    """Version 2 saved the boxes. A linked object cannot be changed for good, so this is done whenever one arrives."""
    for found in bpy.data.objects if bpy.data.libraries else ():
        if found.library and found.display_type == "BOUNDS" and found.get(_DIMMED, "BOUNDS") != "BOUNDS":
            found.display_type = found[_DIMMED]


def selected_opp(context: bpy.types.Context, result: bpy.types.Collection) -> int:
    """The OPP whose curve is the active object, or -1."""
    active = context.view_layer.objects.active
    return int(active.get(OPP, -1)) if active and result.objects.get(active.name) == active else -1


def select_opp(context: bpy.types.Context, result: bpy.types.Collection, index: int) -> None:
    """Select an OPP's curve. While one is isolated, this one takes its place."""
    if context.scene.acap.show != "PATHS":
        context.scene.acap.show = "PATHS"
    if result.acap.isolated >= 0:
        result.acap.isolated = index
    for part in () if result.acap.curves_behind else parts_of(result):
        if part.get(OPP) == index:
            select_only(context, part)
    redraw()


def restore_all(context: bpy.types.Context) -> None:
    """Leave nothing hidden for an overlay that is about to go."""
    for result in all_results(context.scene):
        for option in ("colour", "playback", "section", "isolated"):
            result.acap.property_unset(option)
        update_display(context, result)
        _update_models(context, result, paths_only=False)
        for part in () if result.acap.curves_behind else parts_of(result):
            if part[PART] == "path":
                _hide(context, part, False)


def _is_cut(result: bpy.types.Collection) -> bool:
    """Whether only a part of the print is shown: up to a moment, or up to a height."""
    return bool(result.acap.playback < 100 or result.acap.section < 100)


def _situation(scene: bpy.types.Scene, result: bpy.types.Collection) -> tuple[str, bool]:
    return view_of(scene, result), result.acap.curves_behind


def _update_models(context: bpy.types.Context, result: bpy.types.Collection, paths_only: bool) -> None:
    """Take the models out of the way of their paths, or bring them back.

    A single surface lies inside its beads and is left alone. One that would cover them is dimmed to a box, which
    keeps it selected. For a partial view a model is hidden, but not one with instances: Blender would drop them.
    """
    state, models = result.acap, models_of(result)
    partial = paths_only and (state.isolated >= 0 or _is_cut(result))
    for model in models:
        keeps_visible = len(models) > 1 or has_instances(model)
        covers = paths_only and (partial and keeps_visible or state.style == "LINES" or shape_of(context, model).closed)
        _dim(model, covers)
        if partial and not keeps_visible and _hide(context, model, True):  # one that the user has hidden stays so
            state.hid_model = True
    if state.hid_model and not partial:
        state.hid_model = False
        if models and _hide(context, models[0], False) and context.view_layer.objects.active == models[0]:
            models[0].select_set(True)


def _dim(model: bpy.types.Object, dimmed: bool) -> None:
    if dimmed == (_DIMMED in model) or model.library:
        return
    if dimmed:
        model[_DIMMED], model.display_type = model.display_type, "BOUNDS"
    else:
        model.display_type = model.pop(_DIMMED)


def _hide(context: bpy.types.Context, target: bpy.types.Object, hidden: bool) -> bool:
    """Whether this changed anything."""
    if context.view_layer.objects.get(target.name) != target or target.hide_get() == hidden:
        return False
    target.hide_set(hidden)
    return True
