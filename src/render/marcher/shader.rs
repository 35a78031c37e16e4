//! Puts the WGSL together from the files in `shaders/`.
//!
//! A software driver runs both sides of every branch, so a shader holds only what its scene uses.
//! Lines between `#if NAME`, `#else` and `#endif` are kept or dropped by the [`Variant`]'s features.
//! No number of the model is in the text, so a changed dimension compiles nothing.

use super::Scene;
use crate::render::layout;
use crate::render::preview::Form;

/// Each file with the feature that needs it.
const FILES: [(&str, &str); 11] = [
    ("", include_str!("../../../shaders/heap.wgsl")),
    ("", include_str!("../../../shaders/walk.wgsl")),
    ("", include_str!("../../../shaders/leaf.wgsl")),
    ("ROUND", include_str!("../../../shaders/round.wgsl")),
    ("MESHES", include_str!("../../../shaders/mesh.wgsl")),
    ("FIELDS", include_str!("../../../shaders/field.wgsl")),
    ("GROUPS", include_str!("../../../shaders/nesting.wgsl")),
    ("", include_str!("../../../shaders/march.wgsl")),
    ("", include_str!("../../../shaders/shade.wgsl")),
    ("LAYERS", include_str!("../../../shaders/order.wgsl")),
    ("", include_str!("../../../shaders/pixel.wgsl")),
];

/// What a shader writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Output {
    #[default]
    Pixels,
    /// Pixels, and what each of them shows.
    Details,
    /// What each of a list of rays sees, left unlit.
    Rays,
}

/// All that the text of a shader depends on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Variant {
    pub round: bool,
    pub balls: bool,
    pub meshes: bool,
    /// A mesh has more than one colour.
    pub paints: bool,
    pub smooth: bool,
    /// The code of the implicit shapes.
    pub fields: Option<String>,
    pub layers: bool,
    pub output: Output,
    /// The size of the resumable shader's stack. It is 0 for the usual shader.
    pub stack: u32,
    /// The groups that can lie around the innermost.
    pub nesting: u32,
}

impl Variant {
    pub fn of(scene: &Scene, output: Output) -> Self {
        let mut variant = Self {
            layers: scene.layers_root != 0,
            output,
            nesting: match scene.nesting {
                0 => 0,
                1..=2 => 2,
                3..=4 => 4,
                deep => deep.next_power_of_two().max(16),
            },
            ..Self::default()
        };
        for form in scene.forms() {
            variant.round |= matches!(form, Form::Frustum { .. } | Form::Ball { .. });
            variant.balls |= matches!(form, Form::Ball { .. });
            variant.meshes |= matches!(form, Form::Mesh(_) | Form::Prism(_));
            variant.paints |= matches!(form, Form::Mesh(_)) && scene.preview.bodies.paints(form).len() > 1;
            variant.smooth |= scene.preview.bodies.is_smooth(form);
            if matches!(form, Form::Field(_)) && variant.fields.is_none() {
                variant.fields = Some(scene.preview.bodies.fields.wgsl());
            }
        }
        variant
    }

    /// The shader that finishes the rays on which this one gives up, in hierarchies `depth` levels deep.
    pub fn resumable(&self, depth: u32) -> Self {
        Self { stack: (depth + 1).next_power_of_two().max(32), ..self.clone() }
    }

    fn has(&self, feature: &str) -> bool {
        match feature {
            "" => true,
            "ROUND" => self.round,
            "BALLS" => self.balls,
            "MESHES" => self.meshes,
            "PAINTS" => self.paints,
            "FIELDS" => self.fields.is_some(),
            "SMOOTH" => self.smooth,
            "GROUPS" => self.nesting > 0,
            "NESTED" => self.nesting > 2,
            "DEEP" => self.nesting > 4,
            "LAYERS" => self.layers,
            "DETAILS" => self.output != Output::Pixels,
            "LISTED" => self.output == Output::Rays,
            "RESUMABLE" => self.stack > 0,
            _ => unreachable!("a shader asks for the unknown feature {feature}"),
        }
    }

    pub fn source(&self) -> String {
        let mut out = layout::declarations();
        out += &format!("const STACK_SIZE = {}u;\nconst NESTING = {}u;\n", self.stack, self.nesting);
        for (_, text) in FILES.iter().filter(|(feature, _)| self.has(feature)) {
            out.push('\n');
            self.select_lines(text, &mut out);
        }
        out + self.fields.as_deref().unwrap_or("")
    }

    fn select_lines(&self, text: &str, out: &mut String) {
        let mut conditions = Vec::new();
        for line in text.lines() {
            if let Some(feature) = line.strip_prefix("#if ") {
                conditions.push(self.has(feature));
            } else if let ("#else", Some(condition)) = (line, conditions.last_mut()) {
                *condition = !*condition;
            } else if line == "#endif" {
                conditions.pop();
            } else if !conditions.contains(&false) {
                out.extend([line, "\n"]);
            }
        }
    }

    /// No fewer than the bytes of `Saved`, which holds one ray of the resumable shader.
    pub fn saved_size(&self) -> u64 {
        512 + 4 * u64::from(self.stack) + 32 * u64::from(self.nesting)
    }
}
