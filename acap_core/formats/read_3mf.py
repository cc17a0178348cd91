"""3MF files: all that the build places, as one mesh in mm."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.mesh import Mesh, combine
from ..runtime.errors import Refusal
from ..runtime.limits import check_triangles
from .read_3mf_archive import AGAIN, Archive, Attributes, part_name
from .read_3mf_project import Project, read_project

_MILLIMETRES = {"micron": 0.001, "millimeter": 1, "centimeter": 10, "inch": 25.4, "foot": 304.8, "meter": 1000}
_NOT_PRINTED = ("support", "solidsupport", "other")  # types of object
_UNKNOWN_SHAPES = ("beamlattice", "booleanshape", "displacementmesh", "levelset")
_MAX_COPIES = 100_000
_MAX_NESTING = 50


class _Use(NamedTuple):
    """A component or a build item."""

    file: str
    id: str
    matrix: Floats  # (4, 4) for points in rows, as 3MF writes it; mm


@dataclass(eq=False)
class _Object:
    printed: bool = True
    unit: float = 1.0  # mm
    coordinates: "array[float]" = field(default_factory=lambda: array("d"))
    corners: "array[int]" = field(default_factory=lambda: array("q"))
    uses: list[_Use] = field(default_factory=list)
    left_out: list[slice] = field(default_factory=list)  # of its triangles

    @cached_property
    def mesh(self) -> Mesh:
        vertices, faces = np.array(self.coordinates).reshape(-1, 3), np.array(self.corners, np.int64).reshape(-1, 3)
        if ((faces < 0) | (faces >= len(vertices))).any():
            raise Refusal(f"A triangle names a vertex that is not among its object's {len(vertices):,}. {AGAIN}")
        kept = np.ones(len(faces), bool)
        for triangles in self.left_out:
            kept[triangles] = False
        return Mesh(vertices * self.unit, faces[kept])


class _ModelFile:
    """The objects of one model file by their ids, and its build as one more object."""

    def __init__(self, archive: Archive, name: str) -> None:
        self.objects: dict[str, _Object] = {}
        self.build = _Object()
        self._name, self._unit, self._open = name, 1.0, _Object()
        archive.walk(name, self._opened, self._closed)

    def _opened(self, tag: str, attributes: Attributes) -> None:
        if tag == "triangle":
            self._open.corners.extend((int(attributes["v1"]), int(attributes["v2"]), int(attributes["v3"])))
        elif tag == "vertex":
            if self._open.unit:
                self._open.coordinates.extend([float(attributes[axis].replace(",", ".")) for axis in "xyz"])
        elif tag == "model":
            unit = attributes.get("unit", "millimeter").strip().lower().replace("metre", "meter")
            if unit not in _MILLIMETRES:
                raise Refusal(f"The 3MF file's unit is {unit[:30]!r}, which 3MF does not have. Export it in mm.")
            self._unit = _MILLIMETRES[unit]
        elif tag == "object":
            printed = attributes.get("type") not in _NOT_PRINTED
            self._open = self.objects[attributes["id"].strip()] = _Object(printed, self._unit)
        elif tag == "slicestack":  # its vertices are those of ready-made layers
            self._open = _Object(unit=0)
        elif tag in ("component", "item") and attributes.get("printable") not in ("0", "false"):
            uses = (self.build if tag == "item" else self._open).uses
            uses.append(self._use(attributes))
            _check_copies(len(uses))
        elif tag in _UNKNOWN_SHAPES:
            raise Refusal(f"The 3MF file has a shape that is not made of triangles ({tag}). Export it as STL.")

    def _closed(self, tag: str) -> None:
        if tag == "object":
            check_triangles(len(self._open.corners) // 3)
            self._open = _Object()

    def _use(self, attributes: Attributes) -> _Use:
        matrix = np.eye(4)
        if numbers := attributes.get("transform", "").replace(",", ".").split():
            matrix[:, :3] = np.array(numbers, float).reshape(4, 3)
            matrix[3, :3] *= self._unit
        paths = [part_name(value) for key, value in attributes.items() if key.rpartition(":")[2] == "path" and value]
        return _Use(paths[0] if paths else self._name, attributes["objectid"].strip(), matrix)


class _Scene:
    """The model files of an archive, each read when it is first needed."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._files: dict[str, _ModelFile] = {}
        self._sizes: dict[_Object, tuple[int, int]] = {}

    def file(self, name: str) -> _ModelFile:
        if name not in self._files:
            self._files[name] = _ModelFile(self._archive, name)
        return self._files[name]

    def parts(self, whole: _Object) -> Iterator[tuple[_Object, Floats]]:
        for use in whole.uses:
            part = self.file(use.file).objects.get(use.id)
            if part is None:
                raise Refusal(f"The 3MF file uses an object {use.id[:30]!r} that it does not hold. {AGAIN}")
            if part.printed:
                yield part, use.matrix

    def size(self, whole: _Object, depth: int = 0) -> tuple[int, int]:
        """Triangles and copies, counted without making them: a few lines of components can ask for billions."""
        if depth > _MAX_NESTING:
            raise Refusal(f"An object of the 3MF file contains itself, or is nested beyond the limit. {AGAIN}")
        if whole not in self._sizes:
            sizes = [(max(len(whole.corners) // 3, len(whole.coordinates) // 9), 1)]
            sizes += [self.size(part, depth + 1) for part, _ in self.parts(whole)]
            triangles, copies = self._sizes[whole] = sum(size[0] for size in sizes), sum(size[1] for size in sizes)
            check_triangles(triangles)
            _check_copies(copies)
        return self._sizes[whole]

    def placed(self, whole: _Object, matrix: Floats) -> Iterator[Mesh]:
        waiting = [(whole, matrix)]
        while waiting:
            whole, matrix = waiting.pop()
            if len(faces := whole.mesh.faces):
                mirrored = np.linalg.det(matrix[:3, :3]) < 0
                yield Mesh(whole.mesh.vertices @ matrix[:3, :3] + matrix[3, :3], faces[:, ::-1] if mirrored else faces)
            waiting += [(part, place @ matrix) for part, place in self.parts(whole)][::-1]


def read_3mf(data: bytes) -> Mesh:
    """Objects stand where the file places them. Supports, modifiers and objects that are switched off are left out."""
    archive = Archive(data)
    scene = _Scene(archive)
    with np.errstate(all="ignore"):  # the caller refuses what is not a number
        main = scene.file(_main_file(archive))
        _leave_out_helpers(main, read_project(archive))
        scene.size(main.build)
        meshes = list(scene.placed(main.build, np.eye(4)))
    if not meshes:
        raise Refusal("The 3MF file has no faces to print. Save the project with its model, not the sliced plate.")
    return combine(*meshes)


def _main_file(archive: Archive) -> str:
    names = []

    def opened(tag: str, attributes: Attributes) -> None:
        if tag == "Relationship" and attributes.get("Type", "").endswith("/3dmodel"):
            names.append(part_name(attributes.get("Target", "")))

    if "_rels/.rels" in archive:
        archive.walk("_rels/.rels", opened)
    for name in (*names, "3d/3dmodel.model"):
        if name in archive:
            return name
    raise Refusal("This is a zip file with no 3MF model in it. Unpack it, and give the model's own file.")


def _leave_out_helpers(main: _ModelFile, project: Project) -> None:
    project.check({use.id for use in main.build.uses})
    for number, whole in main.objects.items():
        whole.uses = [use for use in whole.uses if use.id not in project.helper_parts.get(number, ())]
        whole.left_out = project.helper_triangles.get(number, [])


def _check_copies(count: int) -> None:
    if count > _MAX_COPIES:
        raise Refusal(f"The 3MF file places more objects than the limit of {_MAX_COPIES:,}. Export fewer of them.")
