"""Triangles from the polygons of a file, concave ones included."""

import numpy as np

from ..geometry.arrays import Floats, Ints, expand, offsets
from ..runtime.errors import Refusal
from ..runtime.limits import check_triangles

_MAX_CONCAVE_CORNERS = 20_000  # clipping ears takes quadratic time


def triangulate(vertices: Floats, corners: Ints, sizes: Ints) -> Ints:
    """(m, 3) triangles of polygons that have `sizes` (three or more) consecutive `corners` each."""
    if (sizes == 3).all():
        return corners.reshape(-1, 3)
    check_triangles(int((sizes - 2).sum()))
    first, first_triangle = offsets(sizes), offsets(sizes - 2)
    polygon, place = expand(sizes - 2)
    hub = first[polygon]
    faces = corners[np.column_stack([hub, hub + place + 1, hub + place + 2])]
    if not np.isfinite(vertices[corners]).all():
        return faces

    # A fan covers its polygon exactly unless one of its triangles faces the other way.
    normals = np.cross(vertices[faces[:, 1]] - vertices[faces[:, 0]], vertices[faces[:, 2]] - vertices[faces[:, 0]])
    normal = np.add.reduceat(normals, first_triangle[:-1])
    folded = np.einsum("ij,ij->i", normals, normal[polygon]) < -1e-9 * np.einsum("ij,ij->i", normal, normal)[polygon]
    concave = np.flatnonzero(np.bincount(polygon[folded]))
    quads = concave[sizes[concave] == 4]
    faces[first_triangle[quads]] = corners[first[quads, None] + np.array([1, 2, 3])]
    faces[first_triangle[quads] + 1] = corners[first[quads, None] + np.array([1, 3, 0])]
    for i in concave[sizes[concave] > 4]:
        ring = corners[first[i] : first[i + 1]]
        faces[first_triangle[i] : first_triangle[i + 1]] = ring[_clip_ears(_flatten(vertices[ring], normal[i]))]
    return faces


def unroll_strips(corners: Ints, sizes: Ints) -> Ints:
    """(m, 3) triangles of strips that have `sizes` consecutive `corners` each. A corner of -1 starts a new strip."""
    corners = np.insert(corners, offsets(sizes)[:-1], -1)
    place = np.arange(len(corners))
    place -= np.maximum.accumulate(np.where(corners < 0, place, 0))
    last = np.flatnonzero(place >= 3)
    check_triangles(len(last))
    turned = (place[last] + 1) % 2  # every second triangle runs the other way
    a, b, c = corners[last - 2 + turned], corners[last - 1 - turned], corners[last]
    return np.column_stack([a, b, c])[(a != b) & (b != c) & (c != a)]  # a repeated corner only joins two strips


def _flatten(points: Floats, normal: Floats) -> Floats:
    """(n, 2) a polygon seen along the axis nearest its normal, running anticlockwise."""
    axis = int(np.abs(normal).argmax())
    return (points - points[0])[:, [(axis + 1) % 3, (axis + 2) % 3]] * [1, np.sign(normal[axis])]


def _clip_ears(points: Floats) -> Ints:
    """(n - 2, 3) triangles of an anticlockwise polygon."""
    if len(points) > _MAX_CONCAVE_CORNERS:
        raise Refusal(f"One concave face has {len(points):,} corners. Triangulate the model when you export it.")
    spots = points[:, 0] + 1j * points[:, 1]
    ring = list(range(len(points)))
    left = np.ones(len(points), bool)
    triangles = []
    at = misses = 0
    while len(ring) > 3:
        ear = [ring[(at + step) % len(ring)] for step in (-1, 0, 1)]
        a, b, c = spots[ear]
        is_ear = ((b - a).conjugate() * (c - b)).imag > 0
        if is_ear:
            inside = spots[left]
            for start, end in ((c, a), (a, b), (b, c)):
                inside = inside[(((end - start).conjugate() * (inside - start)).imag >= 0) & (inside != start)]
            is_ear = not len(inside)
        if is_ear or misses > len(ring):  # a polygon that crosses itself runs out of ears
            triangles.append(ear)
            left[ring.pop(at)] = False
            misses = 0 if is_ear else misses
        else:
            misses += 1
        at = (at + 1) % len(ring)
    return np.array([*triangles, ring])
