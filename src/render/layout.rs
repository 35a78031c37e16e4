//! What Rust and WGSL share. The WGSL declarations are generated from these.

use std::fmt::Write;

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

/// One element of the heap, the texture that holds the scene.
pub type Texel = [u32; 4];

/// The texels in a node, a leaf or a quad.
pub const RECORD: u32 = 4;

/// The texels that the heap can hold within WebGPU's default limits.
pub const HEAP_CAPACITY: usize = HEAP_WIDTH as usize * 8192;

pub const BLOCK_PIXELS: usize = (BLOCK * BLOCK) as usize;

trait Wgsl {
    const TYPE: &str;
}

impl Wgsl for u32 {
    const TYPE: &str = "u32";
}

impl Wgsl for i32 {
    const TYPE: &str = "i32";
}

impl Wgsl for f32 {
    const TYPE: &str = "f32";
}

impl Wgsl for Vec4 {
    const TYPE: &str = "vec4f";
}

macro_rules! constants {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $value:expr;)*) => {
        $($(#[$doc])* pub const $name: $type = $value;)*

        fn declare_constants(out: &mut String) -> std::fmt::Result {
            $(writeln!(out, "const {}: {} = {:?};", stringify!($name), <$type>::TYPE, $name)?;)*
            Ok(())
        }
    };
}

constants! {
    HEAP_WIDTH: u32 = 8192;
    /// The side of the square of pixels that one workgroup draws.
    BLOCK: u32 = 8;
    /// The most blocks in one dispatch. A picture of any size is drawn in such batches, which bounds
    /// the buffers and the time that the device is busy at a stretch.
    BATCH_BLOCKS: u32 = 4096;
    /// Loop iterations for one pixel before it is left to the resumable shader. With the size of a
    /// batch, this bounds the time of a dispatch, which a real GPU's watchdog limits.
    FUEL: i32 = 6000;
    /// Loop iterations for one pixel in one pass of the resumable shader. Sixteen lanes that never
    /// run together, each with a few idle loops per iteration, stay under Mesa's limit of 65,535.
    RESUMED_FUEL: i32 = 512;
    /// In place of the colour of a pixel that needs more work.
    UNFINISHED: u32 = 0x00fe_01fd;
    /// How far rounding may move a face, as a share of the coordinates' size.
    PRECISION: f32 = 2e-6;
    /// From the cube between -1 and 1 to the 16-bit cells that boxes are stored in.
    GRID_SCALE: f32 = 32_700.0;
    GRID_MIDDLE: f32 = 32_767.5;

    /// A link is a kind, an address, and a bit for each child of the node at that address.
    LINK_KIND_SHIFT: u32 = 30;
    LINK_BODY: u32 = (1 << LINK_KIND_SHIFT) - 1;
    LINK_ADDRESS_SHIFT: u32 = 4;
    LINK_NODE: u32 = 0;
    /// A leaf, or in a mesh, a quad.
    LINK_LEAF: u32 = 1;
    LINK_ANY: u32 = 2;
    LINK_ALL: u32 = 3;
    /// In the link of a convex leaf that an intersection lies inside of, its own bit in that group's link.
    LINK_ENCLOSES: u32 = 15;
    /// Set by the shader in the link of an intersection whose end is that of such a leaf. Addresses
    /// are multiples of four, so the bit is free.
    LINK_CLOSED: u32 = 1 << LINK_ADDRESS_SHIFT;

    KIND_BOX: u32 = 0;
    KIND_FRUSTUM: u32 = 1;
    KIND_BALL: u32 = 2;
    KIND_MESH: u32 = 3;
    KIND_PRISM: u32 = 4;
    KIND_FIELD: u32 = 5;
    LEAF_KIND: u32 = 7;
    /// The leaf stands for the space around it.
    LEAF_NEGATED: u32 = 8;
    /// A mesh that may overlap itself.
    LEAF_OVERLAPPING: u32 = 16;
    /// A 2D shape, drawn as a slab.
    LEAF_FLAT: u32 = 32;
    /// A mesh or prism with a normal at each corner.
    LEAF_SMOOTH: u32 = 64;
    /// A translucent leaf that hides its own far side.
    LEAF_FRONT_FIRST: u32 = 128;

    NO_SURFACE: u32 = 0;
    UNKNOWN_SURFACE: u32 = 1;
    /// In a surface's colour, a part that is taken from the scheme's faces or cut faces.
    SCHEME_FACE: f32 = -1.0;
    SCHEME_CUT: f32 = -2.0;

    /// The share of a face's colour that shows without any light.
    AMBIENT: f32 = 0.2;
}

macro_rules! uniforms {
    ($($(#[$doc:meta])* $name:ident: $type:ty,)*) => {
        /// Everything that changes from one picture to the next. Lengths are in the scene's unit.
        #[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
        #[repr(C)]
        pub struct Uniforms { $($(#[$doc])* pub $name: $type,)* }

        fn declare_uniforms(out: &mut String) -> std::fmt::Result {
            writeln!(out, "struct Uniforms {{")?;
            $(writeln!(out, "    {}: {},", stringify!($name), <$type>::TYPE)?;)*
            writeln!(out, "}}")
        }
    };
}

uniforms! {
    /// The ray through the middle of the picture, and how it changes with each pixel.
    origin: Vec4,
    origin_x: Vec4,
    origin_y: Vec4,
    direction: Vec4,
    direction_x: Vec4,
    direction_y: Vec4,
    /// From the middle of the picture to the sample in the first pixel.
    first_pixel: Vec4,
    /// Where the origin lies in the grid's cube.
    grid: Vec4,
    /// Points with `xyz · p > w` are cut away.
    section: Vec4,
    light: Vec4,
    face_color: Vec4,
    cut_color: Vec4,
    backdrop: Vec4,
    selection_color: Vec4,
    reversed_color: Vec4,
    near: f32,
    /// How far rounding may move a face near the origin.
    uncertainty: f32,
    /// Where the parts of the heap begin. Meshes come first.
    fields: u32,
    nodes: u32,
    surfaces: u32,
    leaves: u32,
    opaque_root: u32,
    layers_root: u32,
    selected_start: u32,
    selected_end: u32,
    /// From this surface on, what is drawn earlier hides what is drawn later.
    first_ghost: u32,
    /// The number of the dispatch, for its [`Status`]es.
    stamp: u32,
    /// The rest are 0 or 1.
    capped: u32,
    picks: u32,
    thrown_together: u32,
    padding: u32,
}

/// What a pixel shows, beside its colour.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Detail {
    /// Along the pixel's ray.
    pub t: f32,
    pub surface: u32,
    /// As [`normals::pack`](super::normals::pack) gives it.
    pub normal: u32,
    /// Not lit.
    pub color: u32,
}

impl Detail {
    pub fn is_hit(&self) -> bool {
        self.surface != NO_SURFACE
    }
}

/// A ray that is not that of a pixel.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct ListedRay {
    pub origin: Vec3,
    pub near: f32,
    pub direction: Vec3,
    pub far: f32,
}

/// What became of a block. Each field is the stamp of the last dispatch of which that was true.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Status {
    pub done: u32,
    /// One of its rays needs more work.
    pub unfinished: u32,
}

pub fn link(kind: u32, address: u32) -> u32 {
    kind << LINK_KIND_SHIFT | address << LINK_ADDRESS_SHIFT
}

/// The WGSL for all of the above.
pub fn declarations() -> String {
    let mut out = String::new();
    declare_constants(&mut out).and_then(|()| declare_uniforms(&mut out)).expect("a string takes any text");
    out
}
