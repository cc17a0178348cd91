"""The checks of the gap under each bead, and of the material that fills it."""

import numpy as np

from ..geometry.arrays import Bools
from ..plan.model import Check
from ..plan.moves import Kind
from ..plan.places import describe, spread_places
from ..settings import Settings
from .beads import Beads
from .probes import Probes
from .tolerances import NARROWEST, ODD_SHARE, THICKNESS_SLACK, TWICE_FLOW, TWICE_RUN, WIDEST


def check_thickness(beads: Beads, probes: Probes, settings: Settings) -> Check:
    """Gaps are measured, and the planned thickness is not taken on trust."""
    thinnest, thickest, width = settings.min_thickness, settings.max_thickness, settings.path_width
    full_flow = beads.section[probes.bead] > TWICE_FLOW * width * settings.layer_height
    twice = probes.in_long_runs(probes.buried & full_flow & _is_layer(beads, probes), TWICE_RUN * width)
    if twice.any():
        places = spread_places(probes.points[twice], probes.runs(twice)[1], 8 * width)
        message = (
            f"{probes.length[twice].sum():.0f} mm of path is laid inside a bead that is already there, most of it at "
            f"{describe(places[0])}. The material has no room: remove faces that lie on each other."
        )
        return Check("thickness", False, False, message, places)

    gap = probes.gap
    thin = (gap < (1 - THICKNESS_SLACK) * thinnest) & ~_in_flow_ramp(beads, probes, settings)
    odd = (thin | (np.isfinite(gap) & (gap > (1 + THICKNESS_SLACK) * thickest))) & _is_layer(beads, probes)
    share, limits = probes.length[odd].sum() / beads.length.sum(), f"{thinnest:g} to {thickest:g} mm"
    if share <= ODD_SHARE:
        return Check("thickness", True, False, f"Layers keep to {limits} along {1 - share:.0%} of the path.")
    severity = np.maximum(gap[odd] / thickest, thinnest / gap[odd].clip(1e-9))
    places = spread_places(probes.points[odd], severity, 4 * width)
    message = (
        f"Along {share:.0%} of the path the gap to the bead beneath is outside {limits}: typically "
        f"{np.median(gap[odd]):.2f} mm, and worst at {describe(places[0])}. Check the layer height against that range."
    )
    return Check("thickness", False, False, message, places)


def check_flow(beads: Beads, probes: Probes, settings: Settings) -> Check:
    """A bead's section over its gap is the width that it will have."""
    judged = (
        np.isfinite(probes.gap) & (probes.gap >= settings.min_thickness) & ~probes.buried & _is_layer(beads, probes)
    )
    widths = beads.section[probes.bead] / probes.gap.clip(1e-9, 1e9) / settings.path_width
    odd = judged & ((widths < NARROWEST / (1 + settings.woven)) | (widths > WIDEST))
    share = probes.length[odd].sum() / beads.length.sum()
    if share <= ODD_SHARE:
        return Check("flow", True, False, f"The material fills the gap along {1 - share:.0%} of the path.")
    places = spread_places(probes.points[odd], np.abs(np.log(widths[odd].clip(1e-9))), 4 * settings.path_width)
    typical = np.median(widths[odd]) * settings.path_width
    message = (
        f"Along {share:.0%} of the path the material makes a bead about {typical:.2g} mm wide, and the printer's bead "
        f"is {settings.path_width:g} mm. Check the flow, the filament's diameter and the path width."
    )
    return Check("flow", False, False, message, places)


def _is_layer(beads: Beads, probes: Probes) -> Bools:
    """(n,) not a connecting path or a strand, which are thin on purpose, nor across a strand."""
    kind, on_strand = beads.kind[probes.bead], beads.kind[beads.at(probes.beneath)[1]] == Kind.STRAND
    return np.asarray((kind != Kind.LINK) & (kind != Kind.STRAND) & ~(on_strand & (probes.beneath >= 0)))


def _in_flow_ramp(beads: Beads, probes: Probes, settings: Settings) -> Bools:
    """(n,) where the flow grows from nothing or dies away, as at a spiral's ends. A ramp never lies on itself."""
    thickness = beads.section / settings.path_width
    thin = thickness < settings.min_thickness
    firsts = np.flatnonzero(np.append(True, (thin[1:] != thin[:-1]) | (np.diff(beads.row) > 1)))
    spread = np.maximum.reduceat(thickness, firsts) - np.minimum.reduceat(thickness, firsts)
    stretch = np.searchsorted(firsts, probes.bead, "right") - 1
    ramps = thin[probes.bead] & (spread[stretch] > settings.min_thickness / 3)
    return np.asarray(ramps & (probes.beneath < beads.along[firsts[stretch]]))
