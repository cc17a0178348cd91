"""The bead's size and the material that goes into it. A file shows only the product of width and flow."""

import math

from .comments import Comments
from .findings import Findings
from .measuring import Measures
from .tolerances import FLOW_SLACK

_USUAL_FILAMENTS = (1.75, 2.85)  # mm
_PASTE_WIDTHS = (1.5, 4.5)  # layers; a bead of paste is taken to lie between these
_PLASTIC_WIDTH = 0.45  # mm, the most common
_USUAL_WIDTH = 2.5  # layers
_WIDEST = 20  # layers


def learn_bead(found: Findings, moves: Measures, comments: Comments, by_volume: bool, plastic: bool) -> None:
    """Layer height, width, filament and flow, which together give the file's E per mm exactly."""
    layer, stated = round(moves.layer, 3), comments.number("layer_height", "layer height", "layerheight")
    if stated and abs(stated / layer - 1) < 0.03:
        layer = stated
    but = f", though a comment says {stated:g} mm" if stated and stated != layer else ""
    found.add(found.read, f"Layers are {layer:g} mm high{but}.", layer_height=layer)
    found.add(found.read, f"The wall takes {moves.e_per_mm:.4g} E for each millimetre.")

    def section(diameter: float) -> float:
        return moves.e_per_mm * (1 if by_volume else math.pi * diameter**2 / 4)

    diameter = comments.number("filament_diameter", "filamentdiameters", "filamentdiameter", "material_diameter")
    known = [diameter] if diameter and 0.5 <= diameter <= 200 else list(_USUAL_FILAMENTS)
    width = _width(found, moves, comments, layer, [section(each) / layer for each in known], plastic)
    fitting = [each for each in known if abs(section(each) / (width * layer) - 1) <= FLOW_SLACK]
    if fitting or by_volume:
        diameter = (fitting or known)[0]
    elif not diameter or not 0.2 < section(known[0]) / (width * layer) < 5:
        diameter = min(max(round(math.sqrt(width * layer / section(1.0)), 2), 0.5), 200.0)
    flow = float(f"{section(diameter) / (width * layer):.4g}")
    counts = "cubic millimetres" if by_volume else f"{diameter:g} mm filament"
    found.add(
        found.inferred, f"E counts {counts}, at a flow of {flow:g}.",
        filament_diameter=diameter, flow=flow, e_units="volume" if by_volume else "filament",
    )  # fmt: skip
    _first_layer(found, moves, layer, width)


def _width(
    found: Findings, moves: Measures, comments: Comments, layer: float, by_material: list[float], plastic: bool
) -> float:
    """`by_material` are the widths that the file's E would fill, for each likely filament."""

    def possible(width: float | None) -> bool:
        return bool(width and layer <= width <= _WIDEST * layer)

    stated, spacing = comments.width, moves.floor_spacing
    # The beads of a floor may overlap, or be wider than the wall's, but not by half.
    if stated and possible(stated) and not (spacing and possible(spacing) and not 0.5 < spacing / stated < 2):
        found.add(found.read, f"The bead is {stated:.3g} mm wide, says a comment.", path_width=round(stated, 3))
        return round(stated, 3)
    low, high = _PASTE_WIDTHS
    filled = [width for width in by_material if (possible(width) if plastic else low <= width / layer <= high)]
    agreed = [width for width in filled if spacing and abs(width / spacing - 1) < FLOW_SLACK]
    # Plastic comes on real filament, so its E is true; and its first layer may be a raft with gaps.
    if plastic and filled and layer <= _PLASTIC_WIDTH:
        width, why = min(agreed or filled, key=lambda each: abs(each - _PLASTIC_WIDTH)), "from the material in it"
    elif spacing and possible(spacing) and not agreed:
        width, why = spacing, "as far apart as the beads of the floor lie"
    elif filled:
        width, why = (agreed or filled)[0], "from the material in it"
    else:
        width, why = _USUAL_WIDTH * layer, "as a guess"
    width = max(float(f"{width:.3g}"), layer)
    found.add(found.inferred, f"The bead is {width:g} mm wide, {why}.", path_width=width)
    found.add(
        found.to_check,
        f"Measure the wall of that print. If it is not {width:g} mm thick, set path_width to its thickness and "
        f"multiply flow by {width:g} / thickness, so that E stays the same.",
    )
    return width


def _first_layer(found: Findings, moves: Measures, layer: float, width: float) -> None:
    """A first layer far higher than its material could fill is printed on a board."""
    z, filled = moves.first_z, layer * max(moves.first_e_per_mm / moves.e_per_mm, 1)
    if z > max(filled + 0.3 * layer, 0) or z > width or (moves.first_is_level and z < 0.4 * layer):
        thickness = min(filled, width) if moves.first_is_level and layer * 1.1 < filled < 2 * layer else layer
        offset = round(max(z - thickness, -0.95 * layer, -5), 2)
        found.add(
            found.inferred, f"The first layer is at Z {z:g}, so the surface that you print on is at Z {offset:g}.",
            z_offset=offset, first_layer_height=round(thickness, 2) * (thickness != layer),
        )  # fmt: skip
        found.add(found.to_check, f"Check z_offset ({offset:g} mm): it is the thickness of the board on the bed.")
    elif moves.first_is_level and abs(z - layer) > 0.01:
        found.add(found.read, f"The first layer is {z:g} mm high.", first_layer_height=round(z, 3))
