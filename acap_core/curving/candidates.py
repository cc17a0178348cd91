"""The layerings that are worth finishing, the most promising first."""

from collections.abc import Iterator
from dataclasses import replace

from ..geometry.arrays import Ints
from ..ordering.graph import Deadlock
from ..ordering.layering import Layering, Workpiece, arrange_layers
from ..printer.head import Head
from ..runtime.progress import Stopwatch
from ..settings import Settings
from ..slicing.cut import Slices
from .search import Curving, curve_layers

# Room kept round the nozzle, in layers. Links and ramps stray from the layers that were ordered, so
# where the replay finds a collision the next margin is tried.
_MARGINS = (0.0, 0.5, 1.0, 2.5)


def candidates(
    work: Workpiece, cut: Slices, faces: Ints, given: Settings, watch: Stopwatch
) -> Iterator[tuple[Layering, Curving]]:
    """The flat layers in their order, with what curving makes of them. `faces` are as in `curve_layers`."""
    flats: list[Layering] = []
    settings = given
    for layers in _MARGINS:
        margin = min(layers * settings.layer_height, Head.of(settings).lowest / 4)
        if settings.textures and layers > 0.5:  # the nozzle and a finished bead may each have swung towards the other
            settings = replace(settings, clearance=given.clearance + 2 * settings.texture_depth)
        try:
            with watch.stage("order"):
                flat = arrange_layers(work, cut, settings, margin, watch.tick, prove=True)
        except Deadlock:
            break
        curving = Curving(flat)
        if settings.curved_layers:
            with watch.stage("curve"):
                curving = curve_layers(work, cut, faces, flat, settings, margin, watch.tick)
        # Curving with a margin must not lose to flat layers without one.
        while flats and flats[0].path_count <= curving.layering.path_count:
            yield flats[0], Curving(flats.pop(0))
        if curving.layering is not flat:
            flats.append(flat)
        yield flat, curving
    for flat in flats:
        yield flat, Curving(flat)
