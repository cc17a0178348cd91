"""The support stage of the pipeline: the need, the support, and the warnings with the supports that cure them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..geometry.arrays import Bools
from ..geometry.mesh import Mesh
from ..plan.model import Note, Pause, Remedy, SupportPiece, with_advice
from ..plan.moves import Moves
from ..runtime.progress import Tick
from ..settings import Settings
from ..verify.tolerances import END
from .analysis import Overhangs, excused, judge, once_held
from .ground import closed_parts, on_material, over_ground
from .notes import bridge_note, ground_note, mid_air_note, stranded_note
from .route import BeadPoints, airborne_beads, carried_spots, printed_spots, with_airborne
from .spots import Spots, bed_reach, find_spots
from .tolerances import SPECK

if TYPE_CHECKING:  # they load scipy.ndimage, which is slow, so they are imported only where a support is built
    from .room import SupportRoom
    from .structure import Block

_OPTIONAL = 0.3  # the weight of surface that holds itself: where a support is built anyway, it holds that too
_AT_THE_END = 2  # thickest layers from the bed or the top; an overhang that starts further off is no foot or tip
_FOOT = 6  # layers
_LONG_PRINT = 50_000  # moves


@dataclass(frozen=True, eq=False)
class SupportResult:
    """What holds the print up."""

    moves: Moves  # with the transfers above the pieces; the rows below are of this table
    need: str = "none"  # "none": it holds itself; "ground": a support on the bed will do; "model": none will
    notes: tuple[Note, ...] = ()
    pieces: tuple[SupportPiece, ...] = ()  # only with the setting `supports`
    pauses: tuple[Pause, ...] = ()  # one at the row of each piece that is not there from the start
    figures: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _SupportOption:
    """A support, and the spots that it holds, that still fall, and that are still weak."""

    blocks: "list[Block]"
    held: Bools
    falls: Bools
    weak: Bools


def plan_support(
    mesh: Mesh,
    moves: Moves,
    settings: Settings,
    tick: Tick = lambda: None,
    found: Callable[[], Spots | None] | None = None,
) -> SupportResult:
    """Find what overhangs in the placed mesh that `moves` print, and support it if the settings ask for that.

    `found` gives the mesh's spots, if the caller has begun to look for them.
    """
    spots = found() if found else find_spots(mesh, settings)
    if spots is None:
        spots = Spots(np.zeros((0, 3)), np.zeros(0), np.zeros(0, bool), np.zeros(0), settings.path_width / 2, False)
    elif not spots.held.all():
        spots = spots.also_held(on_material(spots.points, closed_parts(mesh, settings), settings))
    surface = unaided = judge(spots, settings)
    if surface.weak.any() or (spots.has_level_face and surface.bridged.any()):
        beads = BeadPoints.of(moves, settings, spots.points[~spots.held], np.inf if settings.supports else 0)
        if (printed := printed_spots(spots, beads, settings)) is not spots:
            surface = judge(printed, settings)
        bonded = carried_spots(surface, moves, beads, settings)
        unaided = excused(surface, bonded, settings)
        if settings.supports:  # whoever asks for a support gets one under a wide flare too, if not under the foot
            high = bonded & (printed.points[:, 2] > _FOOT * settings.layer_height)
            bonded[high] = ~over_ground(printed.points[high], beads.material, mesh, settings)
        surface = excused(surface, bonded, settings) if settings.supports else unaided
    airborne = airborne_beads(moves, surface, settings)
    overhangs = with_airborne(surface, airborne, settings)
    if not overhangs.weak.any():
        bridged = overhangs.bridged
        return SupportResult(moves, notes=(bridge_note(overhangs, bridged, False, settings),) if bridged.any() else ())
    unaided = with_airborne(unaided, airborne, settings) if settings.supports else overhangs
    result = _Stage(mesh, moves, surface, overhangs, settings, tick).result()
    figures = {"overhang_mm2": round(unaided.area_of(unaided.falls), 1), **_level_cuts(unaided, mesh, settings)}
    return replace(result, figures=figures | result.figures)


def _level_cuts(overhangs: Overhangs, mesh: Mesh, settings: Settings) -> dict[str, float]:
    """The least cuts that take away the overhangs which lie wholly in the foot, and those wholly in the top."""
    weak = overhangs.weak & (overhangs.region >= 0)
    z, region, top = overhangs.spots.points[weak, 2], overhangs.region[weak], float(mesh.vertices[:, 2].max())
    cuts = {}
    for key, depth in (("cut_bottom_mm", z), ("cut_top_mm", top - z)):
        at_the_end = np.isin(region, region[depth <= _AT_THE_END * settings.max_thickness])
        within = at_the_end & ~np.isin(region, region[depth > END * top])
        if within.any():
            cuts[key] = float(depth[within].max())
    return cuts


class _Stage:
    """The work on a print that overhangs. Supports are tried with and without pauses, each at most once."""

    def __init__(
        self, mesh: Mesh, moves: Moves, surface: Overhangs, overhangs: Overhangs, settings: Settings, tick: Tick
    ) -> None:
        self._mesh, self._moves, self._settings, self._tick = mesh, moves, settings, tick
        self._surface, self._overhangs = surface, overhangs
        points, self._grounded = overhangs.spots.points[overhangs.weak], overhangs.weak.copy()
        material = BeadPoints.of(moves, settings, around=points).material
        self._grounded[overhangs.weak] = over_ground(points, material, mesh, settings)
        self._best = self._with_held([], self._grounded)  # were every support possible
        self._trials: dict[bool, _SupportOption] = {}

    def result(self) -> SupportResult:
        """The verdict, and the support if the settings ask for one."""
        overhangs, settings = self._overhangs, self._settings
        need = "model" if self._best.falls.any() else "ground" if overhangs.falls.any() else "none"
        chosen = self._with_held([], np.zeros_like(self._grounded))
        if settings.supports:
            chosen = self._trial(settings.support_pause)
        notes = self._warnings(chosen)
        if not chosen.blocks:
            return SupportResult(self._moves, need, notes)

        from .heightfield import volume
        from .pieces import pieces_of, placing_note, trapped_notes

        grid = self._room.grid
        moves, pieces, pauses = pieces_of(chosen.blocks, grid, self._moves, settings)
        notes += (placing_note(chosen.blocks, pieces, moves),)
        notes += trapped_notes(chosen.blocks, pieces, grid, self._beads, settings)
        figures = {"support_ml": round(sum(volume(piece.mesh) for piece in pieces) / 1000, 2)}
        return SupportResult(moves, need, notes, pieces, pauses, figures)

    def _warnings(self, chosen: _SupportOption) -> tuple[Note, ...]:
        overhangs, settings, stranded = self._overhangs, self._settings, self._best.falls
        left, notes = chosen.falls & ~stranded, []
        if (mid_air := overhangs.mid_air & (left | stranded)).any():
            notes.append(self._cured(mid_air_note(overhangs, mid_air, settings), mid_air))
        if stranded.any():
            notes.append(stranded_note(overhangs, stranded, settings))
        if left.any():
            notes.append(self._cured(ground_note(overhangs, left, bool(chosen.blocks), settings), left))
        if (sagging := chosen.weak & ~chosen.falls & ~stranded).any():
            notes.append(self._cured(bridge_note(overhangs, sagging, True, settings), sagging, sags=True))
        elif (bridged := overhangs.bridged & ~chosen.held).any():
            notes.append(bridge_note(overhangs, bridged, False, settings))
        return tuple(notes)

    def _cured(self, note: Note, spots: Bools, sags: bool = False) -> Note:
        """The note with the least support that leaves none of its spots falling, or sagging, if there is one."""
        settings = self._settings

        def cures(trial: _SupportOption) -> bool:
            return not (spots & (trial.weak if sags else trial.falls)).any()

        # A model that overhangs itself must be turned or cut anyway. That is not worth seconds on a long print.
        if not cures(self._best) or (self._best.falls.any() and len(self._moves) > _LONG_PRINT):
            return note
        for pause in sorted({settings.support_pause, True}):
            changes = {"supports": True, "support_pause": pause}
            changes = {key: value for key, value in changes.items() if getattr(settings, key) != value}
            if changes and cures(trial := self._trial(pause)):
                stops = len({block.row for block in trial.blocks} - {-1})
                how = f"that goes in at {f'{stops} pauses' if stops > 1 else 'a pause'}" if pause else "on the bed"
                advice = f"A support {how} holds it: turn on {' and '.join(map(settings.named, changes))}."
                label = "Add a Support" if not pause else "Pause for a Support"
                return with_advice(note, advice, Remedy(label, dict(changes)))
        return note

    def _trial(self, pause: bool) -> _SupportOption:
        if pause not in self._trials:
            blocks, held = self._blocks(pause), np.zeros_like(self._grounded)
            if blocks:
                from .structure import held_by

                held[self._targets] = held_by(blocks, self._room, self._settings)
            self._trials[pause] = self._with_held(blocks, held)
        return self._trials[pause]

    def _blocks(self, pause: bool) -> "list[Block]":
        if not self._grounded.any():
            return []
        overhangs, targets, settings = self._overhangs, self._targets, self._settings

        from .structure import build_blocks
        from .timing import pause_rows

        weight = overhangs.spots.area * np.where(overhangs.weak, 1.0, _OPTIONAL)
        pits = overhangs.mid_air & (overhangs.spots.area == 0)  # a point in the air has no area, but all rests on it
        weight[pits] = (SPECK * settings.path_width) ** 2
        rows = pause_rows(self._room, weight[targets], self._moves, settings) if pause else [-1]
        if not rows:
            return []
        weak, spacing = overhangs.weak[targets], overhangs.spots.spacing
        return build_blocks(self._room, rows, weight[targets], weak, spacing, settings, self._tick)

    @cached_property
    def _beads(self) -> BeadPoints:
        return BeadPoints.of(self._moves, self._settings)

    @cached_property
    def _targets(self) -> Bools:
        """(n,) the spots that a support may hold: all with only the bed beneath, weak or not."""
        points, targets = self._overhangs.spots.points, self._grounded.copy()
        others = ~self._overhangs.weak & (points[:, 2] > bed_reach(self._settings))
        targets[others] = over_ground(points[others], self._beads.material, self._mesh, self._settings)
        return targets

    @cached_property
    def _room(self) -> "SupportRoom":
        from .room import SupportRoom

        return SupportRoom(self._overhangs.spots.points[self._targets], self._moves, self._beads, self._settings)

    def _with_held(self, blocks: "list[Block]", held: Bools) -> _SupportOption:
        """The surface is judged anew. A bead on air falls unless it is held itself."""
        count = len(self._surface.falls)
        on_air = (self._overhangs.falls & ~held)[count:]
        falls, weak = once_held(self._surface, held[:count], self._settings)
        return _SupportOption(blocks, held, np.append(falls, on_air), np.append(weak, on_air))
