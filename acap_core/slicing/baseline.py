"""What printing the same flat layers one after the other would take, for comparison."""

import numpy as np

from .elements import Elements

_SPOTS = 9  # places on a contour that are tried as its seam


def layer_by_layer(elements: Elements) -> dict[str, float]:
    """Paths, printed mm and travelled mm with one path per element and the shortest hop between neighbours."""
    share = np.linspace(0, 1, _SPOTS)
    share = np.where(elements.closed[:, None], share, share.round())
    spots = elements.points[elements.starts[:-1, None] + (share * (np.diff(elements.starts) - 1)[:, None]).astype(int)]
    hops = np.linalg.norm(spots[:-1, :, None] - spots[1:, None], axis=-1).min(axis=(1, 2), initial=np.inf)
    return {
        "layer_paths": len(elements),
        "layer_print_mm": float(elements.lengths.sum()),
        "layer_travel_mm": float(hops.sum()),
    }
