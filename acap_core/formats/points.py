"""Tables of points as CSV: drawn paths in, and any plan out. docs/drawing.md lists the columns."""

import io
import re
from pathlib import Path

import numpy as np

from ..geometry.arrays import Floats, norms
from ..geometry.drawing import KIND, LAYER, MM_PER_S, ON, PLACE, THICKNESS, WIDTH, Drawing, drawing_of
from ..geometry.mesh import FLOW, SPEED
from ..plan.model import Plan
from ..runtime.errors import Refusal
from ..runtime.files import decode_text, write_atomically
from ..runtime.limits import check_points

POINTS_VERSION = 1
_ATTRIBUTES = {
    "on": ON, "speed": MM_PER_S, "flow": FLOW, "width": WIDTH, "thickness": THICKNESS, "layer": LAYER,
    **{name: name for name in (SPEED, FLOW, WIDTH, THICKNESS, KIND)},
}  # fmt: skip
_KNOWN = {"x", "y", "z", "path", "acap_version", *_ATTRIBUTES}
_WORDS = {"true": 1.0, "on": 1.0, "yes": 1.0, "false": 0.0, "off": 0.0, "no": 0.0, "": np.nan}
_WHOLE = ("on", "path", "layer", KIND, "acap_version")
_NO_LENGTH = 1e-9


def point_columns(plan: Plan) -> dict[str, Floats]:
    """(n,) each, by name: one row for each point of the G-code, which describes the move that ends there."""
    moves = plan.moves
    on = moves.printing
    normals = moves.normals * on[:, None]
    upwards = np.cross(normals, moves.steps)
    size = norms(upwards)[:, None]
    upwards = np.where(size > _NO_LENGTH, upwards / size.clip(_NO_LENGTH), [0, 0, 1.0])
    upwards *= np.where(upwards[:, 2:] < 0, -1, 1)
    ended = np.cumsum(np.append(False, on[:-1] & ~on[1:]))
    columns = dict(
        zip(("x", "y", "z", "nx", "ny", "nz", "ux", "uy", "uz"), np.hstack([moves.points, normals, upwards]).T)
    )
    columns |= {"on": on, "speed": moves.speed, "width": moves.width * on, "thickness": moves.thickness * on}
    columns |= {"path": np.minimum(ended + 1, moves.path_count), "layer": moves.layer, KIND: moves.kind}
    columns["acap_version"] = np.full(len(moves), POINTS_VERSION)
    return {name: np.asarray(column, np.float64) for name, column in columns.items()}


def points_text(plan: Plan, force: bool = False) -> str:
    """The plan as CSV. Without `force`, a plan that collides or leaves the printer is refused."""
    failed = [check.message for check in plan.checks if check.blocking and not check.passed]
    if failed and not force:
        raise Refusal(f"{' '.join(failed)} To write the points all the same, use force.")
    columns, text = point_columns(plan), io.StringIO()
    formats = ["%d" if name in _WHOLE else "%.6f" if name == "thickness" else "%.4f" for name in columns]
    table = np.column_stack(list(columns.values())).round(6) + 0.0
    np.savetxt(text, table, formats, ",", header=",".join(columns), comments="")
    return text.getvalue()


def export_points(plan: Plan, path: str | Path, force: bool = False) -> None:
    """Write every point of the plan as CSV, in a form that `read_mesh` reads back. Raises `Refusal`."""
    write_atomically(Path(path), points_text(plan, force))


def read_points(data: bytes) -> Drawing:
    """The paths in a CSV file. An empty line, another `path`, or an `on` of 0 starts a new one."""
    lines = re.sub(r'["\'{}()]', "", decode_text(data).lower()).split("\n")
    check_points(len(lines))
    numbers = [number for number, line in enumerate(lines) if line.strip(" \t,;") and not line.startswith("#")]
    if not numbers:
        raise Refusal("The file has no points. Write one on each line, as x, y, z.")
    separator = next((sign for sign in ";\t," if sign in lines[numbers[0]]), None)
    names = [re.split(r"[ \[]", cell.strip())[0] for cell in lines[numbers[0]].split(separator)]
    if re.match(r"[-+.\d]", names[0]):
        names = ["x", "y", "z"]
    else:
        numbers = numbers[1:]
    if not {"x", "y", "z"} <= set(names):
        raise Refusal(f"The first line names the columns {', '.join(names)[:80]}. It must name x, y and z.")
    wanted = {name: place for place, name in enumerate(names) if name in _KNOWN}
    columns = dict(zip(wanted, _table(lines, numbers, separator, wanted).T))
    if columns.get("acap_version", np.zeros(1)).max(initial=0) > POINTS_VERSION:
        raise Refusal("A newer ACAP wrote these points. Update ACAP.")
    begins = np.diff(np.array(numbers, np.int64), prepend=-2) > 1
    if begins[1:].all():  # some programs put an empty line after each row
        begins[1:] = False
    if "path" in columns:
        begins[1:] |= np.diff(np.nan_to_num(columns["path"])) != 0
    points, computed = np.column_stack([columns[axis] for axis in "xyz"]), KIND in columns
    attributes = {attribute: columns[name] for name, attribute in _ATTRIBUTES.items() if name in columns}
    if computed:
        attributes |= dict(zip(PLACE, points.T))
    return drawing_of(points, np.flatnonzero(begins), attributes, wet=computed)


def _table(lines: list[str], numbers: list[int], separator: str | None, wanted: dict[str, int]) -> Floats:
    """(rows, columns) of the wanted columns, in the lines with the given numbers."""
    rows = [lines[number] if separator == "," else lines[number].replace(",", ".") for number in numbers]
    if not rows:
        return np.zeros((0, len(wanted)))
    try:
        return np.loadtxt(rows, delimiter=separator, usecols=list(wanted.values()), ndmin=2, comments=None)
    except ValueError:  # words, empty cells or a fault: cell by cell is slower, and finds the place
        table, labels = np.empty((len(rows), len(wanted))), dict[str, int]()
    for row, line in enumerate(rows):
        cells = line.split(separator)
        for column, (name, place) in enumerate(wanted.items()):
            cell = cells[place].strip() if place < len(cells) else ""
            try:
                if name == "path":
                    table[row, column] = labels.setdefault(cell, len(labels))
                else:
                    table[row, column] = _WORDS[cell] if cell in _WORDS and name not in ("x", "y", "z") else float(cell)
            except ValueError:
                raise Refusal(
                    f"Line {numbers[row] + 1} has {cell[:30]!r} as its {name}. Write a number there."
                ) from None
    return table
