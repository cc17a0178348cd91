"""A scene that is a linked copy shares its results with the original, until one of the two changes them."""

import bpy


def other_scenes(scene: bpy.types.Scene, result: bpy.types.Collection) -> list[bpy.types.Scene]:
    """The other scenes that show a result."""
    return [other for other in bpy.data.scenes if other != scene and result in other.collection.children_recursive]


def leave_to_others(scene: bpy.types.Scene, result: bpy.types.Collection) -> bool:
    """Take a result out of the scene if other scenes show it too, and say whether they do."""
    others = other_scenes(scene, result)
    for parent in [scene.collection, *scene.collection.children_recursive] if others else ():
        if result in parent.children.values():
            parent.children.unlink(result)
    for other in others:  # the collection that held it may be theirs too
        if result not in other.collection.children_recursive:
            other.collection.children.link(result)
    return bool(others)
