"""What slicers say of their settings in comments: PrusaSlicer, OrcaSlicer, Cura, Simplify3D and ACAP itself."""

import re
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats

_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)"
_SETTING = re.compile(r";\s*([A-Za-z][\w \[\]]*?)\s*[=,:]\s*(.*)")
_WIDTH_MARK = re.compile(rf";\s*(?:WIDTH:|LINE_WIDTH:|tool H{_NUMBER} W)\s*({_NUMBER})")
_OWN_WIDTH = re.compile(rf"; \d+ continuous path.* bead ({_NUMBER}) mm wide")
_OWN_HEADER = 10  # lines
_WIDTH_KEYS = ("external perimeters extrusion width", "outer_wall_line_width", "wall_line_width_0", "line_width")
_LONGEST_SETTING = 5000  # characters; the rest of a longer line is a picture or a script


@dataclass(frozen=True)
class Comments:
    """The settings that a file's comments name, by their keys in lower case."""

    settings: dict[str, str]
    marked_width: float | None  # mm, of the wall
    by_acap: bool

    @classmethod
    def of(cls, lines: list[str], wall_line: int) -> "Comments":
        """From the lines of a file, of which `wall_line` is in the middle of its wall."""
        settings: dict[str, str] = {}
        width, cura = None, ""
        for index, line in enumerate(lines):
            if not line.startswith(";"):
                continue
            if index < wall_line and (mark := _WIDTH_MARK.match(line) or _OWN_WIDTH.match(line)):
                width = float(mark[1])
            elif line.startswith(";SETTING_3 "):  # Cura's profile, cut into lines anywhere
                cura += line.removeprefix(";SETTING_3 ")
            elif found := _SETTING.match(line[:_LONGEST_SETTING]):
                settings.setdefault(found[1].lower(), found[2].strip())
        return cls(
            dict(re.findall(r"\\n(\w+) = ([^\\]*)", cura)) | settings,
            width,
            any(map(_OWN_WIDTH.match, lines[:_OWN_HEADER])),
        )

    def text(self, *keys: str) -> str:
        """The value of the first of the keys that is there."""
        return next((self.settings[key] for key in keys if key in self.settings), "")

    def number(self, *keys: str) -> float | None:
        """The first number above 0 under any of the keys. A percentage does not count."""
        for key in keys:
            found = re.match(rf"({_NUMBER})(%?)", self.text(key))
            if found and not found[2] and float(found[1]) > 0:
                return float(found[1])
        return None

    @property
    def width(self) -> float | None:
        """Of the wall's bead, in mm."""
        return self.number(*_WIDTH_KEYS) or self.marked_width or self.number("extruderwidth")

    @property
    def wall_flow(self) -> float:
        """The factor on the wall's extrusion. Cura gives it in percent, and the narrowest setting counts."""
        percent = self.number("wall_0_material_flow", "wall_material_flow", "material_flow") or 100
        return self.number("extrusion_multiplier", "filament_flow_ratio", "extrusionmultiplier") or percent / 100

    @property
    def first_layer(self) -> float | None:
        """Its thickness, in mm."""
        return self.number("first_layer_height", "initial_layer_print_height", "layer_height_0")

    @property
    def bed_outline(self) -> Floats | None:
        """(n, 2) corners, in mm. A round bed has many."""
        corners = re.findall(rf"({_NUMBER})x({_NUMBER})", self.text("bed_shape", "printable_area"))
        if len(corners) > 2:
            return np.array(corners, float)
        x, y = self.number("strokexoverride", "machine_width"), self.number("strokeyoverride", "machine_depth")
        if not x or not y:
            return None
        origin = [self.number(f"originoffset{axis}override") or 0.0 for axis in "xy"]
        if self.text("machine_center_is_zero").lower() == "true":
            origin = [x / 2, y / 2]
        if self.text("machinetypeoverride") == "1":  # Simplify3D's delta, with the square inside its circle
            return np.column_stack([np.cos(np.arange(8) * np.pi / 4), np.sin(np.arange(8) * np.pi / 4)]) * x / 2
        return np.array([[0, 0], [x, 0], [x, y], [0, y]]) - origin
