"""The table of beads of a drawing. Each path keeps its points and its direction."""

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.arrays import Bools, Floats, expand
from ..geometry.drawing import KIND, LAYER, MM_PER_S, THICKNESS, WIDTH, Drawing
from ..geometry.mesh import FLOW, SPEED
from ..plan.contact import AIR
from ..plan.model import Note, Place
from ..plan.moves import Kind, Moves
from ..runtime.errors import Refusal
from ..runtime.progress import Tick
from ..settings import Settings
from ..toolpath.bridges import cut_at_bridges
from ..toolpath.paint import checked_factors, paint_notes, without_needless_cuts
from ..toolpath.speeds import limited_speeds, with_volumes
from .gaps import Gaps, find_spans, landing, layers_of, measure_gaps
from .joining import join_drawing
from .notes import drawing_notes, ignored_settings
from .placing import place_drawing
from .tolerances import SAME_GAP, SAME_HEIGHT, THINNEST, UPRIGHT

_LARGEST = {WIDTH: 10, THICKNESS: 10}  # path widths; beyond that the unit is wrong


@dataclass(frozen=True, eq=False)
class LaidDrawing:
    """The beads of a drawing, with one straight travel to each path."""

    moves: Moves
    offset: Place
    patch_types: tuple[str, ...]
    notes: tuple[Note, ...]


def lay_drawing(drawing: Drawing, settings: Settings, tick: Tick = lambda: None) -> LaidDrawing:
    """Stand the drawing on the bed, and give each bead the material that fills the gap beneath it."""
    drawing, offset, unmoved = place_drawing(drawing, settings)
    notes = [] if KIND in drawing.attributes else ignored_settings(settings)
    if settings.join_drawn or (settings.base_layers and KIND not in drawing.attributes):
        drawing, found = join_drawing(drawing, settings, tick)
        notes, unmoved = notes + found, np.ones(len(drawing.vertices), bool)
    drawn = _as_drawn(drawing, settings)
    counts = np.where(drawn.printing, np.ceil(drawn.lengths / settings.path_width), 1).astype(np.int64).clip(1)
    moves, (source, part) = drawn.split(counts), expand(counts)
    gaps = measure_gaps(moves, settings, tick)

    # A thickness that was given holds while neither the bead nor the one beneath it has been raised or lowered.
    still = (unmoved & np.roll(unmoved, 1))[source]
    given = np.isfinite(moves.thickness) & still & np.where(gaps.rests_on >= 0, still[gaps.rests_on], True)
    upright, loops = _upright(moves, settings) & ~given, _loops(moves, gaps)
    spans = find_spans(moves, gaps, settings) & ~given
    hangs = (upright | spans | loops & settings.hanging_loops) & (moves.kind == Kind.WALL)
    layer = _given(drawing, LAYER)[source] if KIND in drawing.attributes else np.full(len(moves), np.nan)
    layer = layer.clip(0).astype(np.int64) if np.isfinite(layer).all() else layers_of(moves, gaps)
    wall = (moves.kind == Kind.WALL) & ~hangs
    moves = replace(
        moves,
        kind=np.where(hangs, Kind.HANGING, moves.kind),
        thickness=np.where(given, moves.thickness, _filling(moves, gaps, hangs, settings)) * moves.printing,
        layer=layer,
        element=np.where(wall, np.cumsum((np.diff(layer, prepend=0) != 0) | ~moves.printing) - 1, -1),
        beneath=np.where(wall & (gaps.rests_on >= 0), gaps.rests_on, -1),
    )
    notes += [*drawing_notes(moves, gaps, loops, upright, settings), *paint_notes(drawing, settings)]
    bridge = _bridges(moves, settings)
    computed = bridge & np.isfinite(_given(drawing, KIND))[source]  # its widths have the flow of a bridge already
    moves = replace(moves, width=moves.width / np.where(computed, settings.bridge_flow, 1))
    moves = _at_given_speeds(moves, _given(drawing, MM_PER_S)[source], bridge, settings)
    steps = np.round(moves.thickness / (SAME_GAP * settings.layer_height))
    moves = without_needless_cuts(moves, part + 1 == counts[source], [steps, moves.kind, moves.layer])
    if settings.skirt != "none":  # the settings lay it anew
        moves = moves.take(moves.patch >= 0)
    x, y, z = offset.tolist()
    return LaidDrawing(moves, (x, y, z), _patch_types(moves), tuple(notes))


def _given(drawing: Drawing, name: str) -> Floats:
    """(n,) an attribute; NaN where it is not given."""
    return drawing.attributes.get(name, np.full(len(drawing.vertices), np.nan))


def _as_drawn(drawing: Drawing, settings: Settings) -> Moves:
    """One row for each point. The thickness is NaN where the gap is to decide it."""
    curve, place = expand(np.diff(drawing.starts))
    printing, sizes = place > 0, {}
    for name, most in _LARGEST.items():
        sizes[name] = np.where(printing, _given(drawing, name), np.roll(_given(drawing, name), -1))
        wrong = sizes[name][(sizes[name] < 0) | (sizes[name] > most * settings.path_width)]
        if len(wrong):
            raise Refusal(
                f"The paths have a {name.removeprefix('acap_')} of {wrong[0]:g} ({name}). "
                f"Give it in mm, from 0 to {most * settings.path_width:g}."
            )
    stored = _given(drawing, KIND)
    kind = np.where(np.isin(stored, list(Kind)) & (stored != Kind.TRAVEL), stored, Kind.WALL).astype(np.int64)
    skirt = np.bincount(curve, printing & (kind != Kind.SKIRT)) == 0
    skirt &= not skirt.all()
    objects = np.zeros(len(skirt), np.int64) if drawing.curve_object is None else drawing.curve_object
    speed, flow = (checked_factors(np.where(printing, _given(drawing, name), 1), name) for name in (SPEED, FLOW))
    return Moves(
        points=drawing.vertices,
        kind=np.where(printing, kind, Kind.TRAVEL),
        thickness=sizes[THICKNESS],
        width=np.where(sizes[WIDTH] > 0, sizes[WIDTH], settings.path_width) * flow,
        layer=np.zeros(len(curve), np.int64),
        patch=np.where(skirt, -1, np.cumsum(~skirt) - 1)[curve],
        object=np.where(skirt, -1, objects)[curve],
        speed_factor=speed,
    )


def _filling(moves: Moves, gaps: Gaps, hangs: Bools, settings: Settings) -> Floats:
    """(n,) the thickness that fills each gap. In the air a bead has its usual section, however it slopes."""
    stretch = (moves.lengths / moves.runs.clip(SAME_HEIGHT)).clip(1, np.hypot(1, UPRIGHT))
    free = settings.layer_height * np.where(hangs, 1, stretch)
    return np.where(hangs | np.isnan(gaps.gap), free, gaps.gap.clip(THINNEST * settings.layer_height))


def _upright(moves: Moves, settings: Settings) -> Bools:
    """(n,) the moves of a steep line that is too tall for a step to the next layer."""
    rise = np.abs(moves.steps[:, 2])
    steep = moves.printing & (rise > UPRIGHT * moves.runs)
    flight = np.cumsum(~steep)
    return np.asarray(steep & (np.bincount(flight, rise * steep)[flight] > landing(settings)))


def _loops(moves: Moves, gaps: Gaps) -> Bools:
    """(n,) the moves through the air that set out from a bead which rests on something."""
    air = moves.printing & (gaps.rests_on == AIR)
    return np.asarray(air & moves.printing[np.maximum.accumulate(np.where(air, 0, np.arange(len(moves))))])


def _bridges(moves: Moves, settings: Settings) -> Bools:
    """(n,) the moves that finishing will give the speed and the flow of a bridge."""
    if settings.bridge_speed == 100 and settings.bridge_flow == 1:
        return np.zeros(len(moves), bool)
    cut, firsts, bridge = cut_at_bridges(moves.raised(settings.z_offset), (), settings)
    return np.asarray(np.add.reduceat(cut.lengths * np.where(bridge, 1, -1), firsts[:-1]) > 0)


def _at_given_speeds(moves: Moves, speeds: Floats, bridge: Bools, settings: Settings) -> Moves:
    """The moves with the factors that give the (n,) speeds in mm/s, where those are given."""
    given = np.isfinite(speeds) & moves.printing
    if not given.any():
        return moves
    if (speeds[given] <= 0).any():
        raise Refusal(f"The paths have a speed of {speeds[given].min():g} mm/s. Give one above 0, or leave it out.")
    plain = with_volumes(replace(moves, speed_factor=np.ones(len(moves))), settings)
    usual = limited_speeds(plain, settings, bridge).wanted
    return replace(moves, speed_factor=np.where(given, speeds / usual, moves.speed_factor))


def _patch_types(moves: Moves) -> tuple[str, ...]:
    """A path that runs downhill somewhere is curved."""
    own = moves.patch >= 0
    sinks = moves.printing & (moves.steps[:, 2] < -SAME_HEIGHT)
    return tuple("II" if count else "I" for count in np.bincount(moves.patch[own], sinks[own]))
