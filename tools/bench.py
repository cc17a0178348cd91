"""ACAP beside CuraEngine: paths, print time, travel, run time by stage and peak memory, as Markdown tables.

    python -m tools.bench [MODEL ...] [--clay-scale S] [--fdm-scale S] [--runs N] [--scaling]

Both slicers get the same binary STL, placed on the bed. They run in turn, and each time is the median of the runs.
"""

import argparse
import os
import platform
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from acap_core import Mesh, Refusal, load_settings, read_mesh, samples
from acap_core.formats.read import scaled
from acap_core.formats.write import write_stl
from acap_core.mesh.placement import bed_offset
from acap_core.runtime.workers import cores

from .bench_runs import Run, acap_slice, cura_definitions, read_print, run_acap, run_cura

LARGE = 1_500_000  # triangles that the large model has at least

Row = Sequence[object]


@dataclass(frozen=True)
class Bench:
    """Where and how often the slicers run."""

    folder: Path
    definitions: Path
    runs: int

    def stl(self, name: str, mesh: Mesh, preset: str) -> Path:
        """The mesh as a file, standing in the middle of the preset's bed."""
        path = self.folder / f"{name}-{preset}.stl"
        write_stl(Mesh(mesh.vertices + bed_offset(mesh.vertices, load_settings(preset)), mesh.faces), path)
        return path

    def in_turn(self, *contenders: Callable[[], Run]) -> list[Run]:
        """Each contender's median run. Taking turns spreads a busy spell of the machine over all of them."""
        rounds = [[contender() for contender in contenders] for _ in range(self.runs)]
        return [
            Run(
                median(run.seconds for run in runs),
                max(run.megabytes for run in runs),
                {stage: median(run.stages[stage] for run in runs) for stage in runs[0].stages},
            )
            for runs in zip(*rounds)
        ]

    def both(self, stl: Path, preset: str) -> list[Run]:
        """ACAP's run and CuraEngine's."""
        cura = partial(run_cura, stl, load_settings(preset), self.definitions)
        return self.in_turn(partial(run_acap, stl, preset), cura)


def compare(bench: Bench, models: dict[str, Mesh], scales: dict[str, float]) -> list[Row]:
    """Print the tables of prints and of run times, and return the rows of the targets."""
    prints: list[Row] = []
    runs = {}
    for name, mesh in models.items():
        for preset, scale in scales.items():
            stl, case = bench.stl(name, scaled(mesh, scale), preset), f"{name}, {preset}"
            runs[case] = bench.both(stl, preset)
            ours, cura = (
                read_print(stl.with_suffix(f".{slicer}.gcode").read_text("utf-8"), load_settings(preset))
                for slicer in ("acap", "cura")
            )
            saved = f"{1 - ours.minutes / cura.minutes:.1%}"
            prints.append(
                (case, ours.paths, cura.paths, ours.minutes, cura.minutes, saved, ours.travel_m, cura.travel_m)
            )
    table(("Print", "Paths", "Cura", "Minutes", "Cura", "Time saved", "Travel, m", "Cura"), prints)
    table(
        ("Run", "Planning, s", "Command, s", "Cura, s", "Peak MB", "Cura"),
        [
            (case, a.planning, a.seconds, c.seconds, round(a.megabytes), round(c.megabytes))
            for case, (a, c) in runs.items()
        ],
    )
    stages = list(dict.fromkeys(stage for ours, _ in runs.values() for stage in ours.stages))
    table(
        ("Seconds", *stages), [(case, *(a.stages.get(stage, 0.0) for stage in stages)) for case, (a, _) in runs.items()]
    )
    yardstick = sum(cura.seconds for _, cura in runs.values())
    return [
        target("Planning / CuraEngine's run", sum(ours.planning for ours, _ in runs.values()) / yardstick, 2),
        target("Whole command / CuraEngine's run", sum(ours.seconds for ours, _ in runs.values()) / yardstick, 4),
    ]


def scaling(bench: Bench, model: Mesh, lattice: Mesh) -> list[Row]:
    """The rows of the targets for a large model, tenfold inputs, a lattice and a batch."""
    large = model
    while len(large.faces) < LARGE:
        large = subdivided(large)
    ours, cura = bench.both(bench.stl("large", large, "clay"), "clay")
    label = f"{len(large.faces):,} triangles"
    rows = [
        target(
            f"{label}: command / CuraEngine ({ours.seconds:.1f} s, {cura.seconds:.1f} s)",
            ours.seconds / cura.seconds,
            1.5,
        ),
        target(f"{label}: peak GB", ours.megabytes / 1000, 1.5),
    ]
    for what, preset, pair in (
        ("triangles", "clay", [samples.branching_vase(step) for step in (3.2, 3.2 / 10**0.5)]),
        ("layers", "fdm", [samples.crown(height=height) for height in (45, 450)]),
    ):
        files = [bench.stl(f"{what}{i}", mesh, preset) for i, mesh in enumerate(pair)]
        few, many = bench.in_turn(*(partial(run_acap, file, preset) for file in files))
        rows.append(target(f"Ten times the {what}: planning time, times", many.planning / few.planning, 12))
        rows.append(target(f"Ten times the {what}: peak memory, times", many.megabytes / few.megabytes, 12))
    (run,) = bench.in_turn(partial(run_acap, bench.stl("lattice", lattice, "fdm"), "fdm"))
    rows.append(target("Lattice, fdm: planning, s", run.planning, 5))

    batch = [bench.stl("batch", model, "clay")] * (4 * cores())
    alone, together = bench.in_turn(
        *(partial(acap_slice, *batch, "--preset", "clay", "--jobs", jobs) for jobs in (1, cores()))
    )
    return [*rows, (f"Batch of {len(batch)} on {cores()} cores: speed-up", alone.seconds / together.seconds, "", "")]


def subdivided(mesh: Mesh) -> Mesh:
    """The same surface with each triangle split into four."""
    corners = mesh.vertices[mesh.faces]
    points = np.concatenate([corners, (corners + np.roll(corners, -1, axis=1)) / 2], axis=1)
    vertices = points[:, [0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5]].reshape(-1, 3)
    return Mesh(vertices, np.arange(len(vertices)).reshape(-1, 3))


def target(label: str, value: float, most: float) -> Row:
    """A row of the table of targets."""
    return label, value, f"{most:g}", "met" if value <= most else "MISSED"


def table(heads: Sequence[str], rows: Iterable[Row]) -> None:
    """Print a Markdown table."""
    cells = [list(heads), *([f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * (width - 1) + (":" if i else "-") for i, width in enumerate(widths)])
    for first, *rest in cells:
        print("|", " | ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]), "|")
    print(flush=True)


def main() -> None:
    """Run the benchmark that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", nargs="*", metavar="MODEL", help="mesh files or samples (default: two samples)")
    parser.add_argument("--clay-scale", type=float, default=1.0, help="scale of the models in clay (default: 1)")
    parser.add_argument("--fdm-scale", type=float, default=0.5, help="scale of the models in FDM (default: 0.5)")
    parser.add_argument("--runs", type=int, default=3, help="runs of each slicer on each case (default: 3)")
    parser.add_argument("--scaling", action="store_true", help="add the large model, tenfold inputs, lattice and batch")
    parser.add_argument("--lattice", default="gyroid", metavar="MODEL", help="for --scaling; sliced at half its size")
    parser.add_argument("--definitions", type=Path, help="the folder of Cura's fdmprinter.def.json")
    args = parser.parse_args()
    if args.runs < 1:
        parser.error("--runs must be 1 or more")

    def load(name: str) -> Mesh:
        return samples.SAMPLES[name]() if name in samples.SAMPLES else read_mesh(name)

    try:
        models = {Path(name).stem: load(name) for name in args.models or ("branching_vase", "crown")}
        definitions = (args.definitions or cura_definitions()).resolve()
        print(
            f"{platform.machine()}, {cores()} cores, Python {platform.python_version()}, numpy {np.__version__}, ",
            end="",
        )
        print(f"load {os.getloadavg()[0]:.1f} at the start, median of {args.runs} runs\n")
        with tempfile.TemporaryDirectory() as folder:
            bench = Bench(Path(folder), definitions, args.runs)
            rows = compare(bench, models, {"clay": args.clay_scale, "fdm": args.fdm_scale})
            if args.scaling:
                rows += scaling(
                    bench, scaled(next(iter(models.values())), args.clay_scale), scaled(load(args.lattice), 0.5)
                )
    except Refusal as refusal:
        parser.exit(2, f"{refusal}\n")
    table(("Target", "Measured", "At most", ""), rows)


if __name__ == "__main__":
    main()
