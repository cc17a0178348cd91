"""Vertex arrays of what the overlay draws, in printer coordinates. Light is baked into the colours."""

from dataclasses import dataclass

import numpy as np

from ...acap_core.geometry.arrays import Floats, Ints, norms
from ...acap_core.geometry.mesh import Mesh, combine
from ...acap_core.plan.moves import Kind, Moves
from ...acap_core.printer.bed import bed_centre, bed_size
from ...acap_core.printer.head import Head, drawn_boxes
from ...acap_core.settings import Settings

_LIGHT = np.array([0.8, -0.6])
# A ring has the corners top left, top right, bottom right, bottom left; the next ring's are 4 to 7.
_SLEEVE = np.array([[(k, (k + 1) % 4, k + 4), (k + 4, (k + 1) % 4, (k + 1) % 4 + 4)] for k in range(4)], np.int32)
_BOX_CORNERS = np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])
_BOX_FACES = np.vstack([_SLEEVE.reshape(-1, 3), [(0, 1, 2), (0, 2, 3), (4, 5, 6), (4, 6, 7)]])


@dataclass(frozen=True, eq=False)
class Figure:
    """Triangles or lines for the GPU."""

    vertices: np.ndarray  # (n, 3) float32
    colours: np.ndarray  # (n, 4) float32
    indices: np.ndarray  # (m, 3) or (m, 2) int32


def beads(moves: Moves, colours: Floats) -> Figure:
    """Each bead at its true width and thickness. Move i owns the i-th eight triangles, so any stretch is one range."""
    printing = moves.printing
    row = _bead_rows(moves)
    side = _sideways(moves)
    across = side * (moves.width[row] / 2)[:, None]
    vertices = np.repeat(moves.points.astype(np.float32)[:, None], 4, axis=1)
    vertices[:, :, :2] += across.astype(np.float32)[:, None] * np.array([[1], [-1], [-1], [1]], np.float32)
    vertices[:, 2:, 2] -= moves.thickness[row, None].astype(np.float32)
    light = np.outer(0.13 * side @ _LIGHT, [1, -1, -1, 1]) + [0.92, 0.92, 0.55, 0.55]
    rgba = np.ones((len(row), 4, 4), np.float32)
    np.multiply(colours[row].astype(np.float32)[:, None], light.astype(np.float32)[:, :, None], out=rgba[:, :, :3])
    firsts = (4 * (np.arange(len(row)) - 1)).astype(np.int32)
    indices = firsts[:, None] + _SLEEVE.ravel()
    indices[~printing] = 0
    return Figure(vertices.reshape(-1, 3), rgba.reshape(-1, 4), indices.reshape(-1, 3))


def lines(moves: Moves, colours: Floats, opacity: float = 1) -> Figure:
    """Each bead as a line along its middle. Move i owns the i-th line."""
    row = _bead_rows(moves)
    vertices = moves.points - np.outer(moves.thickness[row] / 2, [0, 0, 1])
    indices = np.arange(len(row))[:, None] + [-1, 0]
    light = 0.7 + 0.3 * np.abs(_sideways(moves) @ _LIGHT)
    return _shape(vertices, colours[row] * light[:, None], indices * moves.printing[:, None], opacity)


def below(moves: Moves, rows: Ints, indices: np.ndarray, height: float) -> np.ndarray:
    """The indices of a shape that was made of the given rows, less the beads whose middles lie above `height`."""
    kept = moves.points[rows, 2] - moves.thickness[rows] / 2 <= height
    return np.asarray(indices * np.repeat(kept, len(indices) // len(rows))[:, None], np.int32)


def unfinished(moves: Moves, last_drawn: int, row: int, tip: Floats, colour: Floats, true_width: bool) -> Figure:
    """From the last point drawn to the nozzle's `tip`, which is on the move `row`."""
    piece = moves.take(np.array([last_drawn, row]))
    piece.points[1], piece.kind[0] = tip, Kind.TRAVEL
    if not piece.printing[1]:
        return _shape(piece.points, np.ones((2, 3)), np.array([[0, 1]]))
    return (beads if true_width else lines)(piece, np.array([colour, colour]))


def nozzle(settings: Settings) -> Figure:
    """The nozzle with its tip at the origin. A plate on top marks the plane that spans the bed, if it ends there."""
    from ...acap_core.samples import revolve  # it may load scipy, which enabling the add-on must not

    bare = Head.of(settings).bare_nozzle
    radii = [0, bare.tip_radius, bare.body_radius, bare.body_radius]
    heights = [0, 0, min(bare.cone_height, bare.length), bare.length]
    if bare.length == settings.nozzle_length:
        plate = bare.body_radius + 0.2 * bare.length + settings.path_width
        radii, heights = [*radii, plate, plate], [*heights, bare.length, bare.length + 0.1 * plate]
    return solid(revolve([*radii, 0], [*heights, heights[-1]]), (0.95, 0.96, 1.0))


def head_boxes(settings: Settings) -> Figure | None:
    """The other parts of the head, as glass, so that the print stays in sight."""
    boxes = [Mesh(low + _BOX_CORNERS * (high - low), _BOX_FACES) for low, high in drawn_boxes(settings)]
    return solid(combine(*boxes), (0.8, 0.85, 0.95), opacity=0.22) if boxes else None


def solid(mesh: Mesh, colour: tuple[float, float, float], opacity: float = 1) -> Figure:
    """A mesh with flat faces."""
    corners = mesh.vertices[mesh.faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    light = 0.55 + 0.4 * np.abs(normals @ [*(0.8 * _LIGHT), 0.6]) / norms(normals).clip(1e-12)
    colours = np.outer(np.repeat(light, 3), colour)
    return _shape(corners.reshape(-1, 3), colours, np.arange(mesh.faces.size).reshape(-1, 3), opacity)


def volume(settings: Settings) -> Floats:
    """(2m, 3) ends of the edges of the build volume."""
    size = bed_size(settings)
    if settings.bed_shape == "round":
        turn = np.linspace(0, 2 * np.pi, 64, endpoint=False)
        outline = np.column_stack([np.cos(turn), np.sin(turn)])
    else:
        outline = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    floor = np.column_stack([bed_centre(settings) + outline * size[:2] / 2, np.zeros(len(outline))])
    ceiling = floor + [0, 0, size[2]]
    edges = [np.stack([ring, np.roll(ring, 1, axis=0)], axis=1) for ring in (floor, ceiling)]
    posts = np.stack([floor, ceiling], axis=1)[:: len(floor) // 4]
    return np.concatenate([*edges, posts]).reshape(-1, 3)


def _bead_rows(moves: Moves) -> np.ndarray:
    """For each point, the move whose bead it belongs to: the first point of a path ends a travel."""
    row = np.arange(len(moves.points))
    return np.where(moves.printing, row, np.minimum(row + 1, row[-1]))


def _sideways(moves: Moves) -> Floats:
    """(n, 2) level unit vectors across the bead at each point."""
    step = np.diff(moves.points[:, :2], axis=0, prepend=moves.points[:1, :2]) * moves.printing[:, None]
    length = norms(step)
    # A step straight up, and a travel, have no heading and keep the one before.
    latest = np.maximum.accumulate(np.where(length > 1e-6, np.arange(len(step)), 0))
    heading = step[latest] / np.maximum(length[latest], 1e-6)[:, None]
    # A bead looks the same backwards. Turning the headings round after each reversal keeps it from twisting there.
    reverses = np.einsum("ij,ij->i", heading, np.roll(heading, 1, axis=0)) < 0
    heading *= np.where(np.cumsum(reverses) % 2, -1.0, 1.0)[:, None]
    mean = heading * moves.printing[:, None]
    mean[:-1] += mean[1:].copy()
    mean /= np.maximum(norms(mean), 1e-6)[:, None]
    return np.column_stack([-mean[:, 1], mean[:, 0]])


def _shape(vertices: Floats, colours: Floats, indices: np.ndarray, opacity: float = 1) -> Figure:
    rgba = np.column_stack([colours, np.full(len(colours), opacity)])
    return Figure(vertices.astype(np.float32), rgba.astype(np.float32), indices.astype(np.int32))
