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
from ..settings import Settings
from .read_3mf_archive import AGAIN, Archive, Attributes, part_name
from .read_3mf_names import CORE, CURA, PRODUCTION, Namespaces
from .read_3mf_project import Project, read_project

_MILLIMETRES = {"micron": 0.001, "millimeter": 1, "centimeter": 10, "inch": 25.4, "foot": 304.8, "meter": 1000}
_NOT_PRINTED = ("support", "solidsupport", "other")  # types of object
_CURA_HELPERS = ("anti_overhang_mesh", "cutting_mesh", "infill_mesh", "support_mesh")  # settings of an object
_UNKNOWN_SHAPES = ("beamlattice", "booleanshape", "displacementmesh", "levelset")
_MAX_COPIES = 100_000
_MAX_NESTING = 50
_SUNK = 0.02  # mm under the bed; less is the rounding of a transform


class _Use(NamedTuple):
    """A component or a build item."""

    file: str
    id: str
    matrix: Floats  # (4, 4) for points in rows, as 3MF writes it; mm


@dataclass(eq=False)
class _Object:
    type: str = ""
    unit: float = 1.0  # mm
    coordinates: "array[float]" = field(default_factory=lambda: array("d"))
    corners: "array[int]" = field(default_factory=lambda: array("q"))
    uses: list[_Use] = field(default_factory=list)
    left_out: list[slice] = field(default_factory=list)  # of its triangles
    is_helper: bool = False  # it only carries a slicer's settings

    @property
    def printed(self) -> bool:
        """The type of an object of components means nothing: each has its own."""
        return not self.is_helper and (self.type not in _NOT_PRINTED or bool(self.uses))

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
        self.names = Namespaces()
        self._name, self._unit, self._open = name, 1.0, _Object()
        self._foreign = 0  # how deep inside an extension's element, whose content is not ours to read
        self._helper_flag: str | None = None  # the text so far of a setting that may make the object a helper
        archive.walk(name, self._opened, self._closed, self._text)

    def _opened(self, tag: str, attributes: Attributes) -> None:
        space, tag = self.names.enter(tag, attributes)
        if tag in _UNKNOWN_SHAPES:
            raise Refusal(f"The 3MF file has a shape that is not made of triangles ({tag}). Export it as STL.")
        if self._foreign or space != CORE:
            self._foreign += 1
        else:
            self._read(tag, attributes)

    def _read(self, tag: str, attributes: Attributes) -> None:
        if tag == "triangle":
            self._open.corners.extend((int(attributes["v1"]), int(attributes["v2"]), int(attributes["v3"])))
        elif tag == "vertex":
            self._open.coordinates.extend([float(attributes[axis].replace(",", ".")) for axis in "xyz"])
        elif tag == "model":
            self.names.refuse_unknown(attributes.get("requiredextensions", ""))
            unit = attributes.get("unit", "millimeter").strip().lower().replace("metre", "meter")
            if unit not in _MILLIMETRES:
                raise Refusal(f"The 3MF file's unit is {unit[:30]!r}, which 3MF does not have. Export it in mm.")
            self._unit = _MILLIMETRES[unit]
        elif tag == "object":
            self._open = self.objects[attributes["id"].strip()] = _Object(attributes.get("type", ""), self._unit)
        elif tag == "slicestack":  # its vertices are those of ready-made layers
            self._foreign = 1
        elif tag in ("metadata", "setting"):
            key = attributes.get("name", attributes.get("key", "")).rpartition(":")[2]
            self._helper_flag = "" if key in _CURA_HELPERS else None
        elif tag in ("component", "item") and attributes.get("printable") not in ("0", "false"):
            uses = (self.build if tag == "item" else self._open).uses
            uses.append(self._use(attributes))
            _check_copies(len(uses))

    def _text(self, piece: str) -> None:
        if self._helper_flag is not None:
            self._helper_flag = (self._helper_flag + piece).strip()[: len("false")]

    def _closed(self, tag: str) -> None:
        self.names.leave()
        if self._foreign:
            self._foreign -= 1
        elif self._helper_flag is not None:
            self._open.is_helper |= self._helper_flag.lower() in ("true", "1")
            self._helper_flag = None
        elif tag.endswith("object"):
            check_triangles(len(self._open.corners) // 3)
            self._open = _Object()

    def _use(self, attributes: Attributes) -> _Use:
        matrix = np.eye(4)
        if numbers := attributes.get("transform", "").replace(",", ".").split():
            matrix[:, :3] = np.array(numbers, float).reshape(4, 3)
            matrix[3, :3] *= self._unit
        path = self.names.attribute(attributes, PRODUCTION, "path")
        return _Use(part_name(path) if path else self._name, attributes["objectid"].strip(), matrix)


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
    """Objects stand where the file places them. Supports, modifiers and objects that are switched off are left out.

    In a slicer's project Z = 0 is the bed, and what is sunk under it is not printed. Elsewhere it means nothing.
    """
    archive = Archive(data)
    scene = _Scene(archive)
    with np.errstate(all="ignore"):  # the caller refuses what is not a number
        main = scene.file(_main_file(archive))
        project = read_project(archive)
        _leave_out_helpers(main, project)
        scene.size(main.build)
        meshes = list(scene.placed(main.build, np.eye(4)))
    if project.found or CURA in main.names.seen:
        meshes = [part for mesh in meshes for part in _above_bed(mesh)]
    if not meshes:
        raise Refusal("The 3MF file has no faces to print. Save the project with its model, not the sliced plate.")
    return combine(*meshes)


def _above_bed(mesh: Mesh) -> list[Mesh]:
    """What stands above Z = 0, on a flat foot; nothing if all is beneath."""
    z = mesh.vertices[mesh.faces.ravel(), 2]
    if z.min() > -_SUNK or not np.isfinite(mesh.vertices).all():
        return [mesh]
    if z.max() <= 2 * _SUNK:
        return []
    from ..geometry.topology import without_strays  # these import scipy, which most files do not need
    from ..mesh.clean import weld
    from ..mesh.level_cuts import cut_level

    return [cut_level(weld(without_strays(mesh)), Settings(cut_bottom=float(-z.min()), layer_height=_SUNK))]


def _main_file(archive: Archive) -> str:
    names = []

    def opened(tag: str, attributes: Attributes) -> None:
        if tag.endswith("Relationship") and attributes.get("Type", "").endswith("/3dmodel"):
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
