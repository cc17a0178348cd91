"""The way over a finished course of beads side by side, to where the next one starts."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..geometry.arrays import norms
from ..geometry.trees import quick_tree
from ..slicing.elements import Elements

_STEP = 1.6  # path widths over which a crossing goes from one bead to the next


def way_over(elements: Elements, start: int, end: int, width: float) -> list[int]:
    """The samples on the shortest way from one sample of an element to another, without the first."""
    if start == end:
        return []
    span = elements.span(elements.owner[start])
    places, chain = elements.points[span, :2], np.arange(span.stop - span.start)
    beside = quick_tree(places).query_pairs(_STEP * width, output_type="ndarray")
    beside = beside[beside[:, 1] - beside[:, 0] > 1]  # the chain has the others, and a matrix would add the two up
    one, other = np.vstack([beside, np.column_stack([chain[:-1], chain[1:]])]).astype(np.int32).T
    links = csr_matrix((norms(places[one] - places[other]) + 1e-9, (one, other)), shape=(len(places),) * 2)
    onward = dijkstra(links, directed=False, indices=end - span.start, return_predecessors=True)[1]
    way = [start - span.start]
    while onward[way[-1]] >= 0:
        way.append(int(onward[way[-1]]))
    return [span.start + sample for sample in way[1:]]
