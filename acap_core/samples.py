"""Shapes made from formulas, for first prints, tests and benchmarks. In mm, Z up, standing on Z = 0."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats
from .mesh.clean import weld
from .mesh.implicit import keep_negative, zero_surface
from .mesh.surface import Mesh

Height = float | Callable[[Floats], Floats]
"""A rim's height in mm: one number, or a function of the place along the rim."""


def grid(x: Floats, y: Floats, z: Floats, closed: bool = False) -> Mesh:
    """The surface through (rows, columns) of coordinates. `closed` joins the last column to the first."""
    points = np.stack(np.broadcast_arrays(x, y, z), axis=-1).astype(float)
    index = np.arange(points.shape[0] * points.shape[1], dtype=np.int64).reshape(points.shape[:2])
    if closed:
        index = np.column_stack([index, index[:, 0]])
    a, b, c, d = index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]
    return Mesh(points.reshape(-1, 3), np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3))


def combine(*parts: Mesh) -> Mesh:
    """Several meshes as one. Nothing is welded."""
    firsts = np.cumsum([0, *(len(part.vertices) for part in parts[:-1])])
    faces = [part.faces + first for part, first in zip(parts, firsts, strict=True)]
    return Mesh(np.concatenate([part.vertices for part in parts]), np.concatenate(faces))


def moved(mesh: Mesh, x: float = 0, y: float = 0, z: float = 0, turn: float = 0) -> Mesh:
    """The mesh turned about Z by `turn` degrees, then shifted."""
    cos, sin = math.cos(math.radians(turn)), math.sin(math.radians(turn))
    return Mesh(mesh.vertices @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) + [x, y, z], mesh.faces)


def revolve(radii: Floats | Sequence[float], heights: Floats | Sequence[float], sides: int = 96) -> Mesh:
    """A profile turned about the Z axis. A radius of 0 closes the surface."""
    angle = np.linspace(0, math.tau, sides, endpoint=False)
    radius, height = np.asarray(radii, float)[:, None], np.asarray(heights, float)[:, None]
    mesh = weld(grid(radius * np.cos(angle), radius * np.sin(angle), height, closed=True))
    a, b, c = mesh.faces.T
    return Mesh(mesh.vertices, mesh.faces[(a != b) & (b != c) & (c != a)])


def tube(radius: float = 30, height: Height = 40, sides: int = 96, rows: int = 20) -> Mesh:
    """An upright tube with no floor. A `height` function takes the angle, from 0 to 2 pi."""
    angle = np.linspace(0, math.tau, sides, endpoint=False)
    return grid(radius * np.cos(angle), radius * np.sin(angle), _columns(height, angle, rows), closed=True)


def cone(bottom: float = 40, top: float = 20, height: float = 40, sides: int = 96, rows: int = 20) -> Mesh:
    """A tube whose radius runs from `bottom` to `top`."""
    return revolve(np.linspace(bottom, top, rows + 1), np.linspace(0, height, rows + 1), sides)


def wall(length: float = 100, height: Height = 40, wave: float = 0, columns: int = 100, rows: int = 20) -> Mesh:
    """An open sheet along X that swings `wave` mm to each side. A `height` function takes 0 to 1 along it."""
    along = np.linspace(0, 1, columns + 1)
    return grid((along - 0.5) * length, wave * np.sin(2 * math.tau * along), _columns(height, along, rows))


def window_wall(length: float = 100, height: float = 60, window: tuple[float, float] = (30, 30)) -> Mesh:
    """A wall with a diamond window, `window` mm wide and high, in its middle."""
    along = np.linspace(-length / 2, length / 2, 41)
    along = np.unique(np.append(along, [-window[0] / 2, window[0] / 2]).round(9))
    half = window[1] / 2 * (1 - abs(along) / (window[0] / 2)).clip(0)
    share = np.linspace(1, 0, 11)[:, None]
    below = grid(along, 0 * along, (height / 2 - half) * (1 - share))
    above = grid(along, 0 * along, height - (height / 2 - half) * share)
    return weld(combine(below, above))


def half_pipe(radius: float = 30, height: float = 40) -> Mesh:
    """An upright half cylinder."""
    angle = np.linspace(0, math.pi, 49)
    return grid(radius * np.cos(angle), radius * np.sin(angle), _columns(height, angle, 20))


def cup(radius: float = 30, height: float = 40, flare: float = 0) -> Mesh:
    """A tube with a flat floor, `flare` mm wider at the rim."""
    floor, side = np.linspace(0, 1, 9)[:-1], np.linspace(0, 1, 21)
    return revolve(np.append(radius * floor, radius + flare * side), np.append(0 * floor, height * side))


def dome(radius: float = 40, height: float | None = None) -> Mesh:
    """Half a sphere, or half a spheroid of the given height, open below."""
    angle = np.linspace(math.pi / 2, 0, 33)
    return revolve(radius * np.sin(angle), (radius if height is None else height) * np.cos(angle).round(12))


def arch(span: float = 60, height: float = 60, leg: float = 25) -> Mesh:
    """An upright wall on two legs, each `leg` mm wide, around a pointed opening `span` mm wide."""
    x = np.concatenate([np.linspace(-leg, 0, 9)[:-1], np.linspace(0, span, 41), span + np.linspace(0, leg, 9)[1:]])
    x -= span / 2
    underside = 0.7 * height * (1 - abs(2 * x / span).clip(0, 1) ** 1.2)
    return grid(x, 0 * x, underside + (height - underside) * np.linspace(0, 1, 21)[:, None])


def two_towers(radius: float = 15, height: float = 40, gap: float = 30) -> Mesh:
    """Two equal tubes with `gap` mm of air between them."""
    tower = tube(radius, height, sides=64)
    return combine(moved(tower, x=-radius - gap / 2), moved(tower, x=radius + gap / 2))


def ribbed_tube(radius: float = 30, height: float = 30, ribs: int = 1, depth: float = 20, shared: bool = True) -> Mesh:
    """A tube with ribs that stand out `depth` mm, or in if negative.

    With `shared` a rib has its inner edges in common with the wall; without, it only touches a face.
    """
    sides, rows = 24 * ribs * math.ceil(4 / ribs), 10
    body = tube(radius, height, sides, rows)
    rings = body.vertices.reshape(rows + 1, sides, 3)
    parts = [body]
    for side in range(0, sides, sides // ribs):
        root = rings[:, side] if shared else (rings[:, side] + rings[:, side + 1]) / 2
        spread = 1 + np.linspace(0, depth / radius, 5)
        parts.append(grid(root[:, :1] * spread, root[:, 1:2] * spread, root[:, 2:]))
    return weld(combine(*parts))


def crown(radius: float = 45, height: float = 50, peaks: int = 5, swing: float = 4) -> Mesh:
    """A tube whose rim swings `swing` mm up and down. Flat layers need a path for each peak."""
    return tube(radius, lambda angle: height - swing + swing * np.cos(peaks * angle), sides=32 * peaks, rows=30)


def gyroid(cell: float = 50, cells: tuple[float, float, float] = (2, 2, 1), steps: int = 16) -> Mesh:
    """A block of gyroid, cut off cleanly at its box, with `steps` samples along each cell."""
    x, y, z = (np.linspace(0, cell * count, round(steps * count) + 1) for count in cells)
    u, v, w = np.meshgrid(*(axis * math.tau / cell + 0.3 for axis in (x, y, z)), indexing="ij", sparse=True)
    return zero_surface(np.sin(u) * np.cos(v) + np.sin(v) * np.cos(w) + np.sin(w) * np.cos(u), x, y, z)


def branching_vase(step: float = 4.0) -> Mesh:
    """A twisted trunk that parts into three arms with wavy rims, 100 mm high, sampled every `step` mm."""
    x = y = np.arange(-76, 76, step) + 0.37 * step
    z = np.linspace(0, 104, round(104 / step) + 1)
    u, v, w = np.meshgrid(x, y, z, indexing="ij", sparse=True)
    around, radius = _arms(u + 1j * v, w)
    # A soft union of the arms, which rounds the valleys between them.
    mesh = zero_surface(-4 * np.log(np.exp((radius - abs(around)) / 4).sum(axis=0)), x, y, z)
    u, v, w = mesh.vertices.T
    around, _ = _arms(u + 1j * v, w)
    nearest = around[abs(around).argmin(axis=0), np.arange(len(w))]
    return keep_negative(mesh, w - 97.4 - 2.6 * np.cos(3 * np.angle(nearest)))


def _arms(place: NDArray[np.complex128], z: Floats) -> tuple[NDArray[np.complex128], Floats]:
    """XY places as seen from the axis of each of the vase's arms, the real axis pointing outwards; the arms' radius."""
    up = z / 100
    spread = 5 + 36 * (up * up * (3 - 2 * up) * 0.6 + 0.4 * up)
    radius = 21 + 8 * np.sin(math.pi * (up + 0.12) / 0.72) ** 2 * (up < 0.6) + 4 * ((up - 0.6) / 0.4).clip(0) ** 2
    return np.stack([place * np.exp(-1j * (math.tau * arm / 3 + 0.5 * up)) - spread for arm in range(3)]), radius


def _columns(height: Height, along: Floats, rows: int) -> Floats:
    """(rows + 1, columns) heights, evenly spaced from the bed to the rim."""
    rim = height(along) if callable(height) else np.full(len(along), float(height))
    return np.linspace(0, 1, rows + 1)[:, None] * rim


SAMPLES: dict[str, Callable[[], Mesh]] = {
    "branching_vase": branching_vase,
    "crown": crown,
    "cup": cup,
    "dome": dome,
    "arch": arch,
    "window_wall": window_wall,
    "two_towers": two_towers,
    "ribbed_tube": ribbed_tube,
    "gyroid": gyroid,
}
