"""Drive the add-on inside Blender on the branching vase, and leave G-code, a .blend file and a picture in a folder."""

import math
import sys
import tempfile
from pathlib import Path

from .checkout import enable_checkout


def render(path: Path) -> None:
    """Photograph the paths with Cycles, which needs neither a window nor a graphics card."""
    import bpy
    from mathutils import Vector

    scene, model = bpy.context.scene, bpy.context.active_object
    size = max(model.dimensions)
    bpy.ops.mesh.primitive_plane_add(size=40 * size)
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(50), 0, math.radians(-35)))
    bpy.context.active_object.data.energy, bpy.context.active_object.data.angle = 1.8, 0.5
    toward = Vector((0.25, -1, 0.5)).normalized()
    bpy.ops.object.camera_add(location=Vector((0, 0, model.dimensions.z / 2)) + 2.5 * size * toward)
    scene.camera = bpy.context.active_object
    scene.camera.rotation_euler = toward.to_track_quat("Z", "Y").to_euler()
    scene.camera.data.lens, scene.camera.data.clip_end = 60, 100 * size
    scene.world = bpy.data.worlds.new("Daylight")
    scene.world.color = (0.55, 0.55, 0.55)
    model.hide_render = True
    for transfers in (found for found in scene.objects if found.get("acap_part") == "transfers"):
        transfers.hide_render = False
    scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Standard"
    scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.use_denoising = 16, 2, False
    scene.render.resolution_x = scene.render.resolution_y = 720
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)


def main(folder: Path) -> None:
    """What a user would click, in order."""
    import bpy

    folder.mkdir(parents=True, exist_ok=True)
    gcode, blend, picture = (folder / f"branching_vase.{suffix}" for suffix in ("gcode", "blend", "png"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.acap.add_sample(name="branching_vase")
    bpy.ops.acap.load_preset(name="clay")
    bpy.ops.acap.compute_opps()
    bpy.ops.acap.export_gcode(filepath=str(gcode))
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(blend))
    render(picture)
    print(f"\nG-code:  {gcode}\nScene:   {blend}\nPicture: {picture}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        enable_checkout(Path(scratch))
        main(Path(sys.argv[1] if len(sys.argv) > 1 else "out").resolve())
