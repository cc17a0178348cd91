"""Mesh files as programs and people save them."""

import struct

import numpy as np
import pytest
import trimesh

from acap_core import Mesh, Refusal, read_mesh
from acap_core.formats.write import stl_bytes, write_stl
from acap_core.samples import cup

VERTICES = np.array([[0, 0, 0], [10.5, 0, 0], [10.5, -2, 20], [0, -2, 20], [5, 1, 30]])
FACES = np.array([[0, 1, 2], [0, 2, 3], [3, 2, 4]])
POINTS = "0 0 0\n10.5 0 0\n10.5 -2 20\n0 -2 20\n5 1 30\n"
OBJ = "".join(f"v {line}\n" for line in POINTS.splitlines()) + "f 1 2 3 4\nf 4 3 5\n"
STL = stl_bytes(Mesh(VERTICES, FACES))
ASCII_STL = (
    "solid pot\n"
    + "".join(
        "  facet normal 0 0 0\n    outer loop\n"
        + "".join("      vertex {:e} {:e} {:e}\n".format(*corner) for corner in corners)
        + "    endloop\n  endfacet\n"
        for corners in VERTICES[FACES]
    )
    + "endsolid pot\n"
)
PLY_HEAD = (
    "ply\nformat {} 1.0\ncomment pot\nelement vertex 5\nproperty float x\nproperty float y\nproperty float z\n"
    "element face 2\nproperty list uchar int vertex_indices\nproperty uchar red\nend_header\n"
)
ASCII_PLY = PLY_HEAD.format("ascii") + POINTS + "4 0 1 2 3 255\n3 3 2 4 255\n"


def binary_ply(order, name):
    body = struct.pack(f"{order}15fB4iBB3iB", *VERTICES.flat, 4, 0, 1, 2, 3, 255, 3, 3, 2, 4, 255)
    return PLY_HEAD.format(name).encode() + body


def read(tmp_path, content, name="pot.obj", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_mesh(tmp_path / name, **options)


def assert_is_the_pot(mesh):
    assert mesh.vertices.dtype == np.float64 and mesh.faces.dtype == np.int64
    assert mesh.vertices[mesh.faces].tolist() == VERTICES[FACES].tolist()


SAVED = {
    "clean": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "latin-1": lambda text: text.replace("pot", "Töpfe").encode("latin-1"),
    "upper case": lambda text: text.upper().encode(),
    "tabs": lambda text: text.replace(" ", "\t").replace("\n", " \n").encode(),
    "decimal comma": lambda text: text.replace(".", ",").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize(("name", "text"), [("obj", f"{OBJ}# pot\n"), ("stl", ASCII_STL), ("ply", ASCII_PLY)], ids=len)
def test_text_files_however_saved(tmp_path, name, text, saved):
    assert_is_the_pot(read(tmp_path, SAVED[saved](text), f"мой 壺 1.{name.upper()}"))


@pytest.mark.parametrize(
    "content",
    [
        STL,
        b"solid pot facet normal".ljust(80) + STL[80:],
        STL[:80] + bytes(4) + STL[84:],
        STL + b"\r\n",
        STL + bytes(500),
        STL[:80] + struct.pack("<I", 1) + STL[84:],
        STL[:80] + struct.pack("<I", 2) + STL[84:] + b"\n",
        STL[:80] + struct.pack("<I", 1) + STL[84:] + bytes(170),
        b"solid pot".ljust(80) + bytes(4) + STL[84:] + b"endsolid pot, exported by a program with a long name\n",
        STL + b"COLOR=ABCD" * 20,
        STL + b"\xff" * 150,
        STL + struct.pack("<12fH", *range(1, 13), 0),
        ASCII_STL.replace("end", "end "),
        ASCII_STL.replace("endsolid", "END  SOLID"),
        "o Outer Loop\n# facet normal\n" + OBJ,
        "solid\n" + OBJ.replace("f 4 3 5", "f 1 2\nf 4 3 5\nf 5/1 3/1"),
        binary_ply("<", "binary_little_endian"),
        binary_ply(">", "binary_big_endian"),
        OBJ,
        ASCII_STL.replace("\n", " "),
        ASCII_STL.replace("endfacet\n", "endfacet\nendsolid\nsolid next\n", 1),
    ],
    ids=lambda _: "",
)
def test_the_content_decides_the_format(tmp_path, content):
    assert_is_the_pot(read(tmp_path, content, "pot.stl"))


@pytest.mark.parametrize("seed", range(20))
def test_bytes_after_a_binary_stl_are_no_triangles(tmp_path, seed):
    rng = np.random.default_rng(seed)
    assert_is_the_pot(read(tmp_path, STL + rng.bytes(int(rng.choice([50, 100, 777, 5000]))), "pot.stl"))


@pytest.mark.parametrize(
    ("kind", "strips"),
    [
        ("int", [[1, 2, 0, 3, -1, 3, 2, 4]]),
        ("int", [[1, 2, 0, 3], [3, 2, 4, -1]]),
        ("int", [[1, 2, 0, 3, 3, 3, 3, 2, 4]]),
        ("uint", [[1, 2, 0, 3, -1, 3, 2, 4]]),
    ],
)
@pytest.mark.parametrize("binary", [False, True])
def test_ply_with_triangle_strips(tmp_path, kind, strips, binary):
    head = PLY_HEAD.format("binary_little_endian" if binary else "ascii").partition("element face")[0]
    head += f"element face 0\nelement tristrips {len(strips)}\nproperty list int {kind} vertex_indices\nend_header\n"
    numbers = [number for strip in strips for number in (len(strip), *strip)]
    text = (POINTS + " ".join(map(str, numbers))).encode()
    body = struct.pack(f"<15f{len(numbers)}i", *VERTICES.flat, *numbers) if binary else text
    mesh = read(tmp_path, head.encode() + body, "pot.ply")
    assert [np.roll(face, -face.argmin()).tolist() for face in mesh.faces] == [[0, 1, 2], [0, 2, 3], [2, 4, 3]]


def test_obj_with_all_its_trimmings(tmp_path):
    text = (
        "mtllib missing.mtl\no pot\nv 0 0 0 1 0 0\nvn 0 0 1\n  v 10.5 0 0 # corner\nvt 0 0\nv 10.5 -2 \\\n 20\n"
        "v 0 -2 2e1 1\nusemtl C:\\clay\\\nf -4/1/1 -3/1/1 \\\n -2//1 -1/1\ng top\nv 5 1 30\ns off\nl 1 2\nf 4 -3 -1\n"
    )
    assert_is_the_pot(read(tmp_path, text))


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply"])
def test_files_from_another_library(tmp_path, suffix):
    mesh = cup()
    trimesh.Trimesh(mesh.vertices, mesh.faces, process=False).export(tmp_path / f"cup.{suffix}")
    again = read_mesh(tmp_path / f"cup.{suffix}")
    assert np.allclose(again.vertices[again.faces], mesh.vertices[mesh.faces], atol=1e-5)


def test_another_library_reads_our_stl(tmp_path):
    write_stl(Mesh(VERTICES, FACES), tmp_path / "pot.stl")
    assert trimesh.load(tmp_path / "pot.stl").triangles.tolist() == VERTICES[FACES].tolist()


@pytest.mark.parametrize("corners", [4, 5, 8, 40])
@pytest.mark.parametrize("seed", range(8))
def test_concave_polygons_are_covered_exactly(tmp_path, corners, seed):
    rng = np.random.default_rng(seed)
    ring = rng.choice([1, 10], corners) * np.exp(2j * np.pi * (np.arange(corners) + rng.random(corners) / 2) / corners)
    points = np.column_stack([ring.real, ring.imag, np.zeros(corners)]) @ np.linalg.qr(rng.normal(size=(3, 3)))[0]
    text = "".join("v {} {} {}\n".format(*p) for p in points) + "f " + " ".join(map(str, range(1, corners + 1)))
    mesh = read(tmp_path, text)
    area = (ring.conj() * np.roll(ring, -1)).imag.sum() / 2
    assert trimesh.triangles.area(mesh.vertices[mesh.faces]).sum() == pytest.approx(area)


def test_scale_and_up_axis(tmp_path):
    assert read(tmp_path, OBJ, scale=2, up="y").vertices[2].tolist() == [21, -40, -4]
    for options in ({"scale": 0}, {"scale": float("nan")}, {"up": "x"}):
        with pytest.raises(Refusal):
            read(tmp_path, OBJ, **options)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stl", b"", "empty"),
        ("a.stl", STL[:-10], "should hold 3 triangles and has room for 2"),
        ("a.stl", b"solid".ljust(80) + STL[80:-10], "cut short"),
        ("a.stl", STL[:80] + bytes(4), "no faces"),
        ("a.stl", STL + b"\xff" * 50 + STL[84:] * 3, "damaged"),
        ("a.stl", STL[:100] + struct.pack("<f", np.nan) + STL[104:], "not numbers"),
        ("a.stl", ASCII_STL[:-13], "cut short"),
        ("a.stl", ASCII_STL.replace("vertex", "vortex", 3), "three vertices"),
        ("a.stl", b"PK\x03\x04" + bytes(200), "3MF"),
        ("a.stl", "<!DOCTYPE html><p>Not found", "not an STL, OBJ or PLY"),
        ("a.obj", b"\x89PNG\r\n" + bytes(200), "a picture"),
        ("a.obj", OBJ[:-3], "Line 7 .* cut short"),
        ("a.obj", OBJ.replace("-2 20", "-2 2o", 1), "Line 3 .* three numbers"),
        ("a.obj", OBJ.replace("5 1 30", "5 1"), "Line 5 .* three numbers"),
        ("a.obj", OBJ.replace("f 4 3 5", "f 4 3 6"), "Line 7 .* from 1 to 5"),
        ("a.obj", OBJ.replace("f 4 3 5", "f 4 3 -6"), "Line 7 .* from 1 to 5"),
        ("a.obj", OBJ.replace("f 1 2", "f 0 2"), "Line 6"),
        ("a.obj", OBJ.replace("f 1 2", "f 1.5 2"), "Line 6"),
        ("a.obj", OBJ.replace("10.5", "nan"), "not numbers"),
        ("a.obj", "v 0 0 0\nv 1 0 0\np 1 2\n", "no faces"),
        ("a.ply", ASCII_PLY[:-8], "cut short"),
        ("a.ply", ASCII_PLY[:60], "cut short"),
        ("a.ply", ASCII_PLY.replace("3 3 2 4", "3 3 2 5"), "not among"),
        ("a.ply", ASCII_PLY.replace("face 2", "face 0"), "no faces"),
        ("a.ply", ASCII_PLY.replace("face 2", "face 99999999999"), "the limit is"),
        ("a.ply", ASCII_PLY.replace("vertex 5", "vertex 99999999999"), "cut short"),
        ("a.ply", ASCII_PLY.replace("float y", "real y"), "Line 6 of the header"),
    ],
    ids=lambda value: "" if len(value) > 20 or isinstance(value, bytes) else value,
)
def test_refusals_name_the_file_and_the_cause(tmp_path, name, content, message):
    with pytest.raises(Refusal, match=f"{name}: .*{message}"):
        read(tmp_path, content, name)


def test_a_missing_file_or_a_folder(tmp_path):
    with pytest.raises(Refusal, match="There is no file"):
        read_mesh(tmp_path / "absent.stl")
    with pytest.raises(Refusal, match="Cannot read"):
        read_mesh(tmp_path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["obj", "stl", "ply"])
def test_damage_gives_a_sound_mesh_or_a_refusal(tmp_path, suffix):
    originals = {
        "obj": [OBJ.encode()],
        "stl": [STL, ASCII_STL.encode()],
        "ply": [ASCII_PLY.encode(), binary_ply("<", "binary_little_endian")],
    }[suffix]
    rng = np.random.default_rng(0)
    refused = 0
    for trial in range(600):
        data = bytearray(originals[trial % len(originals)])
        at = rng.integers(len(data))
        data[at : at + rng.choice([0, 1, 1, 5, 999])] = rng.choice([*b"0-9 \n/.e\0\x7f\xff"], rng.integers(3)).tolist()
        try:
            mesh = read(tmp_path, bytes(data), f"pot.{suffix}")
        except Refusal:
            refused += 1
        else:
            assert mesh.faces.min() >= 0 and np.isfinite(mesh.vertices[mesh.faces]).all()
    assert 100 < refused < 600


def test_a_ply_file_keeps_what_is_painted_on_it(tmp_path):
    properties = "".join(f"property float {name}\n" for name in ("x", "y", "z", "acap_flow", "red"))
    header = f"ply\nformat ascii 1.0\nelement vertex 3\n{properties}element face 1\n"
    body = "0 0 0 1 9\n9 0 0 0.5 9\n0 0 9 2 9\n3 0 1 2\n"
    (tmp_path / "a.ply").write_text(f"{header}property list uchar int vertex_indices\nend_header\n{body}")
    attributes = read_mesh(tmp_path / "a.ply").attributes
    assert {name: values.tolist() for name, values in attributes.items()} == {"acap_flow": [1, 0.5, 2]}
