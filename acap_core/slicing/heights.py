"""The heights of the flat layers: a first layer of its own, and thinner layers where the wall leans."""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand
from ..geometry.mesh import Mesh
from ..geometry.topology import connected_labels
from ..runtime.limits import check_layers
from ..settings import Settings
from .slopes import GentleFaces, gentle_faces
from .tolerances import ON_CUT

OVERLAP = 0.4  # share of its width that a bead is to keep on the one beneath
# Path widths by which a layer may lie beside the one beneath. A spiral's first and last turns lie up to a quarter
# further apart than their layers.
STEP_OUT = (1 - OVERLAP) / 1.25

_STEPS = 4  # heights within one layer at which the lean is measured
_SHARING = 3  # top layers that get thinner to make room for one more
_RELIEF = 0.3  # path widths; a leaning patch that juts out less is relief on the wall, and no lean of it
_BRIDGED = 2.0  # path widths; a bead carries itself across a leaning patch that is shorter


@dataclass(frozen=True, eq=False)
class LayerHeights:
    """Heights in mm against levels. Layer k lies between the levels k and k + 1, and is cut at k + 0.5."""

    levels: Floats  # (k,) rising from 0
    heights: Floats  # (k,) of those levels; above the last, layers are `layer` mm thick
    layer: float

    @classmethod
    def even(cls, settings: Settings) -> "LayerHeights":
        """Layers of one height on the first layer."""
        count = 1 if settings.first_layer == settings.layer_height else 2
        return cls(np.array([0, 1.0])[:count], np.array([0, settings.first_layer])[:count], settings.layer_height)

    def level(self, z: Floats | float) -> Floats:
        """The fractional level at each height."""
        inside = np.clip(z, 0, self.heights[-1])
        return np.asarray(np.interp(inside, self.heights, self.levels) + (z - inside) / self.layer)

    def height(self, level: Floats | Ints | float) -> Floats:
        """The height of each level. The nozzle lays layer k at level k + 1."""
        inside = np.clip(level, 0, self.levels[-1])
        return np.asarray(np.interp(inside, self.levels, self.heights) + (level - inside) * self.layer)

    def thickness(self, level: Floats | Ints | float) -> Floats:
        """From each level up to the next: that of layer k, for a whole number k."""
        return self.height(level + 1) - self.height(level)


def off_layer(z: Floats, heights: LayerHeights) -> Bools:
    """Which nozzle heights are not those of a flat layer."""
    layers = heights.level(z)
    return abs(layers - np.rint(layers)) > 1e-6


def layer_heights(mesh: Mesh, settings: Settings) -> LayerHeights:
    """The layers of a placed mesh. The first layer and the base keep their heights, whatever the lean."""
    if not settings.follow_lean or settings.min_thickness >= settings.layer_height:
        return LayerHeights.even(settings)
    return _up_to_rim(_following_lean(mesh, settings), mesh.vertices[:, 2], settings)


def _up_to_rim(heights: LayerHeights, z: Floats, settings: Settings) -> LayerHeights:
    """One layer more under a level top, where rounding would leave off as much as a thin layer of it."""
    top = float(z.max())
    count = round(float(heights.level(top)))
    first, is_level = count - _SHARING, np.count_nonzero(z > top - ON_CUT * heights.layer) >= 3
    if not is_level or top - heights.height(count) < settings.min_thickness:
        return heights
    if first < max(settings.base_layers, settings.floor_layers, 1):
        return heights
    if (heights.thickness(np.arange(first, count)) < (1 - ON_CUT) * heights.layer).any():
        return heights  # the lean has set those layers
    below = heights.levels < first
    levels = np.append(heights.levels[below], [first, count + 1])
    shared = [float(heights.height(first)), top]
    return LayerHeights(levels, np.append(heights.heights[below], shared), heights.layer)


def _following_lean(mesh: Mesh, settings: Settings) -> LayerHeights:
    even, layer = LayerHeights.even(settings), settings.layer_height
    faces = gentle_faces(mesh, layer / (STEP_OUT * settings.path_width))
    floor = (faces.bottom < settings.first_layer / 2) & (faces.slope < _gentlest(settings))
    floored = faces.footprint[floor].sum() > settings.path_width**2
    fixed = max(settings.base_layers or settings.floor_layers * bool(floored), 1)
    lean = Lean.of(mesh, faces, settings)
    count = round(float(even.level(mesh.vertices[:, 2].max())))
    density = (layer / lean.thickest[(fixed - 1) * _STEPS : count * _STEPS]).clip(1)
    if not (density[_STEPS:] > 1).any():
        return even
    # The last fixed layer is cut higher up, so that the first thin one lies no further out than the others.
    last_cut = float(even.height(fixed)) - min(
        layer / 2 / density[_STEPS // 2 : _STEPS].mean(), even.thickness(fixed - 1) / 2
    )
    density = _in_whole_layers(density[_STEPS:].reshape(-1, _STEPS), layer / settings.min_thickness).ravel()
    levels = np.concatenate([np.arange(fixed), [fixed - 0.5, fixed], fixed + np.cumsum(density) / _STEPS])
    check_layers(round(levels[-1]))
    heights = np.concatenate(
        [even.height(levels[:fixed]), [last_cut], even.height(fixed + np.arange(len(density) + 1) / _STEPS)]
    )
    return LayerHeights(levels, heights, layer)


@dataclass(frozen=True, eq=False)
class Lean:
    """How thick a layer may be at each height, for its bead to keep its hold on the one beneath."""

    thickest: Floats  # (k,) mm, for each step of the even layers; inf where the wall does not limit it
    even: LayerHeights

    @classmethod
    def of(cls, mesh: Mesh, faces: GentleFaces, settings: Settings) -> "Lean":
        """The lean of the given faces of a placed mesh."""
        even = LayerHeights.even(settings)
        faces = _wide_patches(mesh, faces.take(faces.slope >= _gentlest(settings)), settings.path_width)
        # Two spare layers give the last thin ones room to end on a whole layer.
        thickest = np.full(_STEPS * (math.ceil(even.level(faces.top.max(initial=0))) + 2), np.inf)
        first = np.floor(_STEPS * even.level(faces.bottom) + 1e-6).astype(np.int64).clip(0)
        face, step = expand((np.ceil(_STEPS * even.level(faces.top) - 1e-6).astype(np.int64) - first).clip(0))
        np.minimum.at(thickest, first[face] + step, STEP_OUT * settings.path_width * faces.slope[face])
        return cls(thickest.clip(settings.min_thickness), even)

    def thickest_between(self, bottom: float, top: float) -> float:
        """The thickest layer, in mm, that suits all of the wall between two heights."""
        first, last = (int(_STEPS * self.even.level(max(z, 0))) for z in (bottom, top))
        return float(self.thickest[first : last + 1].min(initial=np.inf))


def _gentlest(settings: Settings) -> float:
    """The rise over run under which thin layers are of no use.

    There they no longer touch, or the rings of a fill share more of their sides than layers would of their width.
    """
    apart = settings.min_thickness / settings.path_width
    fill_holds_better = math.sqrt(settings.min_thickness * settings.layer_height) / settings.path_width
    return max(apart, min(fill_holds_better, math.tan(math.radians(settings.fill_angle))))


def _wide_patches(mesh: Mesh, faces: GentleFaces, width: float) -> GentleFaces:
    """The faces whose connected patch is more than relief, and too long for a bead to bridge."""
    if not len(faces):
        return faces
    corners = mesh.faces[faces.index]
    vertex_patch = connected_labels(len(mesh.vertices), corners[:, :2].ravel(), corners[:, 1:].ravel())
    patch = np.unique(vertex_patch[corners[:, 0]], return_inverse=True)[1]
    footprint = np.bincount(patch, faces.footprint)
    bottom, top = np.full(len(footprint), np.inf), np.full(len(footprint), -np.inf)
    np.minimum.at(bottom, patch, faces.bottom)
    np.maximum.at(top, patch, faces.top)
    length = np.bincount(patch, faces.footprint * faces.slope) / (top - bottom)
    return faces.take(((length > _BRIDGED * width) & (footprint > _RELIEF * width * length))[patch])


def _in_whole_layers(density: Floats, most: float) -> Floats:
    """The (n, steps) layers per even layer, raised up to `most` until each thinned zone holds a whole number.

    The layers above it then lie where they would have, and so meet ledges and rims as the designer meant.
    """
    thinned = (density > 1).any(axis=1)
    thinned |= np.append(thinned[1:], False) | np.append(False, thinned[:-1])
    for first, end in np.flatnonzero(np.diff(thinned, prepend=False, append=False)).reshape(-1, 2):
        zone = density[first:end]
        missing, room = (1e-9 - zone.sum()) % _STEPS - 1e-9, most - zone
        zone += room * min(missing / max(room.sum(), 1e-9), 1)
    return density
