"""What the user is told of walls: what each part was taken for, and where the nozzle cannot follow it."""

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.mesh import Mesh
from ...mesh.placement import bounds
from ...plan.model import Note, Place, Remedy
from ...plan.places import MAX_PLACES, describe, spread_places
from ...settings import Settings
from ..heights import LayerHeights
from .kinds import Parts
from .layers import BodyLayers
from .plane import centroid
from .sections import Section

_OVERFILLED, _UNDERFILLED = 0.9, 1.15  # wall over beads, beyond which the difference shows
_CRAMMED = 0.8  # the same for several beads, whose count cannot follow the wall closely
_PATTERN = 4  # so many thin places in one turn are facets or flutes; the wall is then judged by its mean
_NO_THICKNESS = 0.005  # mm; less would be shown as 0.00
_LONG, _HIGH = 4.0, 4  # path widths and layers; a smaller misfit is the tip of a peak, or a rounded rim


def parts_note(mesh: Mesh, parts: Parts, walls: list[BodyLayers], settings: Settings) -> Note:
    """What the parts were taken for. Its places are the middles of the walls, and then of the solids."""
    solids = [*parts.solids, *(body.faces for body in parts.unions)]
    how = (
        "only the outside is printed" if settings.walls == "outer" else _filling([s for w in walls for s in w.sections])
    )
    kinds = [
        (len(parts.walls), "a wall with two sides", "walls with two sides", how),
        (len(solids), "a solid", "solids", "printed as a vase"),
        (parts.surfaces + len(parts.films), "a surface", "surfaces", ""),
    ]
    found = [
        (count, one if count == 1 else many, f" ({how})" if how else "") for count, one, many, how in kinds if count
    ]
    if sum(count for count, _, _ in found) == 1:
        message = f"The model is taken for {found[0][1]}{found[0][2]}."
    else:
        message = (
            "; ".join(f"{n} {'part is' if n == 1 else 'parts are'} taken for {what}{how}" for n, what, how in found)
            + "."
        )
    if any(body.shell.any() for body in (*parts.walls, *parts.unions)):
        message += " Shells that overlap, or lie inside each other, count as one."
    places = [
        _middle(mesh.vertices[mesh.faces[faces, 0]])
        for faces in [*(b.faces for b in parts.walls), *solids][:MAX_PLACES]
    ]
    return Note("walls", message, tuple(places), warning=False)


def _middle(points: Floats) -> Place:
    x, y, z = np.mean(bounds(points), axis=0).round(3).tolist()
    return x, y, z


def _filling(sections: list[Section]) -> str:
    if not sections:
        return ""
    upright = [section for section in sections if not section.branches[0].ribbon.solid] or sections
    usual = sorted(upright, key=lambda section: float(section.branches[0].ribbon.thickness.mean()))[len(upright) // 2]
    beads, thickness = round(float(np.median(usual.counts[0]))), np.median(usual.branches[0].ribbon.thickness)
    if thickness < _NO_THICKNESS:
        return "its sides mostly meet or cross: one bead"
    return f"mostly {thickness:.2g} mm thick: " + ("one bead" if beads == 1 else f"{beads} beads side by side")


def lid_notes(walls: list[BodyLayers], heights: LayerHeights) -> list[Note]:
    """Tells the user which hollows are left open."""
    lids = [
        (centroid(wall.lid), float(heights.height(max(wall.enclosed) + 1))) for wall in walls if wall.lid is not None
    ]
    message = (
        "The flat top of a closed hollow is left open, as there is only air beneath. "
        "Turn on Close Lids to print it all the same."
    )
    places = tuple((round(xy.real, 3), round(xy.imag, 3), round(z, 3)) for xy, z in lids[:MAX_PLACES])
    return [Note("open_lid", message, places, warning=False)] if lids else []


def misfit_notes(parts: Parts, walls: list[BodyLayers], heights: LayerHeights, settings: Settings) -> list[Note]:
    """Warnings for walls that are thinner than the narrowest bead, or that no number of beads fills."""
    width = settings.path_width
    narrowest, widest = settings.narrowest_bead * width, settings.widest_bead * width
    thin: list[tuple[int, complex, float]] = []
    thick: list[tuple[int, complex, float]] = []
    for section in (section for wall in walls for section in wall.sections):
        for branch, count in zip(section.branches, section.counts, strict=True):
            wall = branch.ribbon.thickness
            narrow = wall < _OVERFILLED * narrowest
            between = (count > 1) & ~narrow & (wall < _CRAMMED * narrowest * count)
            between |= wall > _UNDERFILLED * widest * count
            for found, off in ((thin, narrow), (thick, between)):
                if off.any() and np.count_nonzero(off[1:] > off[:-1]) >= _PATTERN:
                    mean = branch.ribbon.areas.sum() / branch.ribbon.along[-1]
                    off = off & (mean < _OVERFILLED * narrowest)
                if off.any() and np.diff(branch.ribbon.along)[off[1:]].sum() > _LONG * width:
                    rung = np.flatnonzero(off)[np.argsort(wall[off])[off.sum() // 2]]
                    found.append((section.level, branch.ribbon.middle[rung], wall[rung]))
    notes, thin_spots = [], _lasting(thin, heights)
    films = [(*film.mesh.vertices[0], film.thickness) for film in parts.films]
    if len(spots := np.vstack([thin_spots, *films])):
        places = spread_places(spots[:, :3], -spots[:, 3], 8 * width)
        least = spots[:, 3].min()
        what = (
            "The wall's two sides meet or cross" if least < _NO_THICKNESS else f"The wall is only {least:.2f} mm thick"
        )
        message = (
            f"{what} at {describe(places[0])}, and the narrowest bead is "
            f"{narrowest:g} mm. It is printed thicker than drawn. Thicken the wall, scale the model up, or fit a "
            "finer nozzle and lower Path Width."
        )
        notes.append(Note("wall_too_thin", message, places))
    if len(spots := _lasting(thick, heights)):
        places = spread_places(spots[:, :3], spots[:, 3], 8 * width)
        message = (
            f"The wall is {spots[:, 3].max():.2f} mm thick at {describe(places[0])}. No number of beads from "
            f"{narrowest:g} to {widest:g} mm wide fills that: it is too thick for one count and too thin for the next. "
            "Raise Widest Bead or lower Narrowest Bead, if the nozzle can lay that."
        )
        usual = Settings()
        wider = {
            "narrowest_bead": min(usual.narrowest_bead, settings.narrowest_bead),
            "widest_bead": max(usual.widest_bead, settings.widest_bead),
        }
        helps = (wider["narrowest_bead"], wider["widest_bead"]) != (settings.narrowest_bead, settings.widest_bead)
        notes.append(
            Note("wall_too_thick", message, places, remedies=(Remedy("Allow more widths", {**wider}),) * helps)
        )
    return notes


def _lasting(found: list[tuple[int, complex, float]], heights: LayerHeights) -> Floats:
    """(k, 4) the place and the thickness of the misfits that go on through several layers."""
    levels = {level for level, _, _ in found}
    feet = {level for level in levels if all(level + up in levels for up in range(_HIGH))}
    lasting = [each for each in found if any(each[0] - down in feet for down in range(_HIGH))]
    return np.array([(xy.real, xy.imag, heights.height(level + 0.5), wall) for level, xy, wall in lasting]).reshape(
        -1, 4
    )
