"""Where a strand may run, as seen from above: along walls, straight through the air, or in a bow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..geometry.arrays import Floats, Ints, norms
from ..geometry.polylines import resample, run_lengths
from ..geometry.trees import quick_tree
from ..printer.bed import inside_volume
from .strand_room import SPACING, StrandRoom

_WALL_PRICE = 0.25  # of a mm along a wall, against one through the air
_MISFIT_PRICE = 8.0  # of a mm of room that a curve seems to lack
_PLACES = 24  # on either wall, at which a straight strand may leave or land
_BOW_PLACES = 3
_HEADINGS = np.array([(np.cos(turn), np.sin(turn)) for turn in np.arange(12) * np.pi / 6])
_BOW_SIZES = (0.2, 0.35, 0.6, 1.0)  # shares of the room's detour
_MOST_TRIED = 60
_SHARES = np.linspace(0, 1, 41)[:, None]
_BEZIER = np.hstack([(1 - _SHARES) ** 3, 3 * _SHARES * (1 - _SHARES) ** 2, 3 * _SHARES**2 * (1 - _SHARES), _SHARES**3])
_COVERS = 0.75  # path widths within which a higher top hides a lower one
_UNEVEN = 0.3  # layers by which the tops of one turn differ
_STRIDE = 1.5  # path widths of one step along the tops


@dataclass(frozen=True, eq=False)
class _Walks:
    """Ways along the tops of the walls, from the strand's start (node 0) and from its end (node 1)."""

    nodes: Floats  # (n, 3) the tip
    length: Floats  # (2, n) mm; inf where no wall leads
    came_from: Ints  # (2, n)

    @classmethod
    def over(cls, walls: Floats, room: StrandRoom) -> "_Walks":
        settings = room.settings
        one, other = quick_tree(walls[:, :2]).query_pairs(_COVERS * settings.path_width, output_type="ndarray").T
        step = walls[other] - walls[one]
        steep = np.abs(step[:, 2]) > room.grade * norms(step[:, :2]) + _UNEVEN * settings.layer_height
        bare = np.ones(len(walls), bool)
        bare[np.where(step[:, 2] > 0, one, other)[steep]] = False
        nodes = np.vstack([room.start, room.end, walls[bare] + [0, 0, room.lift]])
        one, other = quick_tree(nodes[:, :2]).query_pairs(_STRIDE * settings.path_width, output_type="ndarray").T
        step = nodes[other] - nodes[one]
        run = norms(step[:, :2])
        near = np.abs(step[:, 2]) <= np.maximum(room.grade * run, settings.layer_height)
        # Short steps are cheaper, so that a way keeps to the wall and cuts no corner.
        price = run + run**2 / (4 * settings.path_width) + 1e-9
        links = csr_matrix((price[near], (one[near], other[near])), shape=(len(nodes),) * 2)
        return cls(nodes, *dijkstra(links, directed=False, indices=[0, 1], return_predecessors=True))

    def places(self, side: int) -> Ints:
        """Nodes that can be walked to from one end: that end, the one nearest the other side's walls, and more."""
        mine, theirs = (np.flatnonzero(np.isfinite(self.length[each])) for each in (side, 1 - side))
        gap = quick_tree(self.nodes[theirs, :2]).query(self.nodes[mine, :2])[0]
        chosen = [side, int(mine[(gap + _WALL_PRICE * self.length[side, mine]).argmin()])]
        apart = np.minimum(*(norms(self.nodes[mine] - self.nodes[node]) for node in chosen))
        while len(chosen) < _PLACES and apart.max() > 0:
            chosen.append(int(mine[apart.argmax()]))
            apart = np.minimum(apart, norms(self.nodes[mine] - self.nodes[chosen[-1]]))
        return np.array(list(dict.fromkeys(chosen)))

    def way(self, side: int, node: int) -> Floats:
        """(k, 2) from a node back to one end."""
        nodes = [node]
        while (node := self.came_from[side, node]) >= 0:
            nodes.append(node)
        return self.nodes[nodes, :2]


def strand_curves(room: StrandRoom, walls: Floats) -> Iterator[Floats]:
    """(k, 2) curves from the strand's start to its end, the best first. `walls` holds (n, 3) tops to run along."""
    walks, width = _Walks.over(walls, room), room.settings.path_width

    def even(corners: Floats) -> Floats:
        return resample(corners, int(run_lengths(corners)[-1] / (SPACING * width)) + 1)

    if np.isfinite(walks.length[0, 1]):
        yield even(walks.way(0, 1)[::-1])
    leaves, lands = walks.places(0), walks.places(1)
    leave, land, controls = (
        np.concatenate(column)
        for column in zip(
            _straight(walks.nodes, leaves, lands),
            _bowed(walks.nodes, leaves[:_BOW_PLACES], lands[:_BOW_PLACES], room.detour),
            strict=True,
        )
    )
    curves = _BEZIER @ controls
    flat = curves.reshape(-1, 2)
    on_bed = inside_volume(np.column_stack([flat, np.zeros(len(flat))]), room.settings).reshape(len(curves), -1)
    misfit = room.rough_misfit(curves, np.column_stack([walks.nodes[leave, 2], walks.nodes[land, 2]]))
    steps = np.diff(curves, axis=1)
    price = np.hypot(steps[..., 0], steps[..., 1]).sum(axis=1) + _MISFIT_PRICE * misfit.clip(0)
    price += _WALL_PRICE * (walks.length[0, leave] + walks.length[1, land])
    price[~on_bed.all(axis=1) | (misfit > room.settings.layer_height)] = np.inf
    ranked = np.argsort(price, kind="stable")[: np.isfinite(price).sum()]
    # Curves of about the same price tend to fail alike, so the steps through the list grow.
    for rank in np.unique(np.geomspace(1, len(ranked), _MOST_TRIED).astype(int)) - 1 if len(ranked) else ():
        best = ranked[rank]
        yield even(np.vstack([walks.way(0, leave[best])[::-1], curves[best], walks.way(1, land[best])]))


def _straight(nodes: Floats, leaves: Ints, lands: Ints) -> tuple[Ints, Ints, Floats]:
    """Every pair of places, and the (c, 4, 2) control points of the line between them."""
    leave, land = np.repeat(leaves, len(lands)), np.tile(lands, len(leaves))
    return leave, land, np.linspace(nodes[leave, :2], nodes[land, :2], 4, axis=1)


def _bowed(nodes: Floats, leaves: Ints, lands: Ints, detour: float) -> tuple[Ints, Ints, Floats]:
    """The same for bows of several sizes, which leave and land in every direction."""
    choices = (leaves, lands, np.arange(len(_HEADINGS)), np.arange(len(_HEADINGS)), detour * np.array(_BOW_SIZES))
    leave, land, out, back, size = (grid.ravel() for grid in np.meshgrid(*choices, indexing="ij"))
    first, last = nodes[leave, :2], nodes[land, :2]
    controls = [first, first + size[:, None] * _HEADINGS[out], last + size[:, None] * _HEADINGS[back], last]
    return leave, land, np.stack(controls, axis=1)
