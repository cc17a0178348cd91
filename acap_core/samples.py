"""Shapes made from formulas, for first prints, tests and benchmarks. In mm, Z up, standing on Z = 0."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .geometry.arrays import Floats
from .geometry.mesh import Mesh, combine
from .mesh.clean import weld
from .mesh.implicit import formula_surface, keep_negative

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


def moved(mesh: Mesh, x: float = 0, y: float = 0, z: float = 0, turn: float = 0) -> Mesh:
    """The mesh turned about Z by `turn` degrees, then shifted."""
    cos, sin = math.cos(math.radians(turn)), math.sin(math.radians(turn))
    return Mesh(mesh.vertices @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) + [x, y, z], mesh.faces)


def revolve(radii: Floats | Sequence[float], heights: Floats | Sequence[float], sides: int = 96) -> Mesh:
    """A profile turned about the Z axis. A radius of 0 closes the surface."""
    angle = np.linspace(0, math.tau, sides, endpoint=False)
    radius, height = np.asarray(radii, float)[:, None], np.asarray(heights, float)[:, None]
    return _tidied(weld(grid(radius * np.cos(angle), radius * np.sin(angle), height, closed=True)))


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

    def field(points: Floats) -> Floats:
        phase = points * math.tau / cell + 0.3
        return np.asarray((np.sin(phase) * np.cos(np.roll(phase, -1, axis=1))).sum(axis=1))

    return formula_surface(field, x, y, z)


def branching_vase(step: float = 3.2) -> Mesh:
    """A tulip vase, 100 mm high: a twisted trunk and three arms with wavy rims, sampled every `step` mm.

    The arms stand in a row. Around a common centre they would part under a flat roof, which cannot hold itself.
    """
    x, y = ((np.arange(-round(half / step), round(half / step)) + 0.5) * step for half in (84, 44))
    z = np.linspace(0, 105, round(105 / step) + 1)
    mesh = formula_surface(_vase_field, x, y, z)
    around = _around_arms(mesh.vertices)
    arm = abs(around).argmin(axis=0)
    angle = np.angle(around[arm, np.arange(len(arm))])
    return keep_negative(mesh, mesh.vertices[:, 2] - np.where(arm == 1, 97.5, 85.5) - 2.5 * np.cos(3 * angle))


def mug(radius: float = 36, height: float = 80, wall: float = 4) -> Mesh:
    """A mug with a real wall and floor, and a pointed handle that is pushed into it as a shell of its own."""
    inner = radius - wall
    body = revolve([0, radius, radius, inner, inner, 0], [0, 0, height, height, wall, wall])
    up, around = np.linspace(-1, 1, 41)[:, None], np.linspace(0, math.tau, 24, endpoint=False)
    # Level rings, which grow out of the wall and lean by less than 45 degrees.
    size = 1.25 * wall * (1 - up**8).clip(0) ** 0.5
    out = radius - wall / 2 + 0.3 * height * (np.sqrt(1.1) - np.sqrt(0.1 + up**2))
    x, y = np.maximum(out + size * np.cos(around), inner + wall / 4), size * np.sin(around)
    return combine(body, _tidied(weld(grid(x, y, height * (0.5 + 0.4 * up), closed=True))))


def brick(length: float = 100, breadth: float = 60, height: float = 40) -> Mesh:
    """A solid block. It prints hollow, and with Close Lids its top lies on ribs."""
    return _block(length, breadth, np.full((2, 2), float(height)))


def tile(size: float = 90, height: float = 9, swing: float = 1.5) -> Mesh:
    """A solid tile whose top swings `swing` mm up and down. The layers curve to follow it."""
    x, y = np.meshgrid(*2 * [np.linspace(-1, 1, 61)])
    return _block(size, size, height + swing * np.cos(1.6 * math.tau * np.hypot(x + 0.3, y + 0.2)))


def stiffness_test() -> Mesh:
    """A straight wall that is meant to fall. The height at which it does gives your clay's stiffness."""
    return wall(100, 200, columns=10)


def strength_test() -> Mesh:
    """A funnel that is meant to crush its foot. The height at which it does gives your clay's strength."""
    return cone(8, 66, 130)


def _block(length: float, breadth: float, top: Floats) -> Mesh:
    """A closed block with the (rows, columns) heights on top."""
    x, y = np.meshgrid(
        *(np.linspace(-size, size, count) / 2 for size, count in zip((length, breadth), top.shape[::-1]))
    )
    x, y, z = np.pad(x, 2, "edge"), np.pad(y, 2, "edge"), np.pad(top, 2)
    # The second border lies on the bed, and the first is drawn in to its middle.
    for column in (x, y):
        column[[0, -1]] = column[:, [0, -1]] = 0
    return _tidied(weld(grid(x, y, z)))


def _tidied(mesh: Mesh) -> Mesh:
    """The mesh less the faces that have a corner twice."""
    a, b, c = mesh.faces.T
    return Mesh(mesh.vertices, mesh.faces[(a != b) & (b != c) & (c != a)])


def _around_arms(points: Floats) -> NDArray[np.complex128]:
    """(3, n) XY of the points as seen from the axis of each of the vase's arms, the real axis pointing outwards."""
    up = points[:, 2] / 100
    place = (points[:, 0] + 1j * points[:, 1]) * np.exp(-0.7j * (up - 0.5))
    spread = 32 + 19.5 * np.sin(2.9 * (up - 0.3))
    return np.stack([-place - spread, place * 1j, place - spread])


def _vase_field(points: Floats) -> Floats:
    """About the distance from the vase's wall, negative inside: a soft union of the arms, which rounds the valleys."""
    z = points[:, 2]
    belly = 15.5 + 9 * np.exp(-(((z - 18) / 28) ** 2))
    lips = np.array([3.5, 5, 3.5])[:, None] * (1 + np.tanh((z - np.array([84, 94, 84])[:, None]) / 14))
    return np.asarray(-3 * np.log(np.exp((belly + lips - abs(_around_arms(points))) / 3).sum(axis=0)))


def _columns(height: Height, along: Floats, rows: int) -> Floats:
    """(rows + 1, columns) heights, evenly spaced from the bed to the rim."""
    rim = height(along) if callable(height) else np.full(len(along), float(height))
    return np.linspace(0, 1, rows + 1)[:, None] * rim


SAMPLES: dict[str, Callable[[], Mesh]] = {
    "branching_vase": branching_vase,
    "crown": crown,
    "cup": cup,
    "mug": mug,
    "brick": brick,
    "tile": tile,
    "dome": dome,
    "arch": arch,
    "window_wall": window_wall,
    "two_towers": two_towers,
    "ribbed_tube": ribbed_tube,
    "gyroid": gyroid,
    "stiffness_test": stiffness_test,
    "strength_test": strength_test,
}
