"""The types that make up a plan."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from ..geometry.mesh import Mesh, combine
from ..settings import Settings
from .moves import Moves
from .stability import Stability

Place = tuple[float, float, float]


@dataclass(frozen=True)
class Remedy:
    """A change that cures a warning. The panel offers it as a button."""

    label: str  # such as "Print at 15 mm/s"
    settings: dict[str, bool | int | float | str] = field(default_factory=dict)  # new values, by key
    action: str = ""  # what to run in place of a change of settings: "orient", "split" or "measure_head"


@dataclass(frozen=True)
class Note:
    """Something the user should know, with the places on the model that it speaks of."""

    code: str  # stable, such as "overhang" or "rim_trimmed"
    message: str  # cause and remedy, in plain words
    places: tuple[Place, ...] = ()  # printer coordinates less the Z offset, the worst first
    warning: bool = True  # False: for information only
    remedies: tuple[Remedy, ...] = ()  # the least change first
    advice: str = ""  # the end of the message, where a better remedy may take its place
    details: tuple["Note", ...] = ()  # what else was found of the same flaw; only the verdict fills it


@dataclass(frozen=True)
class Check:
    """The outcome of one test of the replayed print."""

    name: str
    passed: bool
    blocking: bool  # a failure stops the export unless the user overrides it
    message: str
    places: tuple[Place, ...] = ()
    speck: bool = False  # it failed on so little that the print is not spoilt, so the user gets a note
    remedies: tuple[Remedy, ...] = ()
    advice: str = ""  # as in a note


Finding = TypeVar("Finding", Note, Check)


def with_advice(finding: Finding, advice: str, *remedies: Remedy) -> Finding:
    """A note or a check with better advice in place of its own. The new remedies become its first buttons."""
    cause = finding.message.removesuffix(finding.advice).rstrip()
    return replace(finding, message=f"{cause} {advice}", advice=advice, remedies=(*remedies, *finding.remedies))


@dataclass(frozen=True)
class Pause:
    """A wait with the nozzle lifted clear of the print."""

    row: int  # of the moves; the printer waits before this move
    reason: str = "support"
    message: str = ""  # what the user is to do
    seconds: float = 0.0  # 0: until the user resumes


@dataclass(frozen=True, eq=False)
class SupportPiece:
    """One piece of the support, which is printed beforehand."""

    mesh: Mesh  # printer coordinates less the Z offset
    row: int = -1  # that of the pause at which it is put in; -1: it stands there from the start


@dataclass(frozen=True, eq=False)
class Plan:
    """Everything that planning found. The mesh is printed at vertices x enlargement + offset + Z offset."""

    moves: Moves  # finished: exactly what the G-code says between its start code and its end code
    settings: Settings
    offset: Place
    patch_types: tuple[str, ...]  # per OPP: "I" flat, "II" curved, "III" both
    flat_paths: int  # OPPs needed with flat layers alone
    flat_lower_bound: int  # equal to flat_paths when that count is proven minimal
    notes: tuple[Note, ...] = ()
    checks: tuple[Check, ...] = ()
    support_need: str = "none"  # "none", "ground" or "model"
    supports: tuple[SupportPiece, ...] = ()
    pauses: tuple[Pause, ...] = ()  # in print order
    objects: tuple[str, ...] = ()  # names of the models of a plate, by the table's `object`; none for a single one
    stability: Stability | None = None  # the forecast, for paste
    figures: dict[str, float] = field(default_factory=dict)  # further numbers for the report, by key
    seconds: dict[str, float] = field(default_factory=dict)  # by stage; never written into G-code

    @property
    def blocked(self) -> bool:
        """Whether a failed check forbids the export."""
        return any(check.blocking and not check.passed for check in self.checks)

    @cached_property
    def support(self) -> Mesh | None:
        """All pieces of the support, each in its place."""
        return combine(*(piece.mesh for piece in self.supports)) if self.supports else None

    @cached_property
    def moves_on_bed(self) -> Moves:
        """The moves without the Z offset, where the model, the support and the places of notes are."""
        return self.moves.raised(-self.settings.z_offset)
