"""The bead's size and the material that goes into it. A file shows only the product of width and flow."""

import math

from .comments import Comments
from .findings import Findings
from .measuring import MoveFigures
from .tolerances import FLOW_SLACK

_USUAL_FILAMENTS = (1.75, 2.85)  # mm
_PASTE_WIDTHS = (1.5, 4.5)  # layers; a bead of paste is taken to lie between these
_PLASTIC_WIDTH = 0.45  # mm, the most common
_USUAL_WIDTH = 2.5  # layers
_WIDEST = 20  # layers
_THINNEST_FIRST = 0.4  # layers; a first layer that lies lower is measured from something above the bed
_THICKEST_FIRST = 2  # widths
_SLACK_OF_FIRST = 1.3  # times as high as its material fills, up to which a first layer lies on the bed
_THINNEST_BOARD = 2.0  # mm
_SAME_THICKNESS = 0.01  # mm
_STATED_LAYER = 0.03  # share within which the layer height of a comment is the measured one
_THINNEST, _THICKEST = 0.5, 200.0  # mm of filament or piston
_MOST_FLOW = 5  # a flow that is further off means that the stated diameter is not the one in use


def learn_bead(found: Findings, moves: MoveFigures, comments: Comments, by_volume: bool, plastic: bool) -> None:
    """Layer height, width, filament and flow, which together give the file's E per mm exactly."""
    layer, stated = round(moves.layer, 3), comments.number("layer_height", "layer height", "layerheight")
    if stated and abs(stated / layer - 1) < _STATED_LAYER:
        layer = stated
    but = f", though a comment says {stated:g} mm" if stated and stated != layer else ""
    found.add(found.read, f"Layers are {layer:g} mm high{but}.", layer_height=layer)
    found.add(found.read, f"The wall takes {moves.e_per_mm:.4g} E for each millimetre.")

    def section(diameter: float) -> float:
        return moves.e_per_mm * (1 if by_volume else math.pi * diameter**2 / 4)

    diameter = comments.number("filament_diameter", "filamentdiameters", "filamentdiameter", "material_diameter")
    known = [diameter] if diameter and _THINNEST <= diameter <= _THICKEST else list(_USUAL_FILAMENTS)
    width = _width(found, moves, comments, layer, [section(each) / layer for each in known], plastic)
    more = comments.wall_flow
    if more > 1 + FLOW_SLACK and any(abs(section(each) / (more * width * layer) - 1) <= FLOW_SLACK for each in known):
        width = round(min(more * width, _WIDEST * layer), 3)
        found.add(found.inferred, f"The wall's flow is {more:.0%}, so its bead is {width:g} mm wide.", path_width=width)
        found.add(found.to_check, _measure_wall(width))
    fitting = [each for each in known if abs(section(each) / (width * layer) - 1) <= FLOW_SLACK]
    if fitting or by_volume:
        diameter = (fitting or known)[0]
    elif not diameter or not 1 / _MOST_FLOW < section(known[0]) / (width * layer) < _MOST_FLOW:
        diameter = min(max(round(math.sqrt(width * layer / section(1.0)), 2), _THINNEST), _THICKEST)
    flow = float(f"{section(diameter) / (width * layer):.4g}")
    counts = "cubic millimetres" if by_volume else f"{diameter:g} mm filament"
    found.add(
        found.inferred, f"E counts {counts}, at a flow of {flow:g}.",
        filament_diameter=diameter, flow=flow, e_units="volume" if by_volume else "filament",
    )  # fmt: skip
    _first_layer(found, moves, comments, layer, width)


def _width(
    found: Findings, moves: MoveFigures, comments: Comments, layer: float, by_material: list[float], plastic: bool
) -> float:
    """`by_material` are the widths that the file's E would fill, for each likely filament."""

    def possible(width: float | None) -> bool:
        return bool(width and layer <= width <= _WIDEST * layer)

    stated, spacing = comments.width, moves.floor_spacing
    # Where no comment tells the wall from the infill, the bead that was measured may not be the one that is stated.
    unnamed = plastic and not moves.wall_is_named
    if stated and unnamed and all(abs(each / stated / comments.wall_flow - 1) > FLOW_SLACK for each in by_material):
        stated = None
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
    found.add(found.to_check, _measure_wall(width))
    return width


def _measure_wall(width: float) -> str:
    return (
        f"Measure the wall of that print. If it is not {width:g} mm thick, set path_width to its thickness and "
        f"multiply flow by {width:g} / thickness, so that E stays the same."
    )


def _first_layer(found: Findings, moves: MoveFigures, comments: Comments, layer: float, width: float) -> None:
    """What the first layer's own thickness does not explain of its height is a board, or a Z 0 that is not the bed."""
    z, stated = moves.first_z, comments.first_layer
    filled = layer * moves.first_e_per_mm / moves.e_per_mm
    if not moves.first_is_level:  # a spiral may start on the bed itself
        thickness = layer if z > _SLACK_OF_FIRST * layer else min(max(z, 0), layer)
    elif stated and _THINNEST_FIRST * layer <= stated <= _THICKEST_FIRST * max(layer, width):
        thickness = stated
    elif z < _THINNEST_FIRST * layer:
        thickness = layer
    elif z <= _SLACK_OF_FIRST * max(filled, layer) or (
        not comments.by_acap and z <= width and z - layer < _THINNEST_BOARD
    ):
        thickness = z
    else:
        thickness = min(filled, z) if filled > (1 + FLOW_SLACK / 2) * layer else layer
    thickness = min(thickness, width)  # a raft may be thicker, and a wall's bead cannot
    offset = round(z - thickness, 2)
    if not moves.first_is_level and abs(offset) <= (_SLACK_OF_FIRST - 1) * layer:
        return
    if moves.first_is_level and abs(thickness - layer) > _SAME_THICKNESS:
        found.add(found.read, f"The first layer is {thickness:.3g} mm high.", first_layer_height=round(thickness, 3))
    if abs(offset) > _SAME_THICKNESS:
        found.add(
            found.inferred, f"The first layer is at Z {z:g}, so the surface that you print on is at Z {offset:g}.",
            z_offset=offset, below_zero=bool(offset < 0 and z <= _SAME_THICKNESS),
        )  # fmt: skip
        what = "it is the thickness of the board on the bed" if offset > 0 else "the nozzle goes lower than usual"
        found.add(found.to_check, f"Check z_offset ({offset:g} mm): {what}.")
