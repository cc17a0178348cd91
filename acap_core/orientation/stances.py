"""What one way up is like: whether the model fits, stands and holds itself, and how many paths it takes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..geometry.arrays import Bools, Floats, norms
from ..geometry.mesh import Mesh
from ..geometry.topology import boundary_sides, without_strays
from ..mesh.clean import face_areas, vertex_areas
from ..mesh.placement import bed_offset, check_size
from ..mesh.prepare import mend_mesh
from ..mesh.refine import split_long_edges
from ..ordering.turns import best_turn
from ..pipeline import count_flat_paths
from ..plan.model import Place
from ..plan.stability import AMPLE
from ..printer.bed import inside_volume
from ..printer.head import Head
from ..runtime.progress import Tick
from ..settings import Settings
from ..support.analysis import judge, once_held
from ..support.ground import over_ground
from ..support.spots import SAMPLE_BUDGET, find_spots
from ..support.tolerances import LEVEL
from .bodies import Bodies
from .directions import outline, upright
from .footing import Footing, balances, centres_of_mass, find_footing, stands

MATERIAL_SAMPLES = 5000
SCREEN_BUDGET = 400
_PROPS = 0.05  # share of the surface from which on a support also keeps the print from tipping
COUNT_BEADS = 20_000  # pieces of bead, each a path width long; a finer print has its paths counted with larger beads
_SPINS = (0, 90, 45, 135, 30, 60, 120, 150, 15, 75, 105, 165)  # degrees, the plainest first


@dataclass(frozen=True, eq=False)
class Orientation:
    """One way to stand the model on the bed."""

    rotation: Floats  # (3, 3); turned vertices are vertices @ rotation.T
    up: Place  # the direction in the given mesh that then points up
    paths: int  # with flat layers; an estimate where the beads are fine
    need: str  # "none" or "ground"; "model" only for a model on its own base
    support_volume: float  # mm3 between the bed and the overhangs that need a support
    overhang_area: float  # mm2 that needs a support or is a bridge long enough to sag
    footing: float  # mm2 within the outline of what touches the bed
    steady: bool  # it has a real foot, and the centre of mass stays over it throughout the print
    height: float  # mm
    sags: bool = False  # it has a long bridge above itself, where no support can go
    floats: bool = False  # some of it starts in mid-air, on a support
    on_base: bool = True  # it stands on a rim or a floor, and not on rounded feet
    turn: float = 0.0  # degrees about Z that save paths; they are part of `rotation`
    reserve: float = AMPLE  # by the forecast for paste: how many times its weight it could carry
    warning: str = ""  # why it may fall, such as "may topple: ..."
    proven: bool = False  # it was planned in full, and would get no warning that it may fall


@dataclass(frozen=True, eq=False)
class Stance:
    """A way up, as far as it is known without the support analysis."""

    rotation: Floats  # (3, 3)
    footing: Footing
    centres: Floats  # (k, 2) of mass, as the print grows
    steady: bool
    on_rim: bool  # an open edge lies on the bed

    @property
    def on_floor(self) -> bool:
        """Whether faces on the bed fill a good part of the footing."""
        return self.footing.floor > self.footing.area / 4


def as_printed(mesh: Mesh, settings: Settings) -> Mesh:
    """The surface that the beads of a raw mesh follow: mended, and enlarged for the shrinkage."""
    return mend_mesh(replace(mesh, vertices=np.asarray(mesh.vertices) * settings.enlargement), settings)


class Model:
    """A mended mesh with what is the same in every orientation."""

    def __init__(self, mesh: Mesh, settings: Settings, samples: int = MATERIAL_SAMPLES) -> None:
        areas = face_areas(mesh)
        centre = np.average(mesh.vertices[mesh.faces].mean(axis=1), axis=0, weights=areas)
        self.mesh, self.settings = Mesh(mesh.vertices - centre, mesh.faces), settings
        if np.ptp(mesh.vertices, axis=0).max() < settings.path_width:
            check_size(mesh.vertices, settings)
        self.corners, self.resting = outline(self.mesh.vertices)
        self._rim = mesh.faces[boundary_sides(mesh)]
        self._area, self._bodies = float(areas.sum()), Bodies.of(self.mesh, settings)
        self._has_lids = not (settings.close_lids or len(self._rim) or self._bodies)
        spacing = max(settings.path_width, math.sqrt(areas.sum() / samples))
        self._coarse = replace(settings, path_width=spacing)
        self._counting = _with_larger_beads(settings, areas.sum())

    def fit(self, up: Floats) -> Floats | None:
        """The rotation that points `up` upwards, spun about Z if the bed asks for it. None if no spin fits."""
        for degrees in _SPINS:
            rotation = _spin(degrees) @ upright(up)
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

    def paths(self, rotation: Floats) -> int:
        """How many paths flat layers need when it is turned so."""
        return count_flat_paths(self.placed(rotation), self._counting)

    def with_best_turn(self, option: Orientation, tick: Tick) -> Orientation:
        """The same way up, turned about Z if the head's shape then needs fewer paths."""
        if option.paths == 1 or not self.settings.head_boxes:
            return option
        turn = best_turn(self.placed(option.rotation), self._counting, count_flat_paths, tick)
        return replace(option, rotation=_spin(turn.degrees) @ option.rotation, paths=turn.paths, turn=turn.degrees)

    def with_forecast(self, option: Orientation) -> Orientation:
        """The option with its reserve, and with a warning if it may fall."""
        propped = option.need != "none" and option.overhang_area > _PROPS * self._area
        if not option.steady:
            size = f"{option.height:.0f} mm high on {option.footing / 100:.1f} cm2"
            needs = ", so it needs its support" if propped else ""
            option = replace(option, warning=f"may topple: it stands {size}, with no real foot{needs}")
        if self.settings.material != "paste":
            return option
        from ..stability.quick import quick_forecast

        forecast = quick_forecast(self.placed(option.rotation), self.settings)
        if forecast.mode == "tipping" and propped:  # the forecast does not know of the support
            return option
        if forecast.warns_at_mm is not None:
            how = "topple" if forecast.mode == "tipping" else "collapse"
            warning = f"may {how}: the forecast leaves too little reserve from {forecast.warns_at_mm:.0f} mm up"
            option = replace(option, warning=option.warning or warning)
        return replace(option, reserve=forecast.least_reserve)

    def stance(self, rotation: Floats) -> Stance:
        """How the model stands when it is turned so."""
        mesh = self.placed(rotation)
        footing = find_footing(mesh, self.settings)
        centres = centres_of_mass(self._moved(self._material[0], mesh, rotation), self._material[1])
        steady = stands(footing, centres, self._moved(self.corners, mesh, rotation)[:, :2], self.settings)
        on_rim = bool((mesh.vertices[self._rim, 2] <= self.settings.layer_height).any())
        return Stance(rotation, footing, centres, steady, on_rim)

    def assess(self, stance: Stance, rough: bool = False) -> Orientation | None:
        """All figures but the path count. None if the model would tip over, even with its support."""
        settings, mesh = self._coarse if rough else self.settings, self.placed(stance.rotation)

        def open_below(points: Floats) -> Bools:
            return over_ground(points, self._moved(self._material[0], mesh, stance.rotation), mesh, self._coarse)

        surface = _without_lids(mesh, open_below) if self._has_lids else mesh
        spots = find_spots(surface, settings, SCREEN_BUDGET if rough else SAMPLE_BUDGET)
        need, supported, volume, area = "none", np.zeros((0, 3)), 0.0, 0.0
        sags = floats = False
        if spots is not None:
            unplaced = spots.points - self._moved(np.zeros(3), mesh, stance.rotation)
            carried = self._bodies.carried(unplaced, stance.rotation, settings.layer_height / 2)
            overhangs = judge(spots.also_held(carried), settings)
            supported, area = spots.points[overhangs.falls], float(spots.area[overhangs.weak].sum())
            volume = float(spots.area[overhangs.falls] @ supported[:, 2])
            floats = bool(overhangs.mid_air.any())
            if overhangs.weak.any():
                grounded = overhangs.weak.copy()
                grounded[overhangs.weak] = open_below(spots.points[overhangs.weak])
                stranded, sags = (bool(left.any()) for left in once_held(overhangs, grounded, settings))
                need = "model" if stranded else "ground" if len(supported) else "none"
        props = np.concatenate([stance.footing.contacts, supported[:, :2]])
        if not stance.steady and not balances(props, stance.centres, settings):
            return None
        x, y, z = (stance.rotation[2].round(9) + 0.0).tolist()
        height = float(mesh.vertices[:, 2].max())
        on_base = stance.on_rim or stance.on_floor or bool(self._bodies and stance.footing.floor)
        option = Orientation(
            stance.rotation, (x, y, z), 0, need, volume, area, stance.footing.area, stance.steady, height
        )
        return replace(option, sags=sags, floats=floats, on_base=on_base)

    def _moved(self, points: Floats, placed: Mesh, rotation: Floats) -> Floats:
        return points @ rotation.T + (placed.vertices[0] - rotation @ self.mesh.vertices[0])

    @cached_property
    def _material(self) -> tuple[Floats, Floats]:
        """(n, 3) points all over the surface, no further apart than a coarse bead is wide, and the mm2 of each."""
        fine = split_long_edges(self.mesh, self._coarse.path_width)
        return fine.vertices, vertex_areas(fine)


def _spin(degrees: float) -> Floats:
    """(3, 3) the rotation about Z, anticlockwise as seen from above."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


def _with_larger_beads(settings: Settings, area: float) -> Settings:
    """Settings with which `area` mm2 is quick to slice. The bead keeps its shape, and so the slope that needs fill."""
    scale = math.sqrt(area / (settings.path_width * settings.layer_height * COUNT_BEADS))
    scale = max(min(scale, Head.of(settings).lowest / (2 * settings.layer_height)), 1.0)
    return replace(
        settings,
        path_width=scale * settings.path_width,
        layer_height=scale * settings.layer_height,
        min_thickness=scale * settings.min_thickness,
        max_thickness=scale * settings.max_thickness,
    )


def _without_lids(mesh: Mesh, open_below: Callable[[Floats], Bools]) -> Mesh:
    """A closed solid prints as a vase: its level faces with more of it beneath them are left open."""
    a, b, c = (mesh.vertices[corner] for corner in mesh.faces.T)
    normals = np.cross(b - a, c - a)
    level = np.flatnonzero(np.abs(normals[:, 2]) > LEVEL * norms(normals))
    lids = level[~open_below((a[level] + b[level] + c[level]) / 3)]
    return without_strays(Mesh(mesh.vertices, np.delete(mesh.faces, lids, axis=0)))
