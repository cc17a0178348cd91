"""Settings of the bead, the nozzle and the planner. Defaults are those of the `clay` preset."""

from dataclasses import dataclass

from .declaration import Section, setting


@dataclass(frozen=True)
class PathSettings(Section):
    """What decides the shape and the order of the paths."""

    layer_height: float = setting(
        1.0, "Layer Height", "Thickness of a flat layer", "Bead", unit="mm", low=0.02, high=50
    )
    path_width: float = setting(
        6.0, "Path Width", "Width of the bead, and so of the wall", "Bead", unit="mm", low=0.1, high=100
    )
    min_thickness: float = setting(
        0.5, "Thinnest Layer", "Thinnest bead that still prints well", "Bead", unit="mm", low=0.01, high=50
    )
    max_thickness: float = setting(
        2.5, "Thickest Layer", "Thickest bead that still sticks to the one beneath", "Bead",
        unit="mm", low=0.02, high=100,
    )  # fmt: skip

    tip_diameter: float = setting(
        5.2, "Tip Diameter", "Outer diameter of the nozzle's flat tip", "Nozzle", unit="mm", low=0.1, high=100
    )
    body_diameter: float = setting(
        6.0, "Body Diameter", "Diameter of the widest part between the tip and the carriage", "Nozzle",
        unit="mm", low=0.1, high=300,
    )  # fmt: skip
    cone_height: float = setting(
        2.5, "Cone Height", "Height over which the nozzle widens from its tip to its body", "Nozzle",
        unit="mm", low=0, high=300,
    )  # fmt: skip
    nozzle_length: float = setting(
        90.0, "Nozzle Length", "Height from the tip to the lowest part of the carriage", "Nozzle",
        unit="mm", low=0.5, high=1000,
    )  # fmt: skip
    clearance: float = setting(
        0.0, "Clearance", "Extra room kept between the nozzle's side and the centre line of a printed bead",
        "Nozzle", unit="mm", low=0, high=100,
    )  # fmt: skip
    reference_thickness: float = setting(
        1.5, "Allowed Graze",
        "How deep the nozzle may brush the top of a soft bead, about one average layer. It sets the slope limit",
        "Nozzle", unit="mm", low=0.01, high=50,
    )  # fmt: skip

    curved_layers: bool = setting(
        True, "Curved Layers", "Bend layers to follow gentle rims, so that fewer paths are needed", "Curving"
    )
    smooth_rims: bool = setting(
        True, "Smooth Rims", "Let the last layer follow a gentle rim even where that saves no path", "Curving"
    )
    max_slope: float = setting(
        45.0, "Steepest Path", "Paths stay under this slope, and under what the nozzle's shape allows", "Curving",
        unit="deg", low=1, high=60,
    )  # fmt: skip
    rim_tolerance: float = setting(
        2.5, "Rim Trim", "Most that may be cut off a slightly too steep rim to save a path, in flat layers",
        "Curving", unit="layers", low=0, high=20,
    )  # fmt: skip

    join_distance: float = setting(
        5.0, "Joining Distance",
        "Layer ends this close are joined directly; further apart, a thin bead runs back along the wall",
        "Paths", unit="mm", low=0, high=200,
    )  # fmt: skip
    alternate_turns: bool = setting(
        False, "Alternate Direction",
        "Print each turn of a closed wall against the last one, so that the wall does not twist. It leaves a seam. "
        "Open walls always run to and fro", "Paths",
    )  # fmt: skip
    optimise_paths: bool = setting(
        True, "Optimise Paths", "Even out the spacing of the beads and round off their kinks", "Paths"
    )
    path_tolerance: float = setting(
        0.01, "Path Tolerance",
        "Points are left out while the path stays this close to the exact one, as a share of the path width",
        "Paths", unit="widths", low=0.0005, high=0.1,
    )  # fmt: skip
    travel_lift: float = setting(
        2.0, "Travel Lift", "Height at which the nozzle passes over printed parts between two paths", "Paths",
        unit="mm", low=0.1, high=100,
    )  # fmt: skip
    search_effort: int = setting(
        10, "Search Effort", "Higher values search longer for fewer paths on lattices and other branching models",
        "Paths", unit="x", low=1, high=1000,
    )  # fmt: skip
