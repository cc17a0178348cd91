"""What each sample of a layer lies on."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..geometry.arrays import Floats, Ints, norms
from ..geometry.trees import quick_tree
from ..plan.contact import touching
from ..runtime.threads import CHUNK_POINTS, in_threads
from ..settings import Settings
from .elements import Elements

_SURELY_NEAREST = 0.4  # path widths to a spot within which no other wall can be nearer, or the two would be one
_LAYERS_APART = 1000.0  # mm; wider than a layer, so that a tree parts the layers first and is quick to search
_RIVALS = 5  # further samples that are tried otherwise
_SPARE = 1.02  # on the search's reach, for rounding
_MANY_PAIRS, _CELLS_PER_PAIR = 1000, 8  # from and up to which a table is quicker than sorting


@dataclass(frozen=True, eq=False)
class Contacts:
    """For each of the n samples, the nearest spot of the layer below that its bead touches."""

    below: Ints  # (n,) the sample nearest to that spot, or -1
    past: Floats  # (n,) how far the spot lies past that sample along its element, mm, signed
    rise: Floats  # (n, 3) from the spot up to the sample; straight up where there is no spot


def layer_space(points: Floats, level: Ints) -> Floats:
    """(n, 3) coordinates in which a search stays inside one layer."""
    return np.column_stack([points[:, :2], level * _LAYERS_APART])


def find_contacts(elements: Elements, settings: Settings) -> Contacts:
    """The contacts of all samples, found some layers at a time."""
    count, longest = len(elements.points), float(np.diff(elements.along).max(initial=0))
    contacts = Contacts(np.empty(count, np.int64), np.empty(count), np.empty((count, 3)))
    levels = np.unique(elements.level[elements.owner[::CHUNK_POINTS]]).tolist()

    def fill_in(span: tuple[int, int]) -> None:
        lower, own, end = elements.starts[np.searchsorted(elements.level, [span[0] - 1, *span])].tolist()
        found = _contacts_among(elements.of_levels(span[0] - 1, span[1]), longest, settings)
        contacts.below[own:end] = np.where(found.below < 0, -1, found.below + lower)[own - lower :]
        contacts.past[own:end], contacts.rise[own:end] = found.past[own - lower :], found.rise[own - lower :]

    in_threads(fill_in, list(pairwise([*levels, int(elements.level[-1]) + 1])))
    return contacts


def _contacts_among(elements: Elements, longest: float, settings: Settings) -> Contacts:
    """The contacts of samples that lie at most `longest` mm apart."""
    points, width = elements.points, settings.path_width
    level, (ahead, behind) = elements.level[elements.owner], _edges(elements)
    reach = float(np.hypot(touching(settings), max(longest, width / 2) / 2)) * _SPARE
    places = layer_space(points, level)
    tree, lowered = quick_tree(places), layer_space(points, level - 1)

    def beside(samples: Ints | slice, nearest: Ints) -> tuple[Floats, Floats, Floats]:
        """`past`, `rise` and its level length, for the samples over the two edges at their `nearest` ones."""
        offset = points[samples] - points.take(nearest, axis=0, mode="clip")
        forward, gain = _project(offset, ahead.take(nearest, axis=0, mode="clip"))
        backward, other_gain = _project(offset, behind.take(nearest, axis=0, mode="clip"))
        back = other_gain > gain
        rise = offset - np.where(back[:, None], backward, forward)
        past = np.sqrt(np.maximum(gain, other_gain)) * np.where(back, -1, 1)
        return past, rise, np.where(nearest < len(points), norms(rise[:, :2]), np.inf)

    below = tree.query(lowered, distance_upper_bound=reach)[1].astype(np.int64)
    past, rise, away = beside(slice(None), below)
    if longest > 0.51 * width:  # the nearest sample may then belong to another stretch than the nearest spot
        unsure = np.flatnonzero((away > _SURELY_NEAREST * width) & (below < len(points)))
        for rivals in tree.query(lowered[unsure], range(2, _RIVALS + 2), distance_upper_bound=reach)[1].T:
            samples, other = unsure[rivals < len(points)], rivals[rivals < len(points)]
            new = beside(samples, other)
            nearer = new[2] < away[samples] - 1e-9
            for column, values in zip((below, past, rise, away), (other, *new)):
                column[samples[nearer]] = values[nearer]
    found = away <= touching(settings)
    rise[~found] = 0, 0, settings.layer_height
    rise[level == 0, 2] = settings.first_layer
    return Contacts(np.where(found, below, -1), past, rise)


def _edges(elements: Elements) -> tuple[Floats, Floats]:
    """Per sample, the (n, 3) vectors to the next and to the previous sample; zero at open ends."""
    first, last, closed = elements.starts[:-1], elements.starts[1:] - 1, elements.closed[:, None]
    ahead = np.diff(elements.points, axis=0, append=elements.points[-1:])
    behind = -np.roll(ahead, 1, axis=0)
    ahead[last] = ahead[first] * closed
    behind[first] = behind[last] * closed
    return ahead, behind


def _project(offset: Floats, edge: Floats) -> tuple[Floats, Floats]:
    """The part of each edge that leads nearest to `offset` in plan view, and its squared plan length."""
    size = edge[:, 0] ** 2 + edge[:, 1] ** 2
    share = ((offset[:, 0] * edge[:, 0] + offset[:, 1] * edge[:, 1]) / size.clip(1e-18)).clip(0, 1)
    return edge * share[:, None], share * share * size


def resting_pairs(elements: Elements, contacts: Contacts) -> Ints:
    """(k, 2) distinct pairs of a lower element and an upper one that lies on it."""
    resting = np.flatnonzero(contacts.below >= 0)
    return distinct_pairs(elements.owner[contacts.below[resting]], elements.owner[resting], len(elements))


def merge_pairs(parts: list[Ints], count: int) -> Ints:
    """The `distinct_pairs` of several (k, 2) arrays."""
    first, second = np.concatenate(parts).T
    return distinct_pairs(first, second, count)


def distinct_pairs(first: Ints, second: Ints, count: int) -> Ints:
    """(k, 2) sorted pairs without repeats, of indices under `count`."""
    if len(first) > _MANY_PAIRS and (int(np.ptp(first)) + 1) * (int(np.ptp(second)) + 1) < _CELLS_PER_PAIR * len(first):
        low = np.array([first.min(), second.min()])
        table = np.zeros((np.ptp(first) + 1, np.ptp(second) + 1), bool)
        table[first - low[0], second - low[1]] = True
        return np.argwhere(table) + low
    key = first.astype(np.int64) * count + second
    # Repeats come in runs, and dropping those first leaves little to sort.
    return np.column_stack(np.divmod(np.unique(key[np.diff(key, prepend=-1) != 0]), count))
