"""What the add-on stores in a .blend file: on scenes, on models and on results."""

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ..acap_core.mesh.plates import MOST_OBJECTS
from . import display, live
from .settings import ObjectDesign, SceneSettings, begin_own_design, first_preset_properties
from .units import READINGS
from .viewport.colours import MODES
from .window import redraw


def _update_display(state: "ACAP_Result", context: bpy.types.Context) -> None:
    display.update_display(context, state.id_data)


def _redraw(_owner: object, _context: bpy.types.Context) -> None:
    redraw()


def _update_own_design(model: bpy.types.Object, context: bpy.types.Context) -> None:
    if model.acap_own_design:
        begin_own_design(context.scene, model)
    redraw()


class ACAP_Opp(bpy.types.PropertyGroup):
    """A row of the list of OPPs. What the row shows comes from the plan."""


class ACAP_Link(bpy.types.PropertyGroup):
    """An entry in a list of objects."""

    object: PointerProperty(type=bpy.types.Object)


class ACAP_Result(bpy.types.PropertyGroup):
    """`collection.acap` of a result."""

    model: PointerProperty(type=bpy.types.Object)
    others: CollectionProperty(type=ACAP_Link)  # the other models of a plate
    parts: CollectionProperty(type=ACAP_Link)
    curves_behind: BoolProperty()  # the parts show an older plan
    live: BoolProperty()
    plan: StringProperty(subtype="BYTE_STRING", options={"HIDDEN"})
    digest: StringProperty()
    owed: StringProperty()  # the steps of planning that are still to follow, such as "forecast remedies"
    fingerprint: StringProperty()
    origin: FloatVectorProperty(size=3)
    millimetres: FloatProperty(default=1)  # of the print, per Blender unit
    opps: CollectionProperty(type=ACAP_Opp)

    selected: IntProperty(
        name="OPP",
        description="One continuous path. Click to select its curve",
        options=set(),
        get=lambda state: display.selected_opp(bpy.context, state.id_data),
        set=lambda state, index: display.select_opp(bpy.context, state.id_data, index),
    )
    isolated: IntProperty(default=-1, min=-1, options=set(), update=_update_display)
    style: EnumProperty(
        name="Style",
        items=(
            ("BEADS", "Beads", "Draw the paths as wide as they are printed", 0),
            ("LINES", "Lines", "Draw the paths as thin lines", 1),
        ),
        options=set(),
        update=_update_display,
    )
    colour: EnumProperty(
        name="Colour By", description="What the colours show", items=MODES, options=set(), update=_update_display
    )
    playback: FloatProperty(
        name="Playback",
        description="Drag to watch the print grow, with the nozzle at its true size",
        default=100,
        min=0,
        max=100,
        precision=1,
        subtype="PERCENTAGE",
        options=set(),
        update=_update_display,
    )
    section: FloatProperty(
        name="Section",
        description="Drag down to cut the print open at that height, and look inside",
        default=100,
        min=0,
        max=100,
        precision=1,
        subtype="PERCENTAGE",
        options=set(),
        update=_update_display,
    )
    show_transfers: BoolProperty(
        name="Transfers",
        description="Show the moves from one path to the next, numbered in print order. Click a number for its path",
        default=True,
        options=set(),
        update=_update_display,
    )
    show_marks: BoolProperty(
        name="Warnings",
        description="Mark the places on the model that warnings speak of",
        default=True,
        options=set(),
        update=_redraw,
    )
    note: IntProperty(default=-1)  # the note, and the one of its places, that the user last went to
    place: IntProperty(default=-1)
    hid_model: BoolProperty()


class ACAP_Orientation(bpy.types.PropertyGroup):
    """One direction that "Find Orientation" offers."""

    rotation: FloatVectorProperty(size=4, subtype="QUATERNION")  # the model's, in the world, once applied
    paths: IntProperty()
    need: StringProperty()
    support_volume: FloatProperty()
    height: FloatProperty()
    steady: BoolProperty()
    turn: FloatProperty()  # degrees about Z that save paths
    warning: StringProperty()  # why it may fall


class ACAP_Scene(bpy.types.PropertyGroup):
    """`scene.acap`."""

    version: IntProperty()  # of the stored settings; 0 while none are stored
    settings: PointerProperty(type=SceneSettings)
    clay: StringProperty()  # its name
    clay_values: StringProperty()  # JSON, as they were saved under that name
    clay_aside: StringProperty()  # JSON of the clay's values, while the printer is for plastic
    orientations: CollectionProperty(type=ACAP_Orientation)
    oriented_geometry: StringProperty()  # the digest of the mesh that they were found for
    live: BoolProperty(
        name="Live",
        description="Plan this model again by itself, in the background, after each change of it or of the settings",
        options=set(),
        get=lambda _state: live.is_live(bpy.context),
        set=lambda _state, value: live.set_live(bpy.context, value),
    )
    show: EnumProperty(
        name="Show",
        items=display.VIEWS,
        default="PATHS",
        options=set(),
        update=lambda _state, context: display.show_view(context),
    )
    show_volume: BoolProperty(
        name="Printer",
        description="Show the printer's bed and build volume around the model",
        default=True,
        options=set(),
        update=_redraw,
    )


ACAP_Scene.__annotations__.update(first_preset_properties())
_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (SceneSettings, ObjectDesign, ACAP_Opp, ACAP_Link, ACAP_Result, ACAP_Orientation, ACAP_Scene)
)


def register() -> None:
    """Add the properties to Blender's types."""
    _register_classes()
    bpy.types.Scene.acap = PointerProperty(type=ACAP_Scene)
    bpy.types.Collection.acap = PointerProperty(type=ACAP_Result)
    # Not a group: merely reading one would add it to the model.
    bpy.types.Object.acap_unit = EnumProperty(
        name="Units", description="How large the model is printed", items=READINGS, options=set(), update=_redraw
    )
    bpy.types.Object.acap_height = FloatProperty(
        name="Height (mm)",
        description="Height of the print, from 1 to 10000 mm. The model itself keeps its size",
        default=120,
        min=1,
        max=10000,
        precision=1,
        step=100,
        options=set(),
        update=_redraw,
    )
    bpy.types.Object.acap_copies = IntProperty(
        name="Copies",
        description="How many to print at once. They are laid out on the bed with room for the head",
        default=1,
        min=1,
        max=MOST_OBJECTS,
        options=set(),
        update=_redraw,
    )
    bpy.types.Object.acap_own_design = BoolProperty(
        name="Own Design",
        description="Give this object its own walls, base, ribs and texture. The others keep those of the scene",
        options=set(),
        update=_update_own_design,
    )
    bpy.types.Object.acap_seam_place = FloatVectorProperty(size=3)  # in its own coordinates; it counts once it is set
    bpy.types.Object.acap_design = PointerProperty(type=ObjectDesign)  # read it only with Own Design on


def unregister() -> None:
    """Take them away. Their values stay in the file."""
    del bpy.types.Object.acap_copies, bpy.types.Object.acap_height, bpy.types.Object.acap_unit
    del bpy.types.Object.acap_own_design, bpy.types.Object.acap_design, bpy.types.Object.acap_seam_place
    del bpy.types.Collection.acap, bpy.types.Scene.acap
    _unregister_classes()
