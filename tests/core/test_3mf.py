"""3MF files as CAD programs and slicers save them."""

import io
import zipfile

import numpy as np
import pytest

from acap_core import Refusal, read_mesh
from acap_core.cli import main
from acap_core.formats.read_3mf_names import CURA
from acap_core.samples import revolve, tube

CORNERS = np.array([[1.0, 0, 0], [0, 2, 0], [0, 0, 3]])
MAIN = "3D/3dmodel.model"
ITEM = '<item objectid="1"/>'


def mesh(number=1, vertices=CORNERS, faces=((0, 1, 2),), more=""):
    points = "".join('<vertex x="{}" y="{}" z="{}"/>'.format(*point) for point in vertices)
    triangles = "".join('<triangle v1="{}" v2="{}" v3="{}"/>'.format(*face) for face in faces)
    return f'<object id="{number}" {more}><mesh><vertices>{points}</vertices><triangles>{triangles}</triangles></mesh></object>'  # noqa: E501


def group(number, *components):
    parts = "".join(f"<component {each}/>" for each in components)
    return f'<object id="{number}"><components>{parts}</components></object>'


def model(objects=None, build=ITEM, unit="millimeter"):
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<model unit="{unit}" '
        'xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" '
        'xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06">'
        f"<resources>{objects or mesh()}</resources><build>{build}</build></model>"
    )


def packed(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in ({MAIN: files} if isinstance(files, str) else files).items():
            archive.writestr(name, content)
    return data.getvalue()


def triangles(tmp_path, files):
    (tmp_path / "pot.3mf").write_bytes(files if isinstance(files, bytes) else packed(files))
    read = read_mesh(tmp_path / "pot.3mf")
    assert read.faces.dtype == np.int64
    return read.vertices[read.faces]


@pytest.mark.parametrize(
    ("unit", "size"),
    [("micron", 0.001), ("millimeter", 1), ("centimeter", 10), ("inch", 25.4), ("foot", 304.8), ("meter", 1000)],
)
def test_units_apply_to_vertices_and_to_places(tmp_path, unit, size):
    text = model(build='<item objectid="1" transform="1 0 0 0 1 0 0 0 1 5 0 0"/>', unit=unit)
    assert np.allclose(triangles(tmp_path, text), [(CORNERS + [5, 0, 0]) * size])


def test_a_component_is_placed_before_its_item_and_only_the_build_is_read(tmp_path):
    objects = mesh() + mesh(7, CORNERS * 9) + group(2, 'objectid="1" transform="2 0 0 0 2 0 0 0 2 10 0 0"')
    build = '<item objectid="2" transform="0 1 0 -1 0 0 0 0 1 0 0 7"/>' + ITEM + '<item objectid="7" printable="0"/>'
    assert triangles(tmp_path, model(objects, build)).tolist() == [
        [[0, 12, 7], [-4, 10, 7], [0, 10, 13]],
        CORNERS.tolist(),
    ]


def cura(key, value, element='metadata name="cura:{}"'):
    setting = f"<metadatagroup><{element.format(key)}>{value}</{element.split()[0]}></metadatagroup><mesh>"
    return model(mesh() + mesh(2, CORNERS * 9).replace("<mesh>", setting), ITEM + '<item objectid="2"/>')


@pytest.mark.parametrize("key", ["anti_overhang_mesh", "infill_mesh", "cutting_mesh", "support_mesh"])
def test_curas_blockers_and_modifiers_are_left_out(tmp_path, key):
    assert (
        len(triangles(tmp_path, cura(key, " True "))) == len(triangles(tmp_path, cura(key, 1, 'setting key="{}"'))) == 1
    )
    assert len(triangles(tmp_path, cura(key, "False"))) == len(triangles(tmp_path, cura("support_enable", "True"))) == 2


@pytest.mark.parametrize("slicer", ["prusa", "cura", None])
def test_what_a_slicer_has_sunk_under_the_bed_is_cut_off_on_a_flat_foot(tmp_path, slicer):
    cone = revolve([0, 20, 0], [0, 20, 20], 64)
    items = "".join(f'<item objectid="1" transform="1 0 0 0 1 0 0 0 1 {x} 0 {z}"/>' for x, z in ((0, -10), (50, -30)))
    files = {MAIN: model(mesh(1, cone.vertices, cone.faces), items)}
    if slicer == "cura":
        files[MAIN] = files[MAIN].replace("<model ", f'<model xmlns:cura="{CURA}" ')
    elif slicer:
        files["Metadata/Slic3r_PE_model.config"] = "<config/>"
    found = triangles(tmp_path, files)
    volume = np.linalg.det(found + [0, 0, 100]).sum() / 6  # right only if the surface is closed
    assert found[..., 2].min() == pytest.approx(0 if slicer else -30, abs=1e-3)
    assert volume == pytest.approx(np.pi / 3 * (7000 if slicer else 16000), rel=0.005)


def test_objects_on_two_beds_are_arranged_when_asked_to(tmp_path, capsys):
    pot = tube(15, 4, 24, 1)
    items = "".join(f'<item objectid="1" transform="1 0 0 0 1 0 0 0 1 {x} 105 0"/>' for x in (125, 425))
    (tmp_path / "pots.3mf").write_bytes(packed(model(mesh(1, pot.vertices, pot.faces), items)))
    command = ["slice", str(tmp_path / "pots.3mf"), "--preset", "eazao_zero"]
    assert main(command) == 2 and "2 objects that each fit" in capsys.readouterr().err
    assert main([*command, "--scale", "20"]) == 2 and "--plate" not in capsys.readouterr().err
    assert main([*command, "--plate"]) == 0 and "M486 T2" in (tmp_path / "pots.gcode").read_text()


def bambu(second="modifier_part", plates=""):
    parts = (f'p:path="/3D/Objects/%E5%A3%BA 1.model" objectid="{number}"' for number in (1, 2))
    return {
        MAIN: model(group(1, *parts) + mesh(5), ITEM + '<item objectid="5"/>' * bool(plates)),
        "3D/Objects/壺 1.model": model(mesh(1) + mesh(2, CORNERS * 9), ""),
        "Metadata/model_settings.config": '<config><object id="1"><part id="1" subtype="normal_part"/>'
        f'<part id="2" subtype="{second}"/></object>{plates}</config>',
    }


def test_parts_in_other_files_without_the_modifiers(tmp_path):
    assert triangles(tmp_path, bambu()).tolist() == [CORNERS.tolist()]
    assert triangles(tmp_path, bambu("normal_part")).tolist() == [CORNERS.tolist(), (CORNERS * 9).tolist()]


@pytest.mark.parametrize(
    "files",
    [
        {
            "_rels/.rels": '<Relationships><Relationship Target="/Shapes/Pot.model" Type="http://schemas.microsoft.com'
            '/3dmanufacturing/2013/01/3dmodel"/></Relationships>',
            "shapes/pot.model": model(),
        },
        {MAIN: model().replace("UTF-8", "UTF-16").encode("utf-16")},
        {MAIN: model().encode("utf-8-sig"), "Metadata/model_settings.config": '<config><metadata value=""a""/>'},
        model().replace(' unit="millimeter"', "").replace("<vertex", "<m:vertex").replace('1.0" y', '1,0" y'),
        model(mesh() + mesh(2, more='type="support"'), ITEM + '<item objectid="2"/>'),
        {
            MAIN: model(mesh(1, [*CORNERS, [9, 9, 9]], [[0, 1, 2], [1, 2, 3]])),
            "Metadata/Slic3r_PE_model.config": '<config><object id="1"><volume firstid="0" lastid="0">'
            '<metadata key="volume_type" value="ModelPart"/></volume><volume firstid="1" lastid="1">'
            '<metadata key="volume_type" value="SupportBlocker"/></volume></object></config>',
        },
        model().replace("<vertices>", '<x:vertex xmlns:x="urn:x" x="7"/><vertices><vertex xmlns="urn:x"/>'),
        model(build=ITEM + '<x:more xmlns:x="urn:x"><item objectid="1"/></x:more>'),
        model(build='<item xmlns:x="urn:x" x:path="/other" objectid="1"/>'),
        model().replace("<", "<c:").replace("<c:/", "</c:").replace("<c:?", "<?").replace("xmlns=", "xmlns:c="),
        model(mesh(2) + group(1, 'objectid="2"').replace('id="1"', 'id="1" type="other"')),
        model().replace("<model ", '<model requiredextensions="p" '),
    ],
    ids=[
        *("named elsewhere", "utf-16", "broken settings", "loose spelling", "support", "Prusa's blocker"),
        *("another's vertex", "another's content", "another's path", "prefixed", "typed group", "known extension"),
    ],
)
def test_however_it_is_saved(tmp_path, files):
    assert triangles(tmp_path, files).tolist() == [CORNERS.tolist()]


def doubling(levels):
    objects = "".join(group(level + 1, *[f'objectid="{level}"'] * 2) for level in range(1, levels))
    return model(mesh() + objects, f'<item objectid="{levels}"/>')


PLATES = "".join(
    f'<plate><model_instance><metadata key="object_id" value="{n}"/></model_instance></plate>' for n in "15"
)
REFUSED = {
    "cut short": lambda: packed(model())[:-30],
    "no 3MF model": lambda: {"pot.stl": "solid"},
    "XML .* is damaged": lambda: model()[:-20],
    "near line 2": lambda: model().replace('y="2.0"', 'y="two"'),
    "unit is 'yard'": lambda: model(unit="yard"),
    "not among its object's 3": lambda: model(mesh(faces=[[0, 1, 3]])),
    "object '4'": lambda: model(build='<item objectid="4"/>'),
    "lacks its part": lambda: {MAIN: bambu()[MAIN]},
    "contains itself": lambda: model(group(1, 'objectid="1"')),
    "no faces": lambda: model(build=""),
    "not numbers": lambda: model(build='<item objectid="1" transform="nan 0 0 0 1 0 0 0 1 0 0 0"/>'),
    "negative part": lambda: bambu("negative_part"),
    "extension that ACAP does not know": lambda: model().replace(
        "<model ", '<model xmlns:q="urn:q" requiredextensions="p q" '
    ),
    "2 plates": lambda: bambu(plates=PLATES),
    "not made of triangles": lambda: model().replace("</mesh>", "<b:beamlattice/></mesh>"),
    "more objects than the limit": lambda: doubling(40),
    "unpacks to 20 MB": lambda: model() + " " * 20_000_000,
    "DOCTYPE": lambda: '<!DOCTYPE model [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><model>&b;</model>',
    "nested deeper": lambda: "<a>" * 100_000,
    "packed in a way": lambda: packed(model(), zipfile.ZIP_BZIP2),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(tmp_path, message):
    with pytest.raises(Refusal, match=f"pot.3mf: .*{message}"):
        triangles(tmp_path, REFUSED[message]())


@pytest.mark.filterwarnings("error")
def test_damage_gives_a_sound_mesh_or_a_refusal(tmp_path):
    rng, refused = np.random.default_rng(0), 0
    for trial in range(300):
        files = bambu()
        name = list(files)[trial % 3]
        data = bytearray(packed(files) if trial % 2 else files[name].encode())
        data[rng.integers(len(data))] = rng.choice([*b'019- "<e\0\xff'])
        try:
            assert np.isfinite(triangles(tmp_path, bytes(data) if trial % 2 else files | {name: bytes(data)})).all()
        except Refusal:
            refused += 1
    assert 100 < refused < 300


def test_it_prints_as_the_same_model_in_another_format_does(tmp_path):
    pot = tube(20, 6, 24, 1)
    lines = [f"v {x} {y} {z}" for x, y, z in pot.vertices] + [f"f {a} {b} {c}" for a, b, c in pot.faces + 1]
    (tmp_path / "pot.obj").write_text("\n".join(lines))
    (tmp_path / "pot.3mf").write_bytes(packed(model(mesh(1, pot.vertices, pot.faces))))
    for kind in ("obj", "3mf"):
        assert main(["slice", str(tmp_path / f"pot.{kind}"), "--preset", "clay", "-o", str(tmp_path / kind)]) == 0
    assert (tmp_path / "obj").read_bytes() == (tmp_path / "3mf").read_bytes()
