"""Settings of the printer and its G-code. Defaults are those of the `clay` preset."""

from dataclasses import dataclass

from .declaration import setting


@dataclass(frozen=True)
class MachineSettings:
    """The build volume, speeds and firmware."""

    bed_shape: str = setting("rectangle", "Bed Shape", "Outline of the bed", "Printer", choices=("rectangle", "round"))
    origin: str = setting("corner", "Origin", "Where X0 Y0 lies on the bed", "Printer", choices=("corner", "centre"))
    bed_x: float = setting(
        470.0, "Bed X", "Width of the bed, or its diameter if round", "Printer", unit="mm", low=10, high=10000
    )
    bed_y: float = setting(370.0, "Bed Y", "Depth of a rectangular bed", "Printer", unit="mm", low=10, high=10000)
    bed_z: float = setting(390.0, "Height", "Tallest print that fits", "Printer", unit="mm", low=10, high=10000)
    print_speed: float = setting(25.0, "Print Speed", "Speed while extruding", "Speed", unit="mm/s", low=0.5, high=500)
    travel_speed: float = setting(25.0, "Travel Speed", "Speed between paths", "Speed", unit="mm/s", low=0.5, high=1000)
