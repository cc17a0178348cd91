"""Drawn curves as courses: the planner gives them a base, orders them and joins them, as it does a model's layers."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..beads.courses import Courses, merge_courses
from ..beads.laying import Memory, lay_courses
from ..geometry.arrays import Floats, Ints, norms
from ..geometry.drawing import KIND, LAYER, PLACE, THICKNESS, WIDTH, Drawing, drawing_of
from ..geometry.mesh import Mesh
from ..geometry.trees import quick_tree
from ..ordering.graph import Deadlock
from ..ordering.layering import Layering
from ..ordering.precedence import Ordering, order_elements
from ..plan.model import Note
from ..plan.moves import Kind, Moves
from ..regions.floors import NO_BASE
from ..runtime.errors import Refusal
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.cut import Slices
from ..slicing.heights import LayerHeights
from ..slicing.parts import Parts
from ..toolpath.build import build_toolpath
from .turns import Turns, find_turns, with_level_foot

_MARGINS = (0.5, 0.0)  # layers kept spare round the nozzle, as links and ramps stray from the curves that were ordered


def join_drawing(drawing: Drawing, settings: Settings, tick: Tick) -> tuple[Drawing, list[Note]]:
    """A placed drawing in the fewest paths, on the base that the settings ask for. A computed print has its base."""
    base = settings.base_layers * (KIND not in drawing.attributes)
    plain = replace(settings, base_layers=base, wall_beads=1, even_wall=False, optimise_paths=False)
    drawing = with_level_foot(drawing, plain, tick) if base else drawing
    turns = find_turns(drawing, plain, tick, base)
    nothing = Mesh(np.zeros((0, 3)), np.zeros((0, 3), np.int64))
    parts = Parts(nothing, 0, 0, (), (), (), (), nothing, LayerHeights.even(plain))
    level = ~turns.climbs & (turns.curves.lengths >= plain.path_width)  # a shorter curve goes in as it is
    climbing = np.flatnonzero(~level)
    laid = lay_courses(parts, Slices(turns.curves.take(np.flatnonzero(level)), ()), plain, Memory(), None, tick)
    spiral = Courses.along_curves(turns.curves.take(climbing), plain.path_width, retraced=False)
    courses = merge_courses([laid.courses, spiral])
    if not len(courses):
        raise Refusal(f"No curve is as long as one path width ({plain.path_width:g} mm). Scale the drawing up.")
    by_level = np.argsort(np.append(laid.courses.level, spiral.level), kind="stable")
    turn_of = np.append(np.full(len(laid.courses), -1), climbing)[by_level]
    ordering = _ordered(courses, plain, tick)
    moves = build_toolpath(Layering(laid, courses, (), ordering, ()), plain, tick).moves
    return _as_drawing(moves, turn_of, turns, drawing, plain), [note for note in laid.notes if note is NO_BASE]


def _ordered(courses: Courses, settings: Settings, tick: Tick) -> Ordering:
    for layers in _MARGINS:
        with suppress(Deadlock):
            return order_elements(courses, (), settings, layers * settings.layer_height, tick, prove=False)
    raise Refusal(
        "No order of these curves keeps the nozzle clear, as each is in the way of another. Make them flatter, "
        f"or turn off {settings.named('join_drawn')} and {settings.named('base_layers')}."
    )


def _as_drawing(moves: Moves, turn_of: Ints, turns: Turns, drawing: Drawing, settings: Settings) -> Drawing:
    """The planned moves with the drawing's attributes. `turn_of` has, by course, the turn that it is, or -1."""
    points, rows, source, begins = _with_turns_as_drawn(moves, turn_of, turns, settings)
    planned = source < 0
    source[planned] = turns.source[quick_tree(turns.curves.points).query(points[planned])[1]]
    attributes = {name: values[source] for name, values in drawing.attributes.items() if name not in PLACE}
    attributes[LAYER] = moves.layer[rows].astype(np.float64)
    wall = ~planned | np.isin(moves.kind[rows], [Kind.WALL, Kind.TRAVEL])
    blank = np.full(len(points), np.nan)
    for name, column in ((KIND, moves.kind), (THICKNESS, moves.thickness)):
        attributes[name] = np.where(wall, attributes.get(name, blank), column[rows])
    changed = planned & ~(wall & (moves.width[rows] == settings.path_width))
    attributes[WIDTH] = np.where(changed, moves.width[rows], attributes.get(WIDTH, blank))
    attributes[THICKNESS][planned & wall] = np.nan  # a ring has become a spiral, with other gaps
    joined = drawing_of(points, np.flatnonzero(begins), attributes)
    if drawing.curve_object is None:
        return joined
    curve = np.searchsorted(drawing.starts, turns.source, "right") - 1
    nearest = quick_tree(turns.curves.points).query(joined.vertices[joined.starts[:-1]])[1]
    return replace(joined, names=drawing.names, curve_object=drawing.curve_object[curve[nearest]])


def _with_turns_as_drawn(
    moves: Moves, turn_of: Ints, turns: Turns, settings: Settings
) -> tuple[Floats, Ints, Ints, np.ndarray]:
    """The (n, 3) points; for each its row, its drawn point or -1, and whether a path begins there.

    The solver of seams may run an open course backwards. A turn of a spiral must climb, so its own points come back.
    """
    turn = np.append(turn_of, -1)[moves.element]
    link = moves.kind == Kind.LINK
    rows = np.flatnonzero(~(link & (turn >= 0)))
    runs = np.split(rows, np.flatnonzero((np.diff(turn[rows]) != 0) | ~moves.printing[rows[1:]]) + 1)
    points, kept, source, begins = list[Floats](), [], [], []
    for run in runs:
        own, line = np.full(len(run), -1), moves.points[run]
        if turn[run[0]] >= 0:
            span = turns.curves.span(turn[run[0]])
            needed = turns.drawn[span].copy()
            needed[[0, -1]] = True
            own, line = turns.source[span][needed], turns.curves.points[span][needed]
        step = line[:1] - (points[-1][-1:] if points else np.inf)
        near = (
            norms(step[:, :2])[0] <= settings.join_distance
            and -settings.min_thickness / 2 < step[0, 2] <= settings.max_thickness
        )
        begins.append(np.arange(len(line)) < (not (near and moves.printing[run[0]])))
        points.append(line)
        source.append(own)
        kept.append(run if turn[run[0]] < 0 else np.full(len(line), run[0]))
    return np.concatenate(points), np.concatenate(kept), np.concatenate(source), np.concatenate(begins)
