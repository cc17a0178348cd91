"""The support stage of the pipeline: the need, the notes that explain it, and the structure."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.arrays import Bools, Floats
from ..geometry.mesh import Mesh
from ..geometry.topology import part_labels
from ..geometry.trees import quick_tree
from ..plan.model import Note, Pause, Place, SupportPiece
from ..plan.moves import Kind, Moves
from ..plan.places import describe, spread_places
from ..settings import Settings
from ..verify.bedding import rests_on
from ..verify.trace import Trace, trace_moves
from .analysis import SAGS, Overhangs, judge, still_needy
from .falling import NONE_FALLING, Falling, falling_beads, may_fall
from .ground import over_ground
from .spots import Spots, find_spots


@dataclass(frozen=True, eq=False)
class SupportResult:
    """What holds the print up."""

    need: str = "none"  # "none": it holds itself; "ground": a support on the bed will do; "model": none will
    notes: tuple[Note, ...] = ()
    pieces: tuple[SupportPiece, ...] = ()  # only with the setting `supports`
    pauses: tuple[Pause, ...] = ()  # one at the row of each piece that is not there from the start
    figures: dict[str, float] = field(default_factory=dict)


def plan_support(mesh: Mesh, moves: Moves, settings: Settings) -> SupportResult:
    """Find what overhangs in the placed mesh that `moves` print, and support it if the settings ask for that."""
    spots = find_spots(mesh, settings)
    if spots is None:
        spots = Spots(np.zeros((0, 3)), np.zeros(0), np.zeros(0, bool), np.zeros(0), settings.path_width / 2, False)
    surface = judge(spots, settings)
    probe = settings.supports or may_fall(moves, surface, settings)
    if not (surface.needy.any() or probe or (spots.has_level_face and surface.bridged.any())):
        return SupportResult(notes=_bridge_notes(surface, surface.bridged, settings))

    trace = trace_moves(moves, settings)
    beads = trace.points[trace.laid & (moves.kind[trace.row] != Kind.SKIRT)]
    if (printed := _printed(spots, beads, settings)) is not spots:
        surface = judge(printed, settings)
        probe = probe or may_fall(moves, surface, settings)
    falling = falling_beads(moves, trace, settings) if probe else NONE_FALLING
    overhangs = _with_falling(surface, falling, settings)
    points, needy, count = overhangs.spots.points, overhangs.needy, len(surface.needy)

    def remaining(propped: Bools) -> Bools:
        return np.append(still_needy(surface, propped[:count], settings), (needy & ~propped)[count:])

    open_below = np.zeros_like(needy)
    asked = overhangs.weak if settings.supports else needy
    open_below[asked] = over_ground(points[asked], beads, mesh, settings)
    grounded = needy & open_below
    stranded = remaining(grounded)
    need = "model" if stranded.any() else "ground" if needy.any() else "none"
    result = SupportResult(need, figures={"overhang_mm2": round(float(overhangs.spots.area[needy].sum()), 1)})

    left, propped = needy & ~stranded, np.zeros_like(needy)
    if settings.supports and grounded.any():
        # Where a support is built anyway, it also takes the bridges that may sag.
        result = _with_structure(result, points[open_below], spots.spacing, moves, trace, settings)
    if result.pieces:
        propped = rests_on(result.pieces[0].mesh, points, settings)
        left &= remaining(propped)
    notes = (
        *_mid_air_notes(overhangs, overhangs.mid_air & (left | stranded), settings),
        *_stranded_notes(overhangs, stranded, settings),
        *_ground_notes(overhangs, left, settings),
        *result.notes,
        *_bridge_notes(overhangs, overhangs.bridged & ~propped, settings),
    )
    return replace(result, notes=notes)


def _printed(spots: Spots, beads: Floats, settings: Settings) -> Spots:
    """The spots less those that get no bead, such as a lid that is left open."""
    kept = spots.held.copy()
    if not kept.all():
        tree = quick_tree(beads)
        reach = settings.path_width + settings.max_thickness
        kept[~spots.held] = np.isfinite(tree.query(spots.points[~spots.held], distance_upper_bound=reach)[0])
    if kept.all():
        return spots
    # Of a lid that is left open, only a ring next to the rim has beads nearby. It is no ledge.
    gone = cKDTree(spots.points[~kept]).query(spots.points, distance_upper_bound=2 * settings.path_width)[0]
    kept &= spots.held | np.isinf(gone)
    return replace(
        spots, points=spots.points[kept], area=spots.area[kept], held=spots.held[kept], away=spots.away[kept]
    )


def _with_falling(surface: Overhangs, falling: Falling, settings: Settings) -> Overhangs:
    """The verdict with the falling beads as further spots. Those on a needy overhang are judged with it."""
    spots, count = surface.spots, len(falling.points)
    if not count:
        return surface
    reach = 2 * settings.path_width + spots.spacing
    needy = np.isinf(cKDTree(spots.points[surface.needy]).query(falling.points, distance_upper_bound=reach)[0])
    spots = replace(
        spots,
        points=np.concatenate([spots.points, falling.points]),
        area=np.append(spots.area, falling.area),
        held=np.append(spots.held, ~needy),
        away=np.append(spots.away, np.zeros(count)),
    )
    span, weak = np.append(surface.span, falling.span / 2), np.append(surface.weak, np.ones(count, bool))
    return Overhangs(spots, span, np.append(surface.needy, needy), weak)


def _with_structure(
    result: SupportResult, targets: Floats, spacing: float, moves: Moves, trace: Trace, settings: Settings
) -> SupportResult:
    from .heightfield import volume  # scipy.ndimage is slow to load
    from .structure import build_support

    structure, pause = build_support(targets, spacing, moves, trace, settings)
    if structure is None:
        return result

    top = structure.vertices[structure.vertices[:, 2] > 0]
    (west, south, _), (east, north, height) = top.min(axis=0), top.max(axis=0)
    millilitres = volume(structure) / 1000
    when = "at the pause" if pause >= 0 else "before the first bead"
    pieces = part_labels(structure).max() + 1
    size = f"{millilitres:.1f} ml, {height:.1f} mm high" + (f", {pieces} pieces" if pieces > 1 else "")
    message = (
        f"Print the support beforehand ({size}), cover it with the membrane, and "
        f"stand it on the bed {when}, from X{west:.1f} to X{east:.1f} and from Y{south:.1f} to Y{north:.1f}."
    )
    if pause >= 0 and moves.printing[pause]:
        message += " The pause interrupts a path, because the carriage would hit the support any earlier."
    note = Note("support", message, spread_places(top, top[:, 2], np.inf), warning=False)
    figures = {**result.figures, "support_ml": round(millilitres, 2)}
    return SupportResult(
        result.need, (note,), (SupportPiece(structure, pause),), (Pause(pause),) * (pause >= 0), figures
    )


def _places(overhangs: Overhangs, chosen: Bools, settings: Settings) -> tuple[Place, ...]:
    """Starts in mid-air come first, the lowest ahead, then what is furthest from any hold."""
    points = overhangs.spots.points[chosen]
    severity = np.where(overhangs.mid_air[chosen], 1e9 - points[:, 2], overhangs.span[chosen])
    return spread_places(points, severity, max(4 * settings.path_width, 4 * overhangs.spots.spacing))


def _mid_air_notes(overhangs: Overhangs, chosen: Bools, settings: Settings) -> tuple[Note, ...]:
    if not chosen.any():
        return ()
    places = _places(overhangs, chosen, settings)
    message = (
        f"Part of the model starts in mid-air, lowest at {describe(places[0])}. "
        "Lower it to the bed, join it to what is beneath, turn the model, or support it."
    )
    return (Note("mid_air", message, places),)


def _extent(overhangs: Overhangs, chosen: Bools, places: tuple[Place, ...], settings: Settings) -> str:
    area = max(overhangs.spots.area[chosen].sum(), 1.0)
    limit = f"the lean limit of {settings.max_lean:g} degrees"
    return f"About {area:,.0f} mm2 overhangs {limit}, worst at {describe(places[0])}"


def _stranded_notes(overhangs: Overhangs, chosen: Bools, settings: Settings) -> tuple[Note, ...]:
    if not chosen.any():
        return ()
    places = _places(overhangs, chosen, settings)
    message = (
        f"{_extent(overhangs, chosen, places, settings)}, above other parts of the model. A support there would have "
        "to stand on the soft print. Turn the model (Find Orientation), or cut it into parts and join them afterwards."
    )
    return (Note("overhang_on_model", message, places),)


def _ground_notes(overhangs: Overhangs, chosen: Bools, settings: Settings) -> tuple[Note, ...]:
    if not chosen.any():
        return ()
    places = _places(overhangs, chosen, settings)
    extent = _extent(overhangs, chosen, places, settings)
    if not settings.supports:
        remedy = "A support on the bed can hold it: turn Supports on, or turn the model (Find Orientation)."
        return (Note("overhang", f"{extent}. {remedy}", places),)
    remedy = "Use a longer nozzle or turn the model" if settings.support_pause else "Turn on Pause for Support"
    message = f"{extent}, where the support cannot reach without being hit by the print head. {remedy}."
    return (Note("support_short", message, places),)


def _bridge_notes(overhangs: Overhangs, bridged: Bools, settings: Settings) -> tuple[Note, ...]:
    if not bridged.any():
        return ()
    places, span = _places(overhangs, bridged, settings), 2 * overhangs.span[bridged].max()
    may_sag = bool(span > SAGS * settings.max_bridge)
    message = (
        f"Short overhangs are bridged with no support; the widest spans about {span:.0f} mm at {describe(places[0])}."
    )
    return (Note("bridge", message + " It may sag: a pointed top would hold better." * may_sag, places, may_sag),)
