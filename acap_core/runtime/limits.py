"""The most that one plan may hold, and the refusals that come before the memory is spent."""

from .errors import Refusal

MAX_TRIANGLES = 10_000_000
MAX_LAYERS = 20_000
MAX_POINTS = 10_000_000
MAX_ELEMENTS = 200_000  # separate curves, over all layers
_COARSER = "Raise the layer height or the path width, scale the model down, or reduce its triangles."


def check_triangles(count: int) -> None:
    """Refuse a mesh of more than MAX_TRIANGLES."""
    if count > MAX_TRIANGLES:
        raise Refusal(
            f"The model has {count:,} triangles and the limit is {MAX_TRIANGLES:,}. "
            "Reduce them, for example with a Decimate modifier or fewer subdivision levels."
        )


def check_layers(count: int) -> None:
    """Refuse a print of more than MAX_LAYERS."""
    if count > MAX_LAYERS:
        raise Refusal(
            f"The print would have {count:,} layers and the limit is {MAX_LAYERS:,}. "
            "Raise the layer height or scale the model down."
        )


def check_points(count: int, cause: str = "", remedy: str = _COARSER) -> None:
    """Refuse a print whose paths would have more than MAX_POINTS. A `cause` reads like " with the texture"."""
    if count > MAX_POINTS:
        raise Refusal(f"The paths would have about {count:,} points{cause} and the limit is {MAX_POINTS:,}. {remedy}")


def check_elements(count: int) -> None:
    """Refuse layers that fall into more than MAX_ELEMENTS curves."""
    if count > MAX_ELEMENTS:
        raise Refusal(
            f"The layers fall into {count:,} separate curves and the limit is {MAX_ELEMENTS:,}. "
            "Raise the layer height, or remove small loose parts from the model."
        )
