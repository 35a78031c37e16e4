//! The colour schemes, by OpenSCAD's names.

use glam::Vec4;

use super::layout::SCHEME_CUT;

/// sRGB and alpha, each from 0 to 1. Pictures are lit and blended in these values, as OpenSCAD's are.
pub type Rgba = [f32; 4];

/// The colour of `#`.
pub const HIGHLIGHT: Rgba = rgba(0xff5151, 0.5);
/// The colour of `%`.
pub const GHOST: Rgba = rgba(0xb4b4b4, 0.5);
/// In a thrown-together picture, a face that is wound the wrong way.
pub const REVERSED: Rgba = rgba(0xff00ff, 1.0);
/// What tints the selected leaf, and how strongly.
pub const SELECTION: Rgba = rgba(0x268cff, 0.65);

/// The colours of faces that the model leaves unpainted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FaceColors {
    pub face: Rgba,
    /// Faces left by a subtracted shape.
    pub cut: Rgba,
}

impl FaceColors {
    /// Fills in the channels of a colour that are `SCHEME_FACE` or `SCHEME_CUT`.
    #[inline]
    pub fn resolve(&self, given: Rgba) -> Vec4 {
        let scheme = if given[0] == SCHEME_CUT { self.cut } else { self.face };
        Vec4::select(Vec4::from(given).cmplt(Vec4::ZERO), scheme.into(), given.into())
    }

    /// Where a section cuts a solid of that colour. It shows both whose it is and that it is a cap.
    pub fn cap(&self, given: Rgba) -> Vec4 {
        let color = Self { face: self.cut, ..*self }.resolve(given);
        color.midpoint(self.cut.into()).with_w(color.w)
    }
}

/// A colour on the faces of the selected leaf.
pub fn selected(color: Vec4) -> Vec4 {
    color.lerp(SELECTION.into(), SELECTION[3]).with_w(color.w.max(0.5))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scheme {
    pub name: &'static str,
    pub background: Rgba,
    pub axes: Rgba,
    pub preview: FaceColors,
    /// With `--render`.
    pub meshed: FaceColors,
    /// A 2D model with `--render`, and its outline.
    pub flat: Rgba,
    pub flat_edge: Rgba,
    pub crosshairs: Rgba,
}

impl Scheme {
    pub const ALL: &[Self] = &[
        scheme("Cornfield", [0xffffe5, 0x000000, 0xf9d72c, 0x9dcb51, 0xf9d72c, 0x9dcb51, 0x00bf99, 0xff0000, 0x800000]),
        scheme("Metallic", [0xaaaaff, 0x222233, 0xddddff, 0xdd22dd, 0xddddff, 0xdd22dd, 0x00bf99, 0xff0000, 0x800000]),
        scheme("Sunset", [0xaa4444, 0x220d0d, 0xffaaaa, 0x882233, 0xffaaaa, 0x882233, 0x00bf99, 0xff0000, 0x800000]),
        scheme("Starnight", [0x000000, 0xe5e5e5, 0xffffe0, 0x00ffff, 0xffffe0, 0x00ffff, 0x9370db, 0xff00ff, 0xf0f0f0]),
        scheme(
            "BeforeDawn",
            [0x333333, 0xc1c1c1, 0xcccccc, 0x5563dd, 0xcccccc, 0x5563dd, 0x00bf99, 0xff0000, 0xf0f0f0],
        ),
        scheme("Nature", [0xfafafa, 0x323232, 0x16a085, 0xdbf4da, 0x16a085, 0xdbf4da, 0x00bf99, 0xff0000, 0x111111]),
        scheme("DeepOcean", [0x333333, 0xc1c1c1, 0xeeeeee, 0x0babc8, 0xeeeeee, 0x0babc8, 0x9370db, 0xff00ff, 0xf0f0f0]),
        scheme("Solarized", [0xfdf6e3, 0x191816, 0xb58800, 0x882233, 0xb58800, 0x882233, 0x6c71c4, 0xb58800, 0x800000]),
        scheme("Tomorrow", [0xf8f8f8, 0x181818, 0x4271ae, 0xf5871f, 0x3e999f, 0xeab700, 0x718c00, 0xc82829, 0x8959a8]),
        scheme(
            "Tomorrow Night",
            [0x1d1f21, 0xe8e8e8, 0x81a2be, 0xde935f, 0x8abeb7, 0xf0c674, 0xb5bd68, 0xcc6666, 0xb294bb],
        ),
        scheme("Monotone", [0xffffe5, 0x191916, 0xf9d72c, 0xf9d72c, 0xf9d72c, 0xf9d72c, 0x00bf99, 0xff0000, 0x800000]),
    ];

    pub fn named(name: &str) -> Result<&'static Self, String> {
        Self::ALL.iter().find(|scheme| scheme.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|scheme| scheme.name).collect();
            format!("there is no colour scheme '{name}'; the schemes are {}", names.join(", "))
        })
    }
}

const fn scheme(name: &'static str, colors: [u32; 9]) -> Scheme {
    let [background, axes, face, cut, meshed_face, meshed_cut, flat, flat_edge, crosshairs] = colors;
    Scheme {
        name,
        background: rgba(background, 1.0),
        axes: rgba(axes, 1.0),
        preview: FaceColors { face: rgba(face, 1.0), cut: rgba(cut, 1.0) },
        meshed: FaceColors { face: rgba(meshed_face, 1.0), cut: rgba(meshed_cut, 1.0) },
        flat: rgba(flat, 1.0),
        flat_edge: rgba(flat_edge, 1.0),
        crosshairs: rgba(crosshairs, 1.0),
    }
}

const fn rgba(hex: u32, alpha: f32) -> Rgba {
    let [_, r, g, b] = hex.to_be_bytes();
    [r as f32 / 255.0, g as f32 / 255.0, b as f32 / 255.0, alpha]
}
