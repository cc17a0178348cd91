"""The panel and the 3D view for the manual, cut from the screenshots that `make test-application` leaves."""

from pathlib import Path

from PIL import Image

SCREENSHOTS = Path(__file__).parents[2] / "out/screenshots"


def draw(folder: Path) -> None:
    """Without screenshots, the pictures stay as they are."""
    if not SCREENSHOTS.is_dir():
        print("No screenshots of Blender: run `make test-application` first.")
        return
    _save(_cut("result", (0, 50, 1186, 872)), folder / "blender.png")
    _save(_cut("loop_texture", (400, 80, 1584, 900)), folder / "blender-live.png")
    views = Image.new("RGB", (3 * 380, 340))
    for place, name in enumerate(("loop_model", "loop_curves", "loop_both")):
        views.paste(_cut(name, (413, 210, 1173, 890)).resize((380, 340), Image.Resampling.LANCZOS), (380 * place, 0))
    _save(views, folder / "blender-views.png")
    _save(_beside("hand_drawn", "hand_nodes"), folder / "drawing.png")
    _save(_beside("hand_editing", "hand_edited"), folder / "drawing-edited.png")
    _save(_beside("hand_painting", "hand_painted"), folder / "painting.png")


def _beside(*names: str) -> Image.Image:
    """The 3D views of several screenshots, side by side."""
    views = Image.new("RGB", (len(names) * 420, 400))
    for place, name in enumerate(names):
        views.paste(_cut(name, (394, 160, 1192, 920)).resize((420, 400), Image.Resampling.LANCZOS), (420 * place, 0))
    return views


def _cut(name: str, box: tuple[int, int, int, int]) -> Image.Image:
    return Image.open(SCREENSHOTS / f"{name}.png").crop(box)


def _save(picture: Image.Image, path: Path) -> None:
    picture.quantize(64, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(path, optimize=True)
