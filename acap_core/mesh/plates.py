"""Several objects as one print."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..geometry.drawing import Drawing, combine_drawings
from ..geometry.mesh import Mesh, combine
from ..runtime.errors import Refusal
from ..runtime.limits import check_triangles
from ..settings import Settings
from .placement import bounds, check_size
from .plate_layout import lay_out, outline

MOST_OBJECTS = 200
_SAMPLES_ACROSS = 60  # an object's surface is sampled this finely, to tell it from another one in the same box


@dataclass(frozen=True, eq=False, kw_only=True)
class Plate(Mesh):
    """A mesh that knows its objects. It is planned as any other mesh is."""

    face_object: Ints  # (m,) index into `names`
    names: tuple[str, ...]  # all different

    def objects_at(self, points: Floats) -> Ints:
        """(n,) the object that each of the (n, 3) points lies on, or nearest to."""
        parts = [self.faces[self.face_object == number] for number in range(len(self.names))]
        low, high = np.array([bounds(self.vertices[faces.ravel()]) for faces in parts]).transpose(1, 0, 2)
        outside = np.maximum(low[:, :2] - points[:, None, :2], points[:, None, :2] - high[:, :2]).max(axis=2).clip(0)
        objects = np.asarray(outside.argmin(axis=1), np.int64)
        shared = np.flatnonzero((outside == 0).sum(axis=1) > 1)
        if len(shared):
            from ..geometry.trees import quick_tree
            from .refine import split_long_edges

            distance = np.full((len(shared), len(parts)), np.inf)
            for number in np.flatnonzero((outside[shared] == 0).any(axis=0)):
                used, faces = np.unique(parts[number], return_inverse=True)
                step = float((high - low)[number].max()) / _SAMPLES_ACROSS
                fine = split_long_edges(Mesh(self.vertices[used], faces.reshape(-1, 3)), step)
                distance[:, number] = quick_tree(fine.vertices).query(points[shared])[0]
            objects[shared] = distance.argmin(axis=1)
        return objects


def plate_of(meshes: Sequence[Mesh], names: Sequence[str]) -> Plate | Drawing:
    """The objects where they stand, each set down on the bed. One that is above another moves with that one."""
    shapes = _used_vertices(meshes, names)
    bottoms, reach = np.array([points[:, 2].min() for points in shapes]), np.array(list(map(outline, shapes)))
    opposite = np.roll(reach, reach.shape[1] // 2, axis=1)
    drop = bottoms.copy()
    for upper in np.argsort(bottoms, kind="stable"):
        beneath = np.flatnonzero((reach[upper] + opposite > 0).all(axis=1) & (bottoms < bottoms[upper]))
        drop[upper] = drop[beneath].min(initial=bottoms[upper])
    return _combined(meshes, names, np.outer(bottoms.min() - drop, [0, 0, 1]))


def arranged(meshes: Sequence[Mesh], names: Sequence[str], settings: Settings, copies: int = 1) -> Plate | Drawing:
    """`copies` of each object, laid out on the bed with as much room for the head as there is. Raises `Refusal`."""
    if not 1 <= copies * max(len(meshes), 1) <= MOST_OBJECTS:
        raise Refusal(f"That makes {copies * len(meshes)} objects. A plate holds from 1 to {MOST_OBJECTS}.")
    check_triangles(copies * sum(len(mesh.faces) for mesh in meshes))
    # The room is needed between the wet pieces.
    enlargement = 1 if all(isinstance(mesh, Drawing) and mesh.wet for mesh in meshes) else settings.enlargement
    shapes = [points * enlargement for points in _used_vertices(meshes, names)]
    for points, mesh, name in zip(shapes, meshes, names, strict=True):
        try:
            if isinstance(mesh, Drawing):  # a flat one is a layer high
                points = np.vstack([points, points[0] - [0, 0, settings.layer_height]])
            check_size(points, settings)
        except Refusal as refusal:
            raise Refusal(f"{name}: {refusal}") from None
    which = np.repeat(np.arange(len(meshes)), copies)
    shifts = lay_out(shapes, which, settings) / enlargement
    return _combined([meshes[each] for each in which], [names[each] for each in which], shifts)


def _used_vertices(meshes: Sequence[Mesh], names: Sequence[str]) -> list[Floats]:
    """Per object, the (n, 3) vertices that its faces use."""
    if not 1 <= len(meshes) <= MOST_OBJECTS:
        raise Refusal(f"There are {len(meshes)} objects to print. A plate holds from 1 to {MOST_OBJECTS}.")
    if drawn := [name for mesh, name in zip(meshes, names, strict=True) if isinstance(mesh, Drawing)]:
        if len(drawn) < len(meshes):
            raise Refusal(
                f"{drawn[0]} is a drawn path, and cannot share a print with a surface. Turn the other objects into "
                "paths first, with Edit the Paths (--points), or print them one after the other."
            )
        return [mesh.vertices for mesh in meshes]
    shapes = []
    for mesh, name in zip(meshes, names, strict=True):
        if not len(mesh.faces):
            raise Refusal(f"{name} has no faces. Give it a surface, or leave it out.")
        shapes.append(mesh.vertices[np.bincount(mesh.faces.ravel(), minlength=len(mesh.vertices)) > 0])
        if not np.isfinite(shapes[-1]).all():
            raise Refusal(f"Some coordinates of {name} are not numbers. Delete those vertices, or export it again.")
    return shapes


def _combined(meshes: Sequence[Mesh], names: Sequence[str], shifts: Floats) -> Plate | Drawing:
    moved = [replace(mesh, vertices=mesh.vertices + shift) for mesh, shift in zip(meshes, shifts, strict=True)]
    if drawings := [mesh for mesh in moved if isinstance(mesh, Drawing)]:
        return combine_drawings(drawings, _numbered(names))
    whole = combine(*moved)
    return Plate(
        **{field.name: getattr(whole, field.name) for field in fields(Mesh)},
        face_object=np.repeat(np.arange(len(meshes)), [len(mesh.faces) for mesh in meshes]).astype(np.int64),
        names=_numbered(names),
    )


def _numbered(names: Sequence[str]) -> tuple[str, ...]:
    """Two called "cup" become "cup 1" and "cup 2"."""
    result: list[str] = []
    for name in names:
        free, count = name, 0
        while free in result or (free in names and (count or names.count(name) > 1)):
            count += 1
            free = f"{name} {count}"
        result.append(free)
    return tuple(result)
