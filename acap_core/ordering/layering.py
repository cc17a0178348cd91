"""From a cut to patches in print order: the steps that flat and curved layers share."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

from ..beads.courses import Courses, SeamCost
from ..beads.designs import lay_by_design
from ..beads.laying import Laid, Memory
from ..fill.cells import Terrain
from ..fill.finding import find_fill
from ..fill.hosts import Filling
from ..plan.model import Note
from ..runtime.errors import Refusal
from ..runtime.limits import check_elements
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.cut import Slices
from ..slicing.elements import curved_elements
from ..slicing.parts import Parts
from .graph import Deadlock
from .precedence import Ordering, order_elements


@dataclass(frozen=True, eq=False)
class Workpiece:
    """What all ways to cut one model have in common."""

    parts: Parts
    terrain: Terrain
    seam_cost: SeamCost | None
    memory: Memory = field(default_factory=Memory)

    @classmethod
    def of(cls, parts: Parts, settings: Settings, seam_cost: SeamCost | None = None) -> "Workpiece":
        """The workpiece of a sorted model."""
        return cls(parts, Terrain(parts.surface, settings, parts.heights), seam_cost)


@dataclass(frozen=True, eq=False)
class Layering:
    """One way to cut the model into layers, and its best cover."""

    laid: Laid
    courses: Courses  # those that fill has left
    fillings: tuple[Filling, ...]
    ordering: Ordering
    notes: tuple[Note, ...]

    @property
    def path_count(self) -> int:
        """The number of one-path patches."""
        return len(self.ordering.patches)

    def path_count_with(self, settings: Settings, tick: Tick) -> int:
        """A quick count of the patches that the same courses need with another head."""
        with suppress(Deadlock):
            quick = replace(settings, search_effort=1)
            return len(order_elements(self.courses, self.fillings, quick, 0, tick, False).patches)
        return self.path_count

    def patch_types(self, settings: Settings) -> tuple[str, ...]:
        """For each patch: "I" with flat layers only, "II" with curved ones only, "III" with both."""
        curved = curved_elements(self.courses, settings)
        return tuple("II" if curved[p].all() else "III" if curved[p].any() else "I" for p in self.ordering.patches)


def arrange_layers(
    work: Workpiece, cut: Slices, settings: Settings, margin: float, tick: Tick, prove: bool = False
) -> Layering:
    """Lay the beads and order them, keeping `margin` mm spare round the nozzle. Raises `Deadlock`."""
    laid = lay_by_design(work.parts, cut, settings, work.memory, work.seam_cost, tick)
    fill = find_fill(work.terrain, laid, settings, tick)
    if not len(fill.courses):
        raise Refusal(
            f"No layer of the model is as long as one path width ({settings.path_width:g} mm), so there is "
            "nothing to print. Scale the model up, or choose a narrower path."
        )
    check_elements(len(fill.courses))
    tick()
    ordering = order_elements(fill.courses, fill.fillings, settings, margin, tick, prove)
    return Layering(laid, fill.courses, fill.fillings, ordering, (*laid.notes, *fill.notes))
