"""One layer of a mug as a region, as ribbons and as a course, for docs/how-it-works.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from acap_core import load_settings, samples
from acap_core.beads.laying import Memory, lay_courses
from acap_core.beads.ribbons import peel
from acap_core.geometry.plane import area
from acap_core.geometry.shapes import loops_of
from acap_core.mesh.prepare import prepare_mesh
from acap_core.slicing.cut import cut_flat
from acap_core.slicing.parts import sort_parts

from .walls import BEAD, LINE

_LEVEL = 11  # where the handle grows out of the wall


def draw(folder: Path) -> None:
    """What `regions` and `beads` make of a thick wall with a handle."""
    settings = load_settings("wasp_2040")
    parts = sort_parts(prepare_mesh(samples.mug(24, 50, 6), settings).mesh, settings)
    laid = lay_courses(parts, cut_flat(parts, settings)[0], settings, Memory(), None, lambda: None)
    shape = next(region.shape for region in laid.regions if region.level == _LEVEL)
    figure = Figure(figsize=(9, 2.8), layout="constrained")
    region, ribbons, course = views = figure.subplots(1, 3)
    for axes, title in zip(views, ("A region", "Its ribbons", "Joined into one course")):
        for loop in sorted(loops_of(shape), key=area, reverse=True):
            colour = "white" if area(loop) < 0 else BEAD if axes is region else "#f3e4d6"
            axes.fill(loop.real, loop.imag, color=colour)
        axes.set(title=title, aspect=1)
        axes.set_axis_off()
    for ribbon in peel(shape, settings, lambda: None, may_open=True)[0]:
        ribbons.plot(ribbon.line.real, ribbon.line.imag, linewidth=2)
    for each in np.flatnonzero(laid.courses.level == _LEVEL):
        course.plot(*laid.courses.points[laid.courses.span(each), :2].T, color=LINE, linewidth=1.2)
    figure.savefig(folder / "courses.png", dpi=100)
