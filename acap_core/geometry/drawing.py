"""Paths that are printed as they were drawn."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..runtime.errors import Refusal
from ..runtime.limits import check_points
from .arrays import Bools, Floats, Ints, offsets
from .mesh import FLOW, SPEED, Mesh, joined_attributes

MOST_CURVES = 10_000  # a transfer takes some milliseconds to plan, and seconds to make

# Further attributes of a drawing. The value at a point describes the move that ends there.
WIDTH, THICKNESS, MM_PER_S = "acap_width", "acap_thickness", "acap_mm_per_s"
ON = "acap_on"  # 0: the nozzle only travels to this point
# Only a computed print that was turned into paths has these: its table's columns, and where each point was printed.
KIND, LAYER = "acap_kind", "acap_layer"
PLACE = ("acap_place_x", "acap_place_y", "acap_place_z")


@dataclass(frozen=True, eq=False, kw_only=True)
class Drawing(Mesh):
    """Polylines in print order. It has no faces, and is scaled and moved as any other mesh is."""

    faces: Ints = field(default_factory=lambda: np.zeros((0, 3), np.int64))
    starts: Ints  # (k + 1,) curve i has the vertices from starts[i] up to starts[i + 1], at least two
    wet: bool = False  # it has the size of the print, so shrinkage is not added again
    names: tuple[str, ...] = ()  # of the objects, if it is a plate
    curve_object: Ints | None = None  # (k,) index into `names`


def drawn_paths(paths: Iterable[Any], **values: Any) -> Drawing:
    """Paths to print as they are, from (n, 3) arrays of points in mm. One such array alone is one path.

    `speed` and `flow` are factors, and `width` and `thickness` are in mm. Each is one number, or for each path a
    number or an (n,) array. Raises `Refusal`.
    """
    names = {"speed": SPEED, "flow": FLOW, "width": WIDTH, "thickness": THICKNESS}
    if unknown := values.keys() - names.keys():
        raise Refusal(f"A drawn path has no '{min(unknown)}'. Give any of: {', '.join(names)}.")
    try:
        listed = paths if isinstance(paths, np.ndarray) else list(paths)
        if len(listed) and np.ndim(listed[0]) == 1:
            listed, values = [listed], {key: [value] for key, value in values.items()}
        check_curves(len(listed))
        curves = [np.asarray(path, np.float64) for path in listed]
        if not curves or any(curve.shape[1:] != (3,) for curve in curves):
            raise ValueError
        attributes = {names[key]: _per_point(value, curves) for key, value in values.items()}
    except (ValueError, TypeError):
        raise Refusal(
            "Each path must be numbers in an array of shape (n, 3). Give its speed, flow, width or thickness as one "
            "number, or as n of them."
        ) from None
    return drawing_of(np.concatenate(curves), offsets(np.array(list(map(len, curves)))), attributes)


def drawing_of(points: Floats, starts: Ints, attributes: Mapping[str, Floats], wet: bool = False) -> Drawing:
    """The drawing of packed (n, 3) polylines. One that starts where the last one ended carries that one on."""
    check_points(len(points))
    if not np.isfinite(points).all():
        raise Refusal("Some coordinates of the paths are not numbers (NaN or infinity). Delete those points.")
    begins = np.isin(np.arange(len(points)), starts)
    if ON in attributes:
        begins |= attributes[ON] == 0
    moved = np.append(True, np.diff(points, axis=0).any(axis=1))[: len(points)]
    kept, begins = np.flatnonzero(moved), begins[moved]
    alone = begins & np.append(begins[1:], True)
    kept, begins = kept[~alone], begins[~alone]
    if not len(kept):
        raise Refusal("There is no path to print: each has fewer than two points. Draw a line.")
    check_curves(int(begins.sum()))
    return Drawing(
        vertices=points[kept],
        attributes={name: values[kept] for name, values in attributes.items() if name != ON},
        starts=np.append(np.flatnonzero(begins), len(kept)).astype(np.int64),
        wet=wet,
    )


def combine_drawings(parts: Sequence[Drawing], names: tuple[str, ...]) -> Drawing:
    """A plate of drawings, one after the other."""
    sizes = np.concatenate([np.diff(part.starts) for part in parts])
    check_curves(len(sizes))
    return Drawing(
        vertices=np.concatenate([part.vertices for part in parts]),
        attributes=joined_attributes([part.attributes for part in parts], [len(part.vertices) for part in parts]),
        starts=offsets(sizes),
        wet=all(part.wet for part in parts),
        names=names,
        curve_object=np.repeat(np.arange(len(parts), dtype=np.int64), [len(part.starts) - 1 for part in parts]),
    )


def check_curves(count: int) -> None:
    """Refuse more than MOST_CURVES."""
    if count > MOST_CURVES:
        raise Refusal(
            f"There are {count:,} or more separate curves and the limit is {MOST_CURVES:,}. The flow would stop after "
            "each. Connect them into longer curves, or remove the tiny ones."
        )


def chain_edges(edges: Ints) -> tuple[Ints, Ints]:
    """Polylines from (m, 2) edges: their vertices one after the other, and their (k + 1,) bounds.

    They come in the order of their first edges, and run the way that most of their edges do.
    """
    edges = edges[edges[:, 0] != edges[:, 1]].astype(np.int64)
    ends = edges.ravel()  # end 2i starts edge i, and end 2i + 1 ends it
    partner = _partners(ends)
    check_curves(int(np.count_nonzero(partner < 0)) // 2)
    onward, unused = partner.tolist(), np.ones(len(edges), bool).tolist()
    chains: list[Ints] = []
    for edge in range(len(edges)):
        if unused[edge]:
            check_curves(len(chains) + 1)
            ahead = _walk(2 * edge, onward, unused)
            entered = np.array([end ^ 1 for end in _walk(onward[2 * edge], onward, unused)[::-1]] + ahead, np.int64)
            chain = np.append(ends[entered], ends[entered[-1] ^ 1])
            chains.append(chain[::-1] if (entered % 2).mean() > 0.5 else chain)
    return np.concatenate([ends[:0], *chains]), offsets(np.array(list(map(len, chains)), np.int64))


def _partners(ends: Ints) -> Ints:
    """For each end of an edge, the end at which the line goes on, or -1. At a fork only the next edge carries on."""
    partner, order = np.full(len(ends), -1, np.int64), np.argsort(ends, kind="stable")
    first, second = order[:-1], order[1:]
    plain: Bools = np.bincount(ends)[ends[first]] == 2
    meet = (ends[first] == ends[second]) & (plain | (first % 2 == 1) & (second == first + 1))
    partner[first[meet]], partner[second[meet]] = second[meet], first[meet]
    return partner


def _walk(end: int, onward: list[int], unused: list[bool]) -> list[int]:
    """The ends by which the edges are entered, from `end` on."""
    entered = []
    while end >= 0 and unused[end // 2]:
        unused[end // 2] = False
        entered.append(end)
        end = onward[end ^ 1]
    return entered


def _per_point(value: Any, curves: list[Floats]) -> Floats:
    each = [value] * len(curves) if np.isscalar(value) else value
    parts = [np.broadcast_to(np.asarray(v, np.float64), len(curve)) for v, curve in zip(each, curves, strict=True)]
    return np.concatenate(parts)
