"""Prints a line of JSON for each STEP file named, with what OpenCascade finds in it."""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.BRepCheck import BRepCheck_Analyzer, BRepCheck_Shell, BRepCheck_Status
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_ReturnStatus
from OCP.Message import Message, Message_Gravity
from OCP.Quantity import Quantity_ColorRGBA
from OCP.ShapeAnalysis import ShapeAnalysis_ShapeTolerance
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_ChildIterator
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_ShapeEnum as Kind
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS
from OCP.XCAFDoc import XCAFDoc_ColorTool, XCAFDoc_ColorType, XCAFDoc_DocumentTool, XCAFDoc_ShapeTool


def each(shape: Any, kind: Any, outside: Any = Kind.TopAbs_SHAPE) -> Iterator[Any]:
    explorer = TopExp_Explorer(shape, kind, outside)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def volume(solid: Any) -> float:
    properties = GProp_GProps()
    BRepGProp.VolumeProperties_s(solid, properties, 1e-9)
    return float(properties.Mass())


def labels(document: Any) -> Iterator[Any]:
    children = TDF_ChildIterator(XCAFDoc_DocumentTool.ShapesLabel_s(document.Main()), True)
    while children.More():
        yield children.Value()
        children.Next()


def name(label: Any) -> str:
    text = TDataStd_Name()
    return str(text.Get().ToExtString()) if label.FindAttribute(TDataStd_Name.GetID_s(), text) else ""


def colors(document: Any) -> Iterator[str]:
    for label in labels(document):
        color = Quantity_ColorRGBA()
        if XCAFDoc_ColorTool.GetColor_s(label, XCAFDoc_ColorType.XCAFDoc_ColorSurf, color):
            yield Quantity_ColorRGBA.ColorToHex_s(color).ToCString()


def report(path: str) -> dict[str, Any]:
    reader, document = STEPCAFControl_Reader(), TDocStd_Document(TCollection_ExtendedString("XCAF"))
    assert reader.ReadFile(path) == IFSelect_ReturnStatus.IFSelect_RetDone and reader.Transfer(document), path
    shape = reader.Reader().OneShape()
    volumes = [volume(solid) for solid in each(shape, Kind.TopAbs_SOLID)]
    shells = [BRepCheck_Shell(TopoDS.Shell(shell)) for shell in each(shape, Kind.TopAbs_SHELL)]
    faces = [BRepAdaptor_Surface(TopoDS.Face(face)).GetType().name for face in each(shape, Kind.TopAbs_FACE)]
    edges = [BRepAdaptor_Curve(TopoDS.Edge(edge)).GetType().name for edge in set(each(shape, Kind.TopAbs_EDGE))]
    return {
        "is_valid": BRepCheck_Analyzer(shape).IsValid(),
        "is_closed": all(shell.Closed() == BRepCheck_Status.BRepCheck_NoError for shell in shells)
        and not any(each(shape, Kind.TopAbs_FACE, Kind.TopAbs_SOLID))
        and min(volumes, default=0) > 0,
        "solids": len(volumes),
        "volume": sum(volumes),
        "tolerance": ShapeAnalysis_ShapeTolerance().Tolerance(shape, 1),
        "faces": Counter(kind.removeprefix("GeomAbs_") for kind in faces),
        "curves": sorted({kind.removeprefix("GeomAbs_") for kind in edges}),
        "products": [name(label) for label in labels(document) if XCAFDoc_ShapeTool.IsTopLevel(tool(document), label)],
        "colors": Counter(colors(document)),
    }


def tool(document: Any) -> Any:
    return XCAFDoc_DocumentTool.ShapeTool_s(document.Main())


if __name__ == "__main__":
    for printer in Message.DefaultMessenger_s().Printers():
        printer.SetTraceLevel(Message_Gravity.Message_Fail)
    for file in sys.argv[1:]:
        print(json.dumps(report(file)), flush=True)
