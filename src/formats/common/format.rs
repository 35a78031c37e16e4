//! The formats of shapes, and their names.

/// A format in which shapes are exported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// STL as text.
    AsciiStl,
    /// STL in binary, a fifth of the size.
    BinaryStl,
    /// 3MF, with a part for each colour.
    ThreeMf,
    /// OFF, with the colours of faces.
    Off,
    /// Wavefront OBJ.
    Obj,
    /// AMF, with a volume for each colour.
    Amf,
    /// VRML 2.0, with the colours of faces.
    Vrml,
    /// A POV-Ray scene, with the colours of faces.
    Pov,
    /// SVG in millimetres.
    Svg,
    /// DXF in millimetres.
    Dxf,
    /// PDF at true scale.
    Pdf,
    /// STEP (AP214) in millimetres, with true curves and surfaces, colours and named parts.
    Step,
}

impl Format {
    /// The format of a file extension or an `--export-format` name, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name.to_ascii_lowercase().as_str() {
            "stl" | "asciistl" => Self::AsciiStl,
            "binstl" => Self::BinaryStl,
            "3mf" => Self::ThreeMf,
            "off" => Self::Off,
            "obj" => Self::Obj,
            "amf" => Self::Amf,
            "wrl" => Self::Vrml,
            "pov" => Self::Pov,
            "svg" => Self::Svg,
            "dxf" => Self::Dxf,
            "pdf" => Self::Pdf,
            "step" | "stp" => Self::Step,
            _ => return None,
        })
    }

    /// Whether the format holds 2D shapes, rather than solids.
    pub fn is_flat(self) -> bool {
        matches!(self, Self::Svg | Self::Dxf | Self::Pdf)
    }

    /// The name in messages, such as `STL`.
    pub fn label(self) -> &'static str {
        match self {
            Self::AsciiStl | Self::BinaryStl => "STL",
            Self::ThreeMf => "3MF",
            Self::Off => "OFF",
            Self::Obj => "OBJ",
            Self::Amf => "AMF",
            Self::Vrml => "VRML",
            Self::Pov => "POV",
            Self::Svg => "SVG",
            Self::Dxf => "DXF",
            Self::Pdf => "PDF",
            Self::Step => "STEP",
        }
    }
}
