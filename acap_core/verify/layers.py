"""The checks of the gap under each bead, and of the material that fills it."""

import numpy as np

from ..geometry.arrays import Bools, Ints
from ..plan.model import Check
from ..plan.moves import Kind
from ..plan.places import APART, NEAR, describe, spread_places
from ..settings import Settings
from .beads import FREE, BeadLine
from .probes import Probes
from .tolerances import (
    DOWN_REACH,
    NARROWEST,
    ODD_RUN,
    ODD_SHARE,
    SHORT_LINK,
    STARVED_RUN,
    THICKNESS_SLACK,
    TWICE_FLOW,
    TWICE_RUN,
    WIDEST,
)

_SPANNED = 1.5  # layers; a wider gap is nearer to two than to one


def check_thickness(beads: BeadLine, probes: Probes, settings: Settings) -> Check:
    """Gaps are measured, and the planned thickness is not taken on trust."""
    thinnest, thickest, width = settings.min_thickness, settings.max_thickness, settings.path_width
    on_bed = np.isfinite(probes.gap) & (probes.beneath < 0)
    layer = np.where(on_bed, probes.gap.clip(settings.layer_height, thickest), settings.layer_height)
    full_flow = beads.section[probes.bead] > TWICE_FLOW * width * layer
    twice = probes.in_long_runs(probes.buried & full_flow & _is_layer(beads, probes, settings), TWICE_RUN * width)
    if twice.any():
        places = spread_places(probes.points[twice], probes.runs(twice)[1], APART * width)
        message = (
            f"{probes.length[twice].sum():.0f} mm of path is laid inside a bead that is already there, most of it at "
            f"{describe(places[0])}. The material has no room: remove faces that lie on each other."
        )
        return Check("thickness", False, False, message, places)

    gap = probes.gap
    # A link that runs back along a wall is thin on purpose, and the next bead makes up for it. Another link does not.
    lone_link = (beads.kind[probes.bead] == Kind.LINK) & (_kind_beneath(beads, probes) != Kind.LINK)
    thin = (gap < (1 - THICKNESS_SLACK) * thinnest) & ~_in_flow_ramp(beads, probes, settings) & ~lone_link
    odd = (thin | (np.isfinite(gap) & (gap > (1 + THICKNESS_SLACK) * thickest))) & _is_layer(beads, probes, settings)
    share, limits = probes.length[odd].sum() / beads.length.sum(), f"{thinnest:g} to {thickest:g} mm"
    if share <= ODD_SHARE:
        odd = probes.in_long_runs(odd & _is_pressed(probes, settings), ODD_RUN * width)
    if not odd.any():
        return Check("thickness", True, False, f"Layers keep to {limits} along {1 - share:.0%} of the path.")
    severity = np.maximum(gap[odd] / thickest, thinnest / gap[odd].clip(1e-9))
    places = spread_places(probes.points[odd], severity, NEAR * width)
    message = (
        f"Along {_extent(probes, odd, share)} the gap to the bead beneath is outside {limits}: typically "
        f"{np.median(gap[odd]):.2f} mm, and worst at {describe(places[0])}. Check the layer height against that range."
    )
    return Check("thickness", False, False, message, places)


def check_flow(beads: BeadLine, probes: Probes, settings: Settings) -> Check:
    """A bead's section over its gap is the width that it will have."""
    width, gap = settings.path_width, probes.gap
    judged = np.isfinite(gap) & (gap >= settings.min_thickness) & ~probes.buried & _is_layer(beads, probes, settings)
    if settings.woven:  # over the last layer but one, a bead spans the gap and is not meant to fill it
        gap = np.where(gap > _SPANNED * settings.layer_height, gap / 2, gap)
    widths = beads.section[probes.bead] / gap.clip(1e-9, 1e9) / width
    starved, flooded = judged & (widths < NARROWEST), judged & (widths > WIDEST)
    odd = starved | flooded
    share = probes.length[odd].sum() / beads.length.sum()
    if share <= ODD_SHARE:
        # A full bead over a hollow is a bridge, and is judged as one.
        scant = beads.section[probes.bead] < NARROWEST * width * settings.layer_height
        odd = probes.in_long_runs(starved & scant & _is_pressed(probes, settings), STARVED_RUN * width)
        odd |= probes.in_long_runs(flooded, ODD_RUN * width)
    if not odd.any():
        return Check("flow", True, False, f"The material fills the gap along {1 - share:.0%} of the path.")
    places = spread_places(probes.points[odd], np.abs(np.log(widths[odd].clip(1e-9))), NEAR * width)
    message = (
        f"Along {_extent(probes, odd, share)} the material makes a bead about {np.median(widths[odd]) * width:.2g} mm "
        f"wide, worst at {describe(places[0])}, and the printer's bead is {width:g} mm. "
        "Check the flow, the filament's diameter and the path width."
    )
    return Check("flow", False, False, message, places)


def _is_pressed(probes: Probes, settings: Settings) -> Bools:
    """(n,) the bead lands on what is beneath it, and has its place to itself."""
    return (probes.gap <= DOWN_REACH * settings.max_thickness) & ~probes.tops_up


def _extent(probes: Probes, odd: Bools, share: float) -> str:
    return f"{share:.0%} of the path" if share > ODD_SHARE else f"{probes.length[odd].sum():,.0f} mm of the path"


def _kind_beneath(beads: BeadLine, probes: Probes) -> Ints:
    """(n,) that of the bead under each probe; a travel's where there is none."""
    return np.where(probes.beneath >= 0, beads.kind[beads.at(probes.beneath)[1]], Kind.TRAVEL)


def _is_layer(beads: BeadLine, probes: Probes, settings: Settings) -> Bools:
    """(n,) not a short link or a strand, which are thin on purpose, nor across a strand."""
    kind = beads.kind[probes.bead]
    short_link = (kind == Kind.LINK) & (beads.labelled[probes.bead] <= SHORT_LINK * settings.path_width)
    return np.asarray(~short_link & ~np.isin(kind, FREE) & ~np.isin(_kind_beneath(beads, probes), FREE))


def _in_flow_ramp(beads: BeadLine, probes: Probes, settings: Settings) -> Bools:
    """(n,) where the flow grows from nothing or dies away, as at a spiral's ends. A ramp never lies on itself."""
    thickness = beads.section / settings.path_width
    thin = thickness < settings.min_thickness
    firsts = np.flatnonzero(np.append(True, (thin[1:] != thin[:-1]) | (np.diff(beads.row) > 1)))
    spread = np.maximum.reduceat(thickness, firsts) - np.minimum.reduceat(thickness, firsts)
    stretch = np.searchsorted(firsts, probes.bead, "right") - 1
    ramps = thin[probes.bead] & (spread[stretch] > settings.min_thickness / 3)
    return np.asarray(ramps & (probes.beneath < beads.along[firsts[stretch]]))
