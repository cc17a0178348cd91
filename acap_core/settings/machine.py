"""Settings of the printer and its G-code. Defaults are those of the `clay` preset."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from .declaration import Section, setting

COLDEST_PLASTIC = 50  # °C; polycaprolactone melts at 60
_MOVES_NOZZLE = re.compile(
    r"(?im)^\s*G0*(?:(?:[01]|92)(?!\d)(?:\{\w*\}|[^;\n{])*[XYZ]|(?:[235]|28|29|30)(?!\d))[^;\n]*"
)


@dataclass(frozen=True)
class MachineSettings(Section):
    """The build volume, speeds and firmware."""

    bed_shape: str = setting("rectangle", "Bed Shape", "Outline of the bed", "Printer", choices=("rectangle", "round"))
    origin: str = setting("corner", "Origin", "Where X0 Y0 lies on the bed", "Printer", choices=("corner", "centre"))
    bed_x: float = setting(
        470.0, "Bed X", "Width of the bed, or its diameter if round", "Printer", unit="mm", low=10, high=10000
    )
    bed_y: float = setting(370.0, "Bed Y", "Depth of a rectangular bed", "Printer", unit="mm", low=10, high=10000)
    bed_z: float = setting(390.0, "Height", "Tallest print that fits", "Printer", unit="mm", low=10, high=10000)
    z_offset: float = setting(
        0.0, "Z Offset", "Added to every height, such as the thickness of the board you print on", "Printer",
        unit="mm", low=-500, high=500,
    )  # fmt: skip
    below_zero: bool = setting(
        False, "Print Below Z 0", "The bed lies under the printer's Z 0, so the first layer may be at Z 0 or lower",
        "Printer",
    )  # fmt: skip
    shift_x: float = setting(
        0.0, "Shift X", "Moves the place for prints away from the middle of the bed", "Printer",
        unit="mm", low=-5000, high=5000,
    )  # fmt: skip
    shift_y: float = setting(
        0.0, "Shift Y", "Moves the place for prints away from the middle of the bed", "Printer",
        unit="mm", low=-5000, high=5000,
    )  # fmt: skip
    firmware: str = setting(
        "marlin", "Firmware", "Decides the commands for cold extrusion, mixing and pausing", "Printer",
        choices=("marlin", "prusa", "reprapfirmware", "klipper"),
    )  # fmt: skip
    material: str = setting(
        "paste", "Material", "Paste, such as clay, is extruded cold; plastic is heated", "Printer",
        choices=("paste", "plastic"),
    )  # fmt: skip

    print_speed: float = setting(25.0, "Print Speed", "Speed while extruding", "Speed", unit="mm/s", low=0.5, high=500)
    first_layer_speed: float = setting(
        100.0, "First Layer Speed", "Speed on the bed, as a share of the print speed", "Speed",
        unit="%", low=5, high=100,
    )  # fmt: skip
    travel_speed: float = setting(25.0, "Travel Speed", "Speed between paths", "Speed", unit="mm/s", low=0.5, high=1000)
    bridge_speed: float = setting(
        100.0, "Bridge Speed", "Speed of a bead over air, as a share of the print speed", "Speed",
        unit="%", low=5, high=400,
    )  # fmt: skip
    max_z_speed: float = setting(
        0.0, "Z Speed Limit", "Sloping moves slow down to keep the Z axis under this; 0 means no limit", "Speed",
        unit="mm/s", low=0, high=1000,
    )  # fmt: skip
    max_e_speed: float = setting(
        0.0, "Extruder Speed Limit", "Thick beads slow down to feed no more filament than this; 0 means no limit",
        "Speed", unit="mm/s", low=0, high=5000,
    )  # fmt: skip
    acceleration: float = setting(
        500.0, "Acceleration", "The printer's acceleration, used only to estimate the time", "Speed",
        unit="mm/s²", low=10, high=100000,
    )  # fmt: skip
    z_acceleration: float = setting(
        500.0, "Z Acceleration", "The Z axis's acceleration, used only to estimate the time", "Speed",
        unit="mm/s²", low=1, high=100000,
    )  # fmt: skip

    flow: float = setting(
        1.0, "Flow", "Multiplies all extrusion. Raise it if the wall comes out too thin", "Extrusion",
        unit="x", low=0.05, high=20,
    )  # fmt: skip
    bridge_flow: float = setting(
        1.0, "Bridge Flow", "Multiplies the extrusion of a bead over air. Less pulls it tighter", "Extrusion",
        unit="x", low=0.2, high=5,
    )  # fmt: skip
    filament_diameter: float = setting(
        1.75, "Filament Diameter", "For paste, the diameter of the imaginary filament that the firmware counts in",
        "Extrusion", unit="mm", low=0.5, high=200,
    )  # fmt: skip
    e_mode: str = setting(
        "relative", "E Mode", "Whether each move gives its own extrusion or the running total", "Extrusion",
        choices=("relative", "absolute"), gcode_only=True,
    )  # fmt: skip
    e_units: str = setting(
        "filament", "E Units", "Whether E counts millimetres of filament or cubic millimetres", "Extrusion",
        choices=("filament", "volume"),
    )  # fmt: skip
    mix_ratio: float = setting(
        0.0, "Mixing Ratio", "The first motor's share where an auger and a plunger feed together; 0 for one motor",
        "Extrusion", unit="share", low=0, high=1, material="paste", gcode_only=True,
    )  # fmt: skip
    prime: float = setting(
        0.0, "Prime", "Filament pushed out after the start code, to build up pressure", "Extrusion",
        unit="mm", low=0, high=10000,
    )  # fmt: skip
    relief: float = setting(
        0.0, "Pressure Relief", "Filament pulled back when the print ends, to stop the flow", "Extrusion",
        unit="mm", low=0, high=10000, gcode_only=True,
    )  # fmt: skip
    retraction: float = setting(
        0.0, "Retraction", "Filament pulled back for each transfer between paths; 0 turns it off", "Extrusion",
        unit="mm", low=0, high=5000, gcode_only=True,
    )  # fmt: skip
    retraction_speed: float = setting(
        25.0, "Retraction Speed", "Filament speed for retraction, priming and pressure relief", "Extrusion",
        unit="mm/s", low=0.1, high=5000, gcode_only=True,
    )  # fmt: skip
    stop_early: float = setting(
        0.0, "Stop Early", "The feed ends this long before each path does, and the nozzle runs on. It cures a blob",
        "Extrusion", unit="s", low=0, high=10,
    )  # fmt: skip
    start_wait: float = setting(
        0.0, "Wait at Start", "After each transfer, the nozzle waits this long for the flow. It cures a gap",
        "Extrusion", unit="s", low=0, high=60, gcode_only=True,
    )  # fmt: skip
    restart_extra: float = setting(
        0.0, "Extra at Start", "Filament pushed after each transfer, beyond the retraction. It cures a gap",
        "Extrusion", unit="mm", low=0, high=5000,
    )  # fmt: skip
    max_extrude_length: float = setting(
        0.0, "Longest Extrusion", "Most filament that the firmware feeds in one move; 0 takes its usual limit",
        "Extrusion", unit="mm", low=0, high=10000000,
    )  # fmt: skip
    max_extrude_section: float = setting(
        0.64, "Thickest Bead for Klipper", "The max_extrude_cross_section of printer.cfg. Only Klipper has this limit",
        "Extrusion", unit="mm²", low=0.01, high=100000,
    )  # fmt: skip
    cartridge: float = setting(
        0.0, "Cartridge", "Paste that one filling holds. A print that needs more gets a warning; 0 means no limit",
        "Extrusion", unit="ml", low=0, high=1000000, material="paste",
    )  # fmt: skip
    density: float = setting(
        1.9, "Density", "Of the material as printed, for the weight and the forecast of collapse", "Extrusion",
        unit="g/ml", low=0.1, high=20,
    )  # fmt: skip

    nozzle_temperature: int = setting(
        0, "Nozzle Temperature", "For plastic only", "Heating", unit="°C", low=0, high=450,
        material="plastic", gcode_only=True,
    )  # fmt: skip
    bed_temperature: int = setting(
        0, "Bed Temperature", "0 leaves the bed cold", "Heating", unit="°C", low=0, high=150,
        material="plastic", gcode_only=True,
    )  # fmt: skip
    fan_speed: int = setting(
        0, "Fan", "Speed of the part fan from the second layer on", "Heating", unit="%", low=0, high=100,
        material="plastic", gcode_only=True,
    )  # fmt: skip

    start_gcode: str = setting(
        "G28", "Start Code", "Runs before the print and must home the printer. It may hold placeholders", "G-code",
        multiline=True, gcode_only=True,
    )  # fmt: skip
    approach_height: float = setting(
        0.0, "Approach Height", "Least height at which the nozzle crosses from priming to the first path", "G-code",
        unit="mm", low=0, high=1000,
    )  # fmt: skip
    end_gcode: str = setting(
        "M84", "End Code", "Runs once the nozzle has lifted clear of the finished print", "G-code", multiline=True,
        gcode_only=True,
    )  # fmt: skip
    pause_gcode: str = setting(
        "", "Pause Code", "Waits until you resume the print. If empty, the firmware's usual command is used",
        "G-code", multiline=True, gcode_only=True,
    )  # fmt: skip
    path_start_gcode: str = setting(
        "", "Path Start Code", "Runs before each path, to open a valve or start a pump. It must not move the nozzle",
        "G-code", multiline=True, gcode_only=True,
    )  # fmt: skip
    path_end_gcode: str = setting(
        "", "Path End Code", "Runs where the feed of each path ends, to close a valve or stop a pump", "G-code",
        multiline=True, gcode_only=True,
    )  # fmt: skip
    pause_lift: float = setting(
        30.0, "Pause Lift", "Room above the print and the support while the printer waits", "Pauses",
        unit="mm", low=1, high=1000,
    )  # fmt: skip
    idle_timeout: int = setting(
        600, "Idle Timeout", "Klipper's idle_timeout in printer.cfg. A pause holds it off and then sets it to this",
        "G-code", unit="s", low=1, high=10000000, gcode_only=True,
    )  # fmt: skip
    cancel_marks: bool = setting(
        True, "Cancel Marks", "Mark the objects of a plate, so that the printer can cancel one and print the others",
        "G-code",
    )  # fmt: skip

    def contradictions(self) -> Iterable[str]:
        """Code round a path that would take the nozzle off it. No check would see that."""
        for key in ("path_start_gcode", "path_end_gcode"):
            if moving := _MOVES_NOZZLE.search(getattr(self, key)):
                yield (
                    f"{self.named(key)} has '{moving[0].strip()}', which would take the nozzle off its path. "
                    "Remove that line: ACAP lifts and travels by itself."
                )
