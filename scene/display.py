"""Which of a result's objects are seen, and how, given its preview options."""

import bpy

from .curves import MOST_SWEPT_POINTS, select_only, set_profile
from .record import Record, nozzle_at
from .results import OPP, PART, all_results, model_of, parts_of, readable
from .window import redraw


def drawn_by_overlay(result: bpy.types.Collection) -> bool:
    """A curve object has one colour and is drawn whole, so the overlay stands in for the other views."""
    state, record = result.acap, readable(result)
    if record is None:
        return False
    return bool(state.colour != "OPP" or state.playback < 100 or len(record.along) > MOST_SWEPT_POINTS)


def update_display(context: bpy.types.Context, result: bpy.types.Collection) -> None:
    """Bring the objects in line with the options."""
    state, record, overlay = result.acap, readable(result), drawn_by_overlay(result)
    if record is None:
        return
    for part in parts_of(result):
        if part[PART] in ("path", "skirt"):
            if len(record.along) <= MOST_SWEPT_POINTS:
                set_profile(part, state.style == "BEADS")
            _hide(context, part, overlay or (state.isolated >= 0 and part.get(OPP) != state.isolated))
        elif part[PART] == "transfers":
            _hide(context, part, not state.show_transfers or state.isolated >= 0 or state.playback < 100)
        else:
            _hide(context, part, _awaits_pause(record, state.playback))
    # The model would cover what is left of a partial view. One that the user has hidden stays hidden.
    model, partial = model_of(result), state.isolated >= 0 or state.playback < 100
    if model and model.mode == "OBJECT" and partial and _hide(context, model, True):
        state.hid_model = True
    elif state.hid_model and not partial:
        state.hid_model = False
        if model and _hide(context, model, False) and context.view_layer.objects.active == model:
            model.select_set(True)
    redraw()


def selected_opp(context: bpy.types.Context, result: bpy.types.Collection) -> int:
    """The OPP whose curve is the active object, or -1."""
    active = context.view_layer.objects.active
    return int(active.get(OPP, -1)) if active and result.objects.get(active.name) == active else -1


def select_opp(context: bpy.types.Context, result: bpy.types.Collection, index: int) -> None:
    """Select an OPP's curve. While one is isolated, this one takes its place."""
    if result.acap.isolated >= 0:
        result.acap.isolated = index
    for part in parts_of(result):
        if part.get(OPP) == index:
            select_only(context, part)
    redraw()


def restore_all(context: bpy.types.Context) -> None:
    """Leave nothing hidden for an overlay that is about to go."""
    for result in all_results(context.scene):
        for option in ("colour", "playback", "isolated"):
            result.acap.property_unset(option)
        update_display(context, result)
        for part in parts_of(result):
            if part[PART] == "path":
                _hide(context, part, False)


def _awaits_pause(record: Record, percent: float) -> bool:
    """Whether the support is yet to be put in place."""
    return all(nozzle_at(record, percent)[0] < piece.row for piece in record.plan.supports)


def _hide(context: bpy.types.Context, target: bpy.types.Object, hidden: bool) -> bool:
    """Whether this changed anything."""
    if context.view_layer.objects.get(target.name) != target or target.hide_get() == hidden:
        return False
    target.hide_set(hidden)
    return True
