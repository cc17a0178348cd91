"""The search for the way up in which a model needs the least support and the fewest paths."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import ConvexHull

from ..arrays import Bools, Floats, norms
from ..bed import inside_volume
from ..errors import Refusal
from ..mesh.clean import face_areas
from ..mesh.placement import bed_offset, check_size
from ..mesh.prepare import mend_mesh
from ..mesh.refine import split_long_edges
from ..mesh.surface import Mesh
from ..mesh.topology import boundary_sides, without_strays
from ..pipeline import count_flat_paths
from ..plan.model import Note, Place
from ..progress import Progress
from ..settings import Settings
from .analysis import judge, needy_or_sagging, over_ground, still_needy
from .directions import other_directions, outline, rough_overhang, upright
from .spots import LEVEL, find_spots

ANALYSED = 48  # directions that get the full support analysis
COUNTED = 5  # of those, the ones whose paths are counted
APART = math.cos(math.radians(12))  # closer directions count as the same choice
SAME = math.cos(math.radians(0.05))
MATERIAL_SAMPLES = 20_000


@dataclass(frozen=True, eq=False)
class Orientation:
    """One way to stand the model on the bed."""

    rotation: Floats  # (3, 3); turned vertices are vertices @ rotation.T
    up: Place  # the direction in the given mesh that then points up
    paths: int  # with flat layers
    need: str  # "none" or "ground"
    support_volume: float  # mm3 between the bed and the overhangs that need a support
    overhang_area: float  # mm2 that needs a support or is a bridge long enough to sag
    footing: float  # mm2 within the outline of what touches the bed
    steady: bool  # the centre of mass lies over the footing; if not, the support keeps it from tipping
    height: float  # mm


@dataclass(frozen=True, eq=False)
class Orientations:
    """The best ways up, best first. If there is none, the notes say why."""

    best: tuple[Orientation, ...]
    notes: tuple[Note, ...] = ()


def turned(mesh: Mesh, rotation: Floats) -> Mesh:
    """The mesh rotated about the origin."""
    return Mesh(mesh.vertices @ rotation.T, mesh.faces)


def find_orientations(mesh: Mesh, settings: Settings, count: int = 3, progress: Progress | None = None) -> Orientations:
    """Up to `count` ways up for a raw mesh that fit the printer and need no support on the model itself.

    Those that stand and hold themselves come first; then fewer paths, less support and a larger footing decide.
    """
    report: Callable[[float], None] = (lambda done: progress("orient", done)) if progress else lambda _: None
    report(0.0)
    model = _Model(mend_mesh(mesh, settings), settings)
    report(0.1)
    shortlist = _shortlist(model)
    if not shortlist:
        message = "The model fits the printer in no orientation. Scale it down, or cut it into parts."
        return Orientations((), (Note("no_orientation", message),))

    feasible: list[Orientation] = []
    for done, rotation in enumerate(shortlist):
        report(0.2 + 0.5 * done / len(shortlist))
        feasible += filter(None, [model.assess(rotation)])
    counted: list[Orientation] = []
    refusal = None
    for option in sorted(feasible, key=_rank):
        if len(counted) < max(COUNTED, count) and all(np.dot(option.up, other.up) < APART for other in counted):
            report(0.7 + 0.3 * len(counted) / max(COUNTED, count))
            try:
                counted.append(replace(option, paths=count_flat_paths(model.placed(option.rotation), settings)))
            except Refusal as error:
                refusal = error
    if counted:
        return Orientations(tuple(sorted(counted, key=_rank)[:count]))
    if refusal:
        raise refusal
    message = (
        "In every orientation tried, the model tips over or one part overhangs another, where a support would have to "
        "stand on the soft print. Cut the model into parts, print each on its cut, and join them afterwards."
    )
    return Orientations((), (Note("no_orientation", message),))


def _rank(option: Orientation) -> tuple[float, ...]:
    """Sizes are compared in coarse steps, so that a near tie goes to the next figure."""

    def steps(size: float, unit: float) -> int:
        return round(math.log1p(size / unit) / math.log(1.25))

    return (
        not option.steady,
        option.need != "none",
        option.paths,
        steps(option.support_volume, 1000),
        steps(option.overhang_area, 100),
        -steps(option.footing, 100),
    )


def _shortlist(model: "_Model") -> list[Floats]:
    """Rotations that fit the printer: none at all, those onto a side, then well-spread ones with little overhang."""
    others = other_directions(model.mesh)
    others = others[np.argsort(rough_overhang(model.mesh, model.corners, others, model.settings), kind="stable")]
    least_turn_first = model.resting[np.argsort(-model.resting[:, 2], kind="stable")]
    chosen: list[Floats] = []
    for ups, closest in ((np.array([[0.0, 0.0, 1.0], *least_turn_first]), SAME), (others, APART)):
        for up in ups:
            if len(chosen) < ANALYSED and all(rotation[2] @ up < closest for rotation in chosen):
                rotation = model.fit(up)
                chosen += [] if rotation is None else [rotation]
    return chosen


class _Model:
    """A mended mesh with what is the same in every orientation."""

    def __init__(self, mesh: Mesh, settings: Settings) -> None:
        areas = face_areas(mesh)
        centre = np.average(mesh.vertices[mesh.faces].mean(axis=1), axis=0, weights=areas)
        self.mesh, self.settings = Mesh(mesh.vertices - centre, mesh.faces), settings
        if np.ptp(mesh.vertices, axis=0).max() < settings.path_width:
            check_size(mesh.vertices, settings)
        self.corners, self.resting = outline(self.mesh.vertices)
        self._has_lids = not settings.close_lids and not len(boundary_sides(mesh)[0])
        spacing = max(settings.path_width, math.sqrt(areas.sum() / MATERIAL_SAMPLES))
        self._coarse = replace(settings, path_width=spacing)

    def fit(self, up: Floats) -> Floats | None:
        """The rotation that points `up` upwards, spun about Z if the bed asks for it. None if no spin fits."""
        for angle in np.radians([0, 90, 45, 135, 30, 60, 120, 150, 15, 75, 105, 165]):
            cos, sin = math.cos(angle), math.sin(angle)
            rotation = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]) @ upright(up)
            corners = self.corners @ rotation.T
            corners += bed_offset(corners, self.settings)
            size = np.ptp(corners, axis=0)
            if not self.settings.layer_height <= size[2] <= self.settings.bed_z:
                return None
            if size[:2].max() >= self.settings.path_width and inside_volume(corners, self.settings).all():
                return rotation
        return None

    def placed(self, rotation: Floats) -> Mesh:
        """The mesh turned and standing in the middle of the bed."""
        vertices = self.mesh.vertices @ rotation.T
        return Mesh(vertices + bed_offset(vertices, self.settings), self.mesh.faces)

    def assess(self, rotation: Floats) -> Orientation | None:
        """All figures but the path count. None if the model would tip over or need a support on itself."""
        settings, mesh = self.settings, self.placed(rotation)
        centre = mesh.vertices[0] - rotation @ self.mesh.vertices[0]

        def open_below(points: Floats) -> Bools:
            return over_ground(points, self._material @ rotation.T + centre, self._coarse)

        contacts = mesh.vertices[mesh.vertices[:, 2] <= settings.layer_height]
        footing, steady = _footing(contacts - centre, settings)
        spots = find_spots(_without_lids(mesh, open_below) if self._has_lids else mesh, settings)
        supported, volume, area = np.zeros((0, 3)), 0.0, 0.0
        if spots is not None:
            overhangs = judge(spots, settings)
            supported, area = spots.points[overhangs.needy], float(spots.area[needy_or_sagging(spots, settings)].sum())
            volume = float(spots.area[overhangs.needy] @ supported[:, 2])
            if len(supported):
                grounded = open_below(spots.points) & overhangs.needy
                if (still_needy(overhangs, grounded, settings) & ~grounded).any():
                    return None
        if not steady and not _footing(np.concatenate([contacts, supported]) - centre, settings)[1]:
            return None
        x, y, z = (rotation[2].round(9) + 0.0).tolist()
        need, height = "ground" if len(supported) else "none", float(mesh.vertices[:, 2].max())
        return Orientation(rotation, (x, y, z), 0, need, volume, area, footing, steady, height)

    @cached_property
    def _material(self) -> Floats:
        """(n, 3) points all over the surface, no further apart than a coarse bead is wide."""
        return split_long_edges(self.mesh, self._coarse.path_width).vertices


def _without_lids(mesh: Mesh, open_below: Callable[[Floats], Bools]) -> Mesh:
    """A closed solid prints as a vase: its level faces with more of it beneath them are left open."""
    a, b, c = (mesh.vertices[corner] for corner in mesh.faces.T)
    normals = np.cross(b - a, c - a)
    level = np.flatnonzero(np.abs(normals[:, 2]) > LEVEL * norms(normals))
    lids = level[~open_below((a[level] + b[level] + c[level]) / 3)]
    return without_strays(Mesh(mesh.vertices, np.delete(mesh.faces, lids, axis=0)))


def _footing(contacts: Floats, settings: Settings) -> tuple[float, bool]:
    """The area in mm2 around beads at the (n, 3) `contacts`, and whether the origin lies well within it."""
    flat, radius = contacts[:, :2], settings.path_width / 2
    if len(flat) > 100:
        flat = flat[ConvexHull(flat, qhull_options="QJ").vertices]
    around = np.arange(12) * math.tau / 12
    hull = ConvexHull((flat[:, None] + radius * np.column_stack([np.cos(around), np.sin(around)])).reshape(-1, 2))
    return float(hull.volume), bool((hull.equations[:, 2] <= -0.75 * radius).all())
