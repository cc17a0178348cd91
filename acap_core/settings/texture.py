"""Settings of textures and of shrinkage."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from .declaration import Section, setting

TEXTURES = ("none", "weave", "ribs", "loops", "bumps", "image", "painted")
_ENTRY = re.compile(r"(?:path\s*)?(\d+(?:[.,]\d+)?)\s*(?:mm)?\s*[:= ]\s*([a-z]+)[\s,;]*")
_SHORTEST_WAVE = 2.0  # path widths; the folds of a shorter wave run into each other


@dataclass(frozen=True)
class TextureSettings(Section):
    """Patterns that the path makes on the wall, and the size that the clay loses."""

    texture: str = setting(
        "none", "Texture", "A pattern that the path makes by swinging in and out of the wall", "Texture",
        choices=TEXTURES,
    )  # fmt: skip
    texture_depth: float = setting(
        1.5, "Texture Depth", "How far the path swings from the wall. Half the path width is a good start", "Texture",
        unit="mm", low=0, high=100,
    )  # fmt: skip
    texture_length: float = setting(
        12.0, "Texture Length", "About how long one wave is. It is adjusted so that the pattern closes round the pot",
        "Texture", unit="mm", low=0.5, high=1000,
    )  # fmt: skip
    texture_fade: float = setting(
        4.0, "Texture Fade", "Distance over which the texture dies away towards the foot, the rim and other edges",
        "Texture", unit="mm", low=0, high=500,
    )  # fmt: skip
    texture_by_height: str = setting(
        "", "Texture by Height", 'Other textures from these heights up, in mm, such as "30: ribs, 60: none"', "Texture"
    )
    texture_by_path: str = setting(
        "", "Texture by Path", 'Other textures for these paths, counted from 1, such as "2: ribs, 3: bumps"', "Texture"
    )
    texture_image: str = setting(
        "", "Texture Image", "The PNG file for the image texture. White stands out, and black stays on the wall",
        "Texture",
    )  # fmt: skip
    texture_repeats: int = setting(
        0, "Image Repeats", "How often the image goes round the wall. 0 keeps its proportions as nearly as possible",
        "Texture", unit="x", low=0, high=1000,
    )  # fmt: skip
    texture_invert: bool = setting(False, "Invert Image", "Let black stand out in place of white", "Texture")
    max_move_rate: float = setting(
        200.0, "Moves per Second",
        "Most moves that the printer takes in a second: about 200 from a card, 45 over USB. Textures slow down to "
        "keep to it. 0 is no limit",
        "Speed", unit="1/s", low=0, high=100_000,
    )  # fmt: skip

    shrinkage: float = setting(
        0.0, "Shrinkage",
        "Length that the clay loses from wet to fired. The print is made larger, so that the fired piece has the "
        "model's size",
        "Clay", unit="%", low=0, high=50,
    )  # fmt: skip

    @property
    def enlargement(self) -> float:
        """The print's size over the model's."""
        return 1 / (1 - self.shrinkage / 100)

    @property
    def textures(self) -> frozenset[str]:
        """The textures that are asked for anywhere. Empty for a plain print."""
        listed = texture_list(self.texture_by_height) + texture_list(self.texture_by_path)
        names = {self.texture, *(name for _, name in listed)} - {"none"}
        return frozenset(names if self.texture_depth else ())

    @property
    def woven(self) -> bool:
        """Whether beads swing against the layer beneath. Between two crossings they then lie over the last but one."""
        return bool(self.textures & {"weave", "loops"})

    def contradictions(self) -> Iterable[str]:
        """Lists that cannot be read, an image texture with no image, and waves too short for the bead."""
        for key, example in (("texture_by_height", "30: ribs, 60: none"), ("texture_by_path", "2: ribs, 3: bumps")):
            text = getattr(self, key)
            numbers = [number for number, _ in texture_list(text)]
            if _ENTRY.sub("", _plain(text)) or any(name not in TEXTURES for _, name in texture_list(text)):
                yield f"{self.named(key)} is {text!r}. Write it like '{example}', with any of: {', '.join(TEXTURES)}."
            elif len(set(numbers)) < len(numbers):
                yield f"{self.named(key)} is {text!r}, which has one number twice. Remove one of the two."
            elif key == "texture_by_path" and any(number < 1 or number % 1 for number in numbers):
                yield f"{self.named(key)} is {text!r}. Count the paths in whole numbers from 1."
        if "image" in self.textures and not self.texture_image:
            yield f"The image texture has no image. Name a PNG file in {self.named('texture_image')}."
        shortest = _SHORTEST_WAVE * getattr(self, "path_width")  # noqa: B009
        if self.textures - {"image", "painted"} and self.texture_length < shortest * 0.999:
            yield (
                f"{self.named('texture_length')} is {self.texture_length:g} mm, too short for this bead: the waves "
                f"would run into each other. Raise it to {shortest:g} mm or more."
            )
        if 0 < self.max_move_rate < 5:
            yield f"{self.named('max_move_rate')} is {self.max_move_rate:g}. Raise it to 5 or more, or use 0."


def texture_list(text: str) -> list[tuple[float, str]]:
    """The numbers and names in a text such as "30: ribs, 60: none", the lowest number first."""
    return sorted((float(number.replace(",", ".")), name) for number, name in _ENTRY.findall(_plain(text)))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().lower()
