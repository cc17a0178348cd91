"""The prints of the benchmark. Published models are not shipped, so samples of the same kind stand in for them."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from acap_core import Mesh, Settings, load_settings, read_mesh, samples
from acap_core.formats.read import scaled
from acap_core.mesh.plates import arranged


@dataclass(frozen=True)
class Case:
    """A model at its printed size, and its printer."""

    name: str
    mesh: Mesh
    preset: str
    changes: dict[str, float | str] = field(default_factory=dict)
    copies: int = 1
    infill: int = 100  # percent, for PrusaSlicer

    @property
    def settings(self) -> Settings:
        """The preset with the changes."""
        return load_settings(self.preset, self.changes)

    @property
    def options(self) -> list[str]:
        """The same for the command line."""
        changes = [word for key, value in self.changes.items() for word in ("--set", f"{key}={value}")]
        return ["--preset", self.preset, "--copies", str(self.copies), *changes]


def designers_cases() -> list[Case]:
    """Closed models: four for clay, the mug in plastic, and a solid with a round top."""
    heights = np.linspace(0, 90, 31)
    radii, lid = 38 + 9 * np.sin(heights / 25), {"close_lids": "true"}
    jar = samples.revolve([0, *radii, *(radii - 6)[:1:-1], 0], [0, *heights, *heights[:1:-1], heights[2]])
    dome = np.linspace(0, np.pi / 2, 24)
    return [
        Case("Jar, eazao_zero", jar, "eazao_zero"),
        Case("Mug, eazao_zero", samples.mug(), "eazao_zero"),
        Case("Tile, eazao_zero", samples.tile(), "eazao_zero"),
        Case("Brick, eazao_zero", samples.brick(), "eazao_zero", lid, infill=25),
        Case("Mug, prusa_mk4", samples.mug(), "prusa_mk4"),
        Case(
            "Mound, eazao_zero",
            samples.revolve([0, *45 * np.cos(dome)], [0, *50 * np.sin(dome)]),
            "eazao_zero",
            infill=25,
        ),
    ]


def full_size_cases(models: Path | None) -> list[Case]:
    """A plain vase, a branching one and a lattice, as large as people print them on a desktop machine."""
    if models:
        files = (("Plain vase", "vase_simple", 0.717), ("Julia vase", "julia_vase", 3.658), ("Gyroid", "gyroid", 1.042))
        meshes = {name: read_mesh(models / f"{file}.obj", scale) for name, file, scale in files}
    else:
        heights = np.linspace(0, 143, 60)
        meshes = {
            "Plain vase": samples.revolve(65 + 20 * np.sin(heights / 25), heights, sides=128),
            "Branching vase": scaled(samples.branching_vase(2), 1.45),
            "Gyroid": samples.gyroid(50, (2, 2, 1)),
        }
    return [Case(f"{name}, prusa_mk4", mesh, "prusa_mk4") for name, mesh in meshes.items()]


def further_cases() -> list[Case]:
    """A wall with two sides, a plate, a large floor, and a potter's usual pot."""
    hollow = samples.revolve([0, 40, 50, 43, 33, 0], [0, 0, 100, 100, 5, 5])
    cups = arranged([samples.cup(12, 30)], ["cup"], load_settings("prusa_mk4"), copies=6)
    return [
        Case("Six cups, prusa_mk4", Mesh(cups.vertices, cups.faces), "prusa_mk4"),
        Case("Floor of 200 mm, prusa_mk4", samples.cup(100, 10), "prusa_mk4", {"path_width": 0.45}),
        Case("Cup, eazao_zero", samples.cup(45, 100, 10), "eazao_zero"),
        Case("Hollow cup, eazao_zero", hollow, "eazao_zero"),
    ]


def paper_cases(models: Path | None) -> list[Case]:
    """The paper's two models on its two printers."""
    if models:
        meshes = {"Julia vase": read_mesh(models / "julia_vase.obj", 2), "Grail": read_mesh(models / "grail.obj", 2)}
    else:
        meshes = {"Branching vase": samples.branching_vase(), "Crown": samples.crown()}
    return [
        Case(f"{name}, {preset}", scaled(mesh, scale), preset)
        for name, mesh in meshes.items()
        for preset, scale in (("clay", 1), ("fdm", 0.5))
    ]
