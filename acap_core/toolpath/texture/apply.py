"""From a plain table of beads to a textured one."""

from dataclasses import replace

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints, expand, norms, offsets
from ...geometry.mesh import Mesh
from ...geometry.trees import quick_tree
from ...plan.model import Note
from ...plan.moves import Kind, Moves
from ...runtime.errors import Refusal
from ...settings import Settings
from ...slicing.contacts import layer_space
from .fading import ease, fade
from .head_room import tight_places
from .notes import texture_notes
from .patterns import STAGGERED, Pattern, lay_pattern
from .size import check_texture_points
from .tolerances import LARGEST_JUMP, POINT_SPACING, POINTS_PER_WAVE, SAME_POINT
from .wall import Wall, as_vectors, find_wall

_ROWS_AT_ONCE = 50_000  # bounds the memory
_DOUBLED = 1.5  # times the face's length, from which a wall has several beads


def add_texture(
    beads: Moves, settings: Settings, picture: Floats | None = None, painted: Mesh | None = None
) -> tuple[Moves, list[Note]]:
    """The `beads` with the settings' textures, and notes on where those do not show.

    The pattern is laid out on the outer face, and all beads of a wall follow it together.
    `picture` is from `read_png`; `painted` has weights, and is in printer coordinates.
    """
    if "painted" in settings.textures and painted is None:
        raise Refusal(
            "The painted texture needs a model that is painted. In Blender, press Paint and paint where the wall is "
            "to stand out, or name a vertex group 'ACAP Texture'. On the command line, use the image texture."
        )
    given, alike = beads, not beads.inner.any()
    single = _dense(beads if alike else _faces(beads), settings)
    beads = single if alike else _dense(beads, settings)
    wall = find_wall(single, settings)
    if wall is None:
        return given, []
    fading = fade(wall, single, tight_places(beads, settings), settings)
    pattern = lay_pattern(wall, fading, single.object[wall.row], settings, picture, painted)
    curve, along = _places(beads, single, wall)
    plain, curve, along = _subdivided(beads, curve, along, pattern)
    shifts = np.zeros_like(plain.points)
    for rows in np.array_split(np.flatnonzero(curve >= 0), len(plain) // _ROWS_AT_ONCE + 1):
        shifts[rows] = pattern.shifts(curve[rows], along[rows])
    shifts *= _away_from(_jumps(plain, curve, along, shifts, pattern), plain, settings)[:, None]
    textured = replace(plain, points=plain.points + shifts)
    if not alike:
        textured = replace(textured, width=plain.width * _narrowing(plain, textured, curve, wall))
    return textured, texture_notes(pattern, fading, single, painted is not None)


def _faces(beads: Moves) -> Moves:
    """The table without the beads behind the outer face. Each of the others rests on the face beneath."""
    inner, walls = beads.inner > 0, beads.kind == Kind.WALL
    asked = np.flatnonzero(~inner & walls & (beads.beneath >= 0) & inner[beads.beneath])
    beneath, face = beads.beneath.copy(), np.flatnonzero(~inner & walls)
    if len(asked):
        tree = quick_tree(layer_space(beads.points[face], beads.layer[face]))
        below = layer_space(beads.points[asked], beads.layer[asked] - 1)
        beneath[asked] = np.append(face, -1)[tree.query(below, distance_upper_bound=beads.width.max())[1]]
    faces = replace(beads, beneath=beneath, element=np.where(inner, -1, beads.element))
    return faces.take(~inner | ~beads.printing | (beads.element < 0))


def _narrowing(plain: Moves, textured: Moves, curve: Ints, wall: Wall) -> Floats:
    """(n,) beads side by side come closer where they run askew, so they keep the material of the plain wall."""
    runs = plain.runs
    doubled = (curve >= 0) & (np.bincount(curve + 1, runs * plain.printing)[curve + 1] > _DOUBLED * wall.lengths[curve])
    return np.where(doubled, ((runs + SAME_POINT) / (textured.runs + SAME_POINT)).clip(0.5, 1), 1)


def _dense(moves: Moves, settings: Settings) -> Moves:
    """The table with its points close enough together to carry a pattern."""
    within = moves.printing & (np.diff(moves.element, prepend=-2) == 0)  # the move from curve to curve is on neither
    parts = np.ceil(moves.runs * within / (POINT_SPACING * settings.path_width)).astype(np.int64).clip(1)
    check_texture_points(int(parts.sum()), settings)
    return moves.split(parts) if parts.max() > 1 else moves


def _places(beads: Moves, single: Moves, wall: Wall) -> tuple[Ints, Floats]:
    """For each row of the beads, the wall's curve that it follows, or -1, and how many mm along that it is."""
    curve_of = np.full(max(beads.element.max(), single.element.max()) + 2, -1, np.int64)
    curve_of[single.element[wall.row]] = wall.owner
    curve, along = curve_of[beads.element], np.zeros(len(beads))
    asked = curve >= 0
    if beads is single:
        along[wall.row], asked[wall.row] = wall.along, False
    rows = np.flatnonzero(asked)
    if not len(rows):
        return curve, along
    # A ring's two ends are one point. The middle of a move tells which of them the move is at.
    opens = (curve[rows] != curve[rows - 1]) | ~beads.printing[rows] | (rows == 0)
    other = np.where(opens, np.minimum(rows + 1, len(beads) - 1), rows - 1)
    inner = np.flatnonzero((np.diff(wall.owner) == 0) & np.isin(wall.owner[1:], curve[rows]))
    apart = 2 * np.ptp(wall.points[:, :2]) + 1e3  # keeps the search within one curve
    middles = (wall.points[inner, :2] + wall.points[inner + 1, :2]) / 2
    probes = (beads.points[rows, :2] + beads.points[other, :2]) / 2
    tree = quick_tree(np.column_stack([middles, apart * wall.owner[inner]]))
    near = inner[tree.query(np.column_stack([probes, apart * curve[rows]]))[1]]
    step = wall.flat[near + 1] - wall.flat[near]
    ahead = ((as_vectors(beads.points[rows]) - wall.flat[near]) * step.conj()).real / np.abs(step)
    along[rows] = wall.along[near] + ahead
    return curve, along


def _advance(moves: Moves, rows: Ints, curve: Ints, along: Floats, wall: Wall) -> Floats:
    """mm that each of the given moves covers along its curve."""
    heading = wall.spots(curve[rows], along[rows]).of(wall.heading)
    advance = (as_vectors(moves.points[rows] - moves.points[rows - 1]) * heading.conj()).real
    exact = along[rows] - along[rows - 1]
    return np.where((curve[rows] == curve[rows - 1]) & (np.abs(exact) <= 2 * moves.runs[rows]), exact, advance)


def _subdivided(moves: Moves, curve: Ints, along: Floats, pattern: Pattern) -> tuple[Moves, Ints, Floats]:
    """The table with enough points to draw the waves, and the places of its rows."""
    rows = np.flatnonzero((curve >= 0) & moves.printing)
    point = pattern.wall.spots(curve[rows], along[rows]).point
    waved = np.isin(pattern.texture[point], list(pattern.waves)) & (pattern.strength[point + 1] > 0)
    rows, spacing = rows[waved], pattern.settings.texture_length / POINTS_PER_WAVE
    parts, advance = np.ones(len(moves), np.int64), np.zeros(len(moves))
    parts[rows] = np.ceil(moves.runs[rows] / spacing).clip(1)
    advance[rows] = _advance(moves, rows, curve, along, pattern.wall)
    check_texture_points(int(parts.sum()), pattern.settings)
    source, part = expand(parts)
    left = parts[source] - 1 - part
    below = moves.beneath[source]
    beneath = np.where(below >= 0, offsets(parts)[below + 1] - 1 - np.minimum(left, parts[below] - 1), -1)
    along = along[source] - advance[source] * left / parts[source]
    return replace(moves.split(parts), beneath=beneath), curve[source], along


def _jumps(moves: Moves, curve: Ints, along: Floats, shifts: Floats, pattern: Pattern) -> Bools:
    """(n,) rows at which the pattern does not carry on: it would cut across, or leave a ring open."""
    wall, printing = pattern.wall, moves.printing
    leaps = (np.diff(curve, prepend=-1) != 0) | (np.abs(np.diff(along, prepend=0)) > 2 * moves.runs + SAME_POINT)
    rows = np.flatnonzero(leaps & printing & (curve >= 0))
    expected = pattern.shifts(curve[rows], along[rows] - _advance(moves, rows, curve, along, wall))
    rows = rows[norms(expected - shifts[rows - 1]) > LARGEST_JUMP * pattern.settings.texture_depth]
    jumps = np.zeros(len(moves), bool)
    jumps[rows] = jumps[rows - 1] = True
    jumps[:-1] |= (curve[:-1] >= 0) & (curve[1:] < 0)
    ends = np.flatnonzero((~printing | ~np.append(printing[1:], False)) & (curve >= 0))
    jumps[ends] |= np.isin(pattern.texture[wall.spots(curve[ends], along[ends]).point], STAGGERED)
    return jumps


def _away_from(jumps: Bools, moves: Moves, settings: Settings) -> Floats:
    """(n,) 0 at each jump, and 1 from a quarter of a wave along the path."""
    way = np.cumsum(moves.lengths)
    before = np.maximum.accumulate(np.where(jumps, way, -np.inf))
    after = np.minimum.accumulate(np.where(jumps, way, np.inf)[::-1])[::-1]
    return ease(np.minimum(way - before, after - way) / (settings.texture_length / 4))
