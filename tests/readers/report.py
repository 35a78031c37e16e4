"""Prints, as JSON, the volume or area and the texts that another program's reader finds in a file.

Any complaint by the reader is an error.
"""

import io
import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree


def volume(triangles):
    return sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for a, b, c in triangles for i in range(3)) / 6


def area(contours):
    return sum(a[0] * b[1] - a[1] * b[0] for ring in contours for a, b in zip(ring, ring[1:] + ring[:1])) / 2


def in_threes(items):
    return list(zip(items[0::3], items[1::3], items[2::3]))


def with_lib3mf(path):
    import lib3mf

    model = lib3mf.get_wrapper().CreateModel()
    reader = model.QueryReader("3mf")
    reader.SetStrictModeActive(True)
    reader.ReadFromBuffer(path.read_bytes())
    assert reader.GetWarningCount() == 0, reader.GetWarning(0)
    group, meshes, size = model.GetMetaDataGroup(), model.GetMeshObjects(), 0
    texts = [group.GetMetaData(index).GetValue() for index in range(group.GetMetaDataCount())]
    while meshes.MoveNext():
        mesh = meshes.GetCurrentMeshObject()
        assert mesh.IsManifoldAndOriented()
        points = [list(vertex.Coordinates) for vertex in mesh.GetVertices()]
        size += volume([points[index] for index in triangle.Indices] for triangle in mesh.GetTriangleIndices())
        texts.append(mesh.GetName())
    return size, texts


def with_ezdxf(path):
    import ezdxf.path
    import ezdxf.recover

    recovered, audit = ezdxf.recover.readfile(path)
    assert not audit.errors and not audit.fixes, [entry.message for entry in audit.errors + audit.fixes]
    drawing = ezdxf.readfile(path)
    assert drawing.units == ezdxf.units.MM and len(drawing.modelspace()) == len(recovered.modelspace())
    entities = list(drawing.modelspace())
    paths = [ezdxf.path.make_path(entity, segments=64) for entity in entities]
    assert all(path.is_closed for path in paths)
    texts = [f"{e.dxftype()} on {e.dxf.layer}, {drawing.layers.get(e.dxf.layer).color}" for e in entities]
    # A circle has no direction, so a hole is told by the contours around it.
    rings = [list(ezdxf.math.Vec2.generate(path.flattening(1e-6))) for path in paths]
    depths = [sum(ezdxf.math.is_point_in_polygon_2d(ring[0], other) == 1 for other in rings) for ring in rings]
    return sum(abs(area([ring])) * (-1) ** depth for ring, depth in zip(rings, depths)), texts


def with_resvg(path):
    import resvg_py
    from PIL import Image

    pixels_per_millimetre = 40
    png = resvg_py.svg_to_bytes(svg_path=str(path), dpi=25.4 * pixels_per_millimetre, skip_system_fonts=True)
    alpha = Image.open(io.BytesIO(bytes(png))).getchannel("A")
    return sum(alpha.tobytes()) / 255 / pixels_per_millimetre**2, list(ElementTree.parse(path).getroot().itertext())


def with_pypdf(path):
    import pypdf

    document = pypdf.PdfReader(path, strict=True)
    contours, ring = [], []
    for operands, operator in document.pages[0].get_contents().operations:
        if operator in (b"m", b"l"):
            ring = (ring if operator == b"l" else []) + [[number * 25.4 / 72 for number in operands]]
        elif operator == b"h":
            contours.append(ring)
    return area(contours), [str(text) for text in document.metadata.values()] + document.pages[0].extract_text().split("\n")


def with_assimp(path):
    subprocess.run(["assimp", "export", path, "assimp.stl", "-fstl"], check=True, capture_output=True)
    lines = [line.split() for line in Path("assimp.stl").read_text(errors="replace").splitlines()]
    points = [[float(word) for word in words[1:]] for words in lines if words[:1] == ["vertex"]]
    texts = list(ElementTree.parse(path).getroot().itertext()) if path.suffix == ".amf" else []
    return volume(in_threes(points)), texts


def with_castle(path):
    done = subprocess.run(["tovrmlx3d", "--encoding=xml", path], check=True, capture_output=True)
    assert b"arning" not in done.stderr, done.stderr
    points, size = [], 0
    for faces in ElementTree.fromstring(done.stdout).iter("IndexedFaceSet"):
        # A shape that uses the points of the one before has none of its own.
        points = in_threes([float(word) for word in faces[0].get("point", "").replace(",", " ").split()]) or points
        size += volume(in_threes([points[int(word)] for word in faces.get("coordIndex").split() if word != "-1"]))
    return size, []


READERS = {".3mf": with_lib3mf, ".dxf": with_ezdxf, ".svg": with_resvg, ".pdf": with_pypdf, ".wrl": with_castle}

if __name__ == "__main__":
    file = Path(sys.argv[1])
    found, words = READERS.get(file.suffix, with_assimp)(file)
    print(json.dumps({"size": found, "texts": words}))
