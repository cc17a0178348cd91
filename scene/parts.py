"""Which objects belong to a result, and which are the user's own copies of them."""

from collections.abc import Iterable

import bpy

# Custom properties. MARK is on a result's collection and holds its version; the others are on objects.
MARK, PART, OPP, OWNER, SECTION = "acap_result", "acap_part", "acap_opp", "acap_owner", "acap_section"
COPY = "acap_copy"  # a part that has become the user's


def is_part(candidate: bpy.types.Object) -> bool:
    """Whether an object was made to show a result. A curve that the user has converted to a mesh is the user's."""
    return PART in candidate and bool(candidate.type == ("MESH" if candidate[PART] == "support" else "CURVE"))


def parts_of(result: bpy.types.Collection) -> list[bpy.types.Object]:
    """The objects that show a result."""
    inside = set(result.objects)
    return [part for part in listed_parts(result) if part in inside and is_part(part)]


def listed_parts(result: bpy.types.Collection) -> list[bpy.types.Object]:
    """The objects that were made for a result, wherever they are now. A duplicate has their tags, but is not listed."""
    if result.get(MARK) != 1:
        return [entry.object for entry in result.acap.parts if entry.object]
    # Version 1 kept no list. Blender gives a duplicate a longer name than its original.
    longest_first = sorted(filter(is_part, result.objects), key=lambda part: len(part.name), reverse=True)
    return list({(part[PART], part.get(OPP)): part for part in longest_first}.values())


def list_parts(result: bpy.types.Collection, parts: Iterable[bpy.types.Object]) -> None:
    """Note which objects show a result from now on."""
    result.acap.parts.clear()
    for part in parts:
        result.acap.parts.add().object = part


def hand_over_copies(scene: bpy.types.Scene) -> None:
    """Make each duplicate of a part an ordinary object: free to move, and safe from the next computation."""
    listed: dict[bpy.types.Collection, set[bpy.types.Object]] = {}
    for found in scene.objects:
        if (owner := found.get(OWNER)) and found.library is None:
            if owner not in listed:
                listed[owner] = set(listed_parts(owner))
            if found not in listed[owner]:
                _hand_over(found)


def _hand_over(copy: bpy.types.Object) -> None:
    for tag in (PART, OPP, OWNER, SECTION):
        copy.pop(tag, None)
    copy[COPY] = True
    for constraint in [found for found in copy.constraints if found.type == "COPY_LOCATION"][:1]:
        if constraint.target:
            copy.location = constraint.target.matrix_world.translation
        copy.constraints.remove(constraint)
    copy.lock_location = copy.lock_rotation = copy.lock_scale = (False, False, False)
