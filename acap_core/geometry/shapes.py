"""Areas of the plane, as manifold3d's polygons. `+` unites two shapes, `-` subtracts and `^` intersects."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from manifold3d import CrossSection, JoinType, OpType

from .arrays import Bools, Floats, Ints
from .plane import Line, along, area, columns, moved_left
from .topology import connected_labels

Shape: TypeAlias = CrossSection
EMPTY = Shape()

_ARC_SIDES = 16  # to a whole circle
_NO_AREA = 1e-9  # mm2; what rounding leaves of two equal shapes


def shape_of(lines: Iterable[Line]) -> Shape:
    """What the loops wind round anticlockwise. A loop need not repeat its first point."""
    return Shape([columns(line) for line in lines])


def loops_of(shape: Shape) -> list[Line]:
    """The outlines, each with the shape to its left, and its first point repeated."""
    return [np.concatenate([points, points[:1]]).view(complex)[:, 0] for points in shape.to_polygons()]


def united(shapes: Iterable[Shape]) -> Shape:
    """All that any of the shapes covers."""
    return Shape.batch_boolean(list(shapes), OpType.Add)


def grown(shape: Shape, distance: float, rounded: bool = False) -> Shape:
    """The shape with its outlines `distance` mm further out, or in if that is negative."""
    if shape.is_empty() or not distance:
        return shape
    return shape.offset(distance, JoinType.Round if rounded else JoinType.Miter, 2.0, _ARC_SIDES)


def without_slivers(shape: Shape, thinnest: float) -> Shape:
    """The shape less its parts that are under `thinnest` mm across."""
    return grown(grown(shape, -thinnest / 2), thinnest / 2) ^ shape


def without_slits(shape: Shape, narrowest: float) -> Shape:
    """The shape with its gaps closed that are under `narrowest` mm across."""
    return grown(grown(shape, narrowest / 2), -narrowest / 2) + shape


def has_area(shape: Shape, least: float = _NO_AREA) -> bool:
    """Whether it covers more than `least` mm2."""
    return bool(shape.area() > least)


def overlap(one: Shape, other: Shape) -> bool:
    """Whether two shapes have an area in common."""
    if one.is_empty() or other.is_empty():
        return False
    (left, front, right, back), (west, south, east, north) = one.bounds(), other.bounds()
    return left < east and west < right and front < north and south < back and has_area(one ^ other)


def holes_of(shape: Shape) -> list[Shape]:
    """Each hole as a shape, with whatever stands in it."""
    return [shape_of([loop[::-1]]) for loop in loops_of(shape) if area(loop) < 0]


def without_holes(shape: Shape) -> Shape:
    """All that lies inside the outer outlines."""
    return shape_of(loop for loop in loops_of(shape) if area(loop) > 0)


def mean_thickness(shape: Shape) -> float:
    """mm that it would measure across as an even strip. For a disc or a square that is the radius."""
    return 2 * float(shape.area()) / max(sum(float(along(loop)[-1]) for loop in loops_of(shape)), _NO_AREA)


def inside(shape: Shape, points: Line) -> Bools:
    """(n,) which points lie in the shape."""
    return np.array(shape.winding_number(columns(points)), bool)


def deepest_point(shape: Shape, precision: float) -> complex:
    """A point of a shape that is not empty, about as far from its outline as any, to within `precision` mm."""
    step = mean_thickness(shape) / 2
    while step > precision:
        shape, step = (inner, step) if has_area(inner := grown(shape, -step)) else (shape, step / 2)
    corners = np.concatenate(loops_of(max(shape.decompose(), key=Shape.area)))
    middle = corners.mean(keepdims=True)
    return complex(middle[0] if inside(shape, middle)[0] else corners[np.abs(corners - middle).argmin()])


def disc(centre: complex, radius: float) -> Shape:
    """A round shape."""
    return Shape.circle(radius, _ARC_SIDES).translate((centre.real, centre.imag))


def stroke(line: Line, half: Floats, closed: bool) -> Shape:
    """What lies within the (k,) mm to each side of a polyline. Open ends are square, so a point covers nothing."""
    if len(line) < 2:
        return EMPTY
    right, left = moved_left(line[::-1], half[::-1], closed)[::-1], moved_left(line, half, closed)[::-1]
    return shape_of([right, left] if closed else [np.concatenate([right, left])])


def stripes(across: Floats, half: float, heading: complex, ends: Floats) -> Shape:
    """Rectangles that run along the unit `heading`, `half` mm to each side of their middles.

    Turned so that the heading is X, the middles lie at the (n,) Y `across`, and run between the (n, 2) X `ends`.
    """
    corners = ends[:, [0, 1, 1, 0]] + 1j * (across[:, None] + half * np.array([-1, -1, 1, 1]))
    return shape_of(corners * heading)


def extent(shape: Shape, heading: complex) -> tuple[complex, complex]:
    """The least and the greatest X + iY of a shape that is not empty, turned so that the unit `heading` is X."""
    turned = np.concatenate(loops_of(shape)) / heading
    return complex(turned.real.min(), turned.imag.min()), complex(turned.real.max(), turned.imag.max())


def shadow(triangles: Floats) -> Shape:
    """What (m, 3, 3) triangles cover, seen from above."""
    corners = triangles[..., 0] + 1j * triangles[..., 1]
    clockwise = ((corners[:, 1] - corners[:, 0]).conj() * (corners[:, 2] - corners[:, 0])).imag < 0
    return shape_of(np.where(clockwise[:, None], corners[:, ::-1], corners))


def stacks(layers: Sequence[Shape]) -> tuple[list[tuple[int, Shape]], Ints]:
    """The connected pieces of some layers, each with its layer; and the stack of pieces that each lies in."""
    pieces: list[tuple[int, Shape]] = []
    links, below = [(0, 0)], range(0)
    for level, shape in enumerate(layers):
        first = len(pieces)
        pieces += [(level, piece) for piece in shape.decompose()]
        own = range(first, len(pieces))
        links += [(low, high) for low in below for high in own if overlap(pieces[low][1], pieces[high][1])]
        below = own
    return pieces, connected_labels(max(len(pieces), 1), *np.array(links).T)[: len(pieces)]
