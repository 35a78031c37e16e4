//! The CPU picture: meshes drawn by scan lines, with no device.
//!
//! It shares only the camera, the colours and the light with the marcher, which makes it a fair
//! judge of the shader. Bands of rows are drawn in parallel, each with its own depth buffer.

use glam::{DVec2, DVec3};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{AMBIENT, FaceColors, Image, LIGHT, Lens, Rgba, Shading, View, quantize};
use crate::csg::Mesh;

const BAND_ROWS: usize = 32;

/// Samples along each side of a pixel with [`Shading::Studio`].
const STUDIO_SAMPLES: u32 = 3;

/// A mesh to draw.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub mesh: &'a Mesh,
    /// In place of the mesh's own colours.
    pub tint: Option<Rgba>,
    /// Whether the far side shows through a translucent near side.
    pub far_side: bool,
}

impl<'a> Item<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, tint: None, far_side: true }
    }
}

/// Draws lit meshes. The view's section and selection are the marcher's alone, and of studio shading
/// this has only the anti-aliasing.
pub fn draw(items: &[Item], colors: &FaceColors, view: &View) -> Image {
    paint(items, view, |item, triangle, normal| {
        let [r, g, b, alpha] = item.tint.unwrap_or_else(|| colors.resolve(item.mesh.paint(triangle)));
        let light = AMBIENT + (normal * DVec3::new(1.0, 1.0, -1.0)).dot(LIGHT).abs() as f32;
        let [r, g, b] = [r, g, b].map(|channel| (channel * light).min(1.0));
        Some([r, g, b, alpha]).filter(|_| normal.is_finite())
    })
}

/// Draws both sides of a flat mesh in one colour, with no light.
pub fn draw_flat(mesh: &Mesh, color: Rgba, view: &View) -> Image {
    let mut back = mesh.clone();
    back.triangles.iter_mut().for_each(|triangle| triangle.reverse());
    paint(&[mesh, &back].map(Item::new), view, |_, _, _| Some(color))
}

/// A triangle that may be seen, in picture coordinates.
struct Facet {
    /// From the top down.
    corners: [DVec2; 3],
    /// In the coordinates of [`Lens::to_view`], the plane is `normal · p = offset`.
    normal: DVec3,
    offset: f64,
    depths: [f64; 2],
    color: Rgba,
}

impl Facet {
    fn depth(&self, lens: &Lens, at: DVec2) -> f64 {
        let aside = (at - lens.middle) * lens.pixel;
        let lean = self.normal.x * aside.x - self.normal.y * aside.y;
        let depth = if lens.perspective {
            self.offset / (lean / lens.distance + self.normal.z)
        } else {
            (self.offset - lean) / self.normal.z
        };
        depth.max(self.depths[0]).min(self.depths[1])
    }

    /// The pixels of a row whose centres are inside. Two facets compute the edge between them from
    /// the same numbers, so no pixel is missed or drawn twice.
    fn columns(&self, row: usize, width: usize) -> std::ops::Range<usize> {
        let y = row as f64 + 0.5;
        let cross = |a: DVec2, b: DVec2| a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y);
        let [top, middle, bottom] = self.corners;
        let (a, b) = (cross(top, bottom), if y < middle.y { cross(top, middle) } else { cross(middle, bottom) });
        centres(a.min(b), a.max(b), width)
    }
}

/// The pixels, of `count`, whose centres lie in `from..to`.
fn centres(from: f64, to: f64, count: usize) -> std::ops::Range<usize> {
    let first = |edge: f64| ((edge - 0.5).ceil() as usize).min(count);
    first(from)..first(to)
}

fn paint(items: &[Item], view: &View, shade: impl Fn(&Item, usize, DVec3) -> Option<Rgba> + Sync) -> Image {
    let samples = if view.shading == Shading::Studio { STUDIO_SAMPLES } else { 1 };
    let lens = view.camera.lens(view.size.map(|side| side * samples));
    let [width, height] = view.size.map(|side| (side * samples) as usize);
    let facets: Vec<Facet> = items
        .par_iter()
        .flat_map(|item| (0..item.mesh.triangles.len()).into_par_iter().map(move |triangle| (item, triangle)))
        .flat_map_iter(|(item, triangle)| {
            let corners = item.mesh.corners(item.mesh.triangles[triangle]).map(|corner| lens.to_view(corner));
            project(corners, &lens, item.far_side, |normal| shade(item, triangle, normal))
        })
        .collect();

    let rows = BAND_ROWS * samples as usize;
    let mut bins = vec![Vec::new(); height.div_ceil(rows)];
    for facet in &facets {
        let covered = centres(facet.corners[0].y, facet.corners[2].y, height);
        if !covered.is_empty() {
            // A band also draws the row below it, to find edges.
            let bands = covered.start.saturating_sub(1) / rows..=(covered.end - 1) / rows;
            bins[bands].iter_mut().for_each(|bin| bin.push(facet));
        }
    }

    let mut image = Image::filled(view.size, view.backdrop());
    image.depths = vec![f32::INFINITY; image.pixels.len()];
    let chunk = BAND_ROWS * view.size[0] as usize;
    let bands = image.pixels.par_chunks_mut(chunk).zip(image.depths.par_chunks_mut(chunk)).zip(bins).enumerate();
    bands.filter(|(_, (_, bin))| !bin.is_empty()).for_each(|(index, ((pixels, depths), bin))| {
        let band = Band::scan(&bin, &lens, width, index * rows..((index + 1) * rows + 1).min(height));
        band.resolve(view, samples as usize, pixels, depths);
    });
    image
}

/// What is left of a triangle in view coordinates after culling and clipping at the near plane.
fn project(
    corners: [DVec3; 3],
    lens: &Lens,
    far_side: bool,
    shade: impl FnOnce(DVec3) -> Option<Rgba>,
) -> SmallVec<[Facet; 1]> {
    let [a, b, c] = corners;
    // View coordinates are left-handed, so the outward normal has the other sign.
    let normal = (c - a).cross(b - a).normalize();
    let offset = normal.dot(a);
    let faces_camera = if lens.perspective { offset < 0.0 } else { normal.z < 0.0 };
    let Some(color) = shade(normal).filter(|color| faces_camera || (far_side && color[3] < 1.0)) else {
        return SmallVec::new();
    };

    let near = lens.near();
    let mut kept = SmallVec::<[DVec2; 4]>::new();
    for (from, to) in [(a, b), (b, c), (c, a)] {
        if from.z >= near {
            kept.push(lens.to_picture(from));
        }
        if (from.z >= near) != (to.z >= near) {
            let (hidden, seen) = if from.z < near { (from, to) } else { (to, from) };
            kept.push(lens.to_picture(hidden.lerp(seen, (near - hidden.z) / (seen.z - hidden.z))));
        }
    }
    let depths = [a.z.min(b.z).min(c.z), a.z.max(b.z).max(c.z)];
    (2..kept.len())
        .map(|last| {
            let mut corners = [kept[0], kept[last - 1], kept[last]];
            corners.sort_by(|p, q| p.y.total_cmp(&q.y));
            Facet { corners, normal, offset, depths, color }
        })
        .collect()
}

/// Some rows of samples.
struct Band<'a> {
    width: usize,
    nearest: Vec<(f64, Option<&'a Facet>)>,
    /// Translucent layers as sample, depth and colour, by sample and then from far to near.
    veils: Vec<(usize, f64, Rgba)>,
    /// Depths closer than this count as equal.
    slack: f64,
}

impl<'a> Band<'a> {
    fn scan(facets: &[&'a Facet], lens: &Lens, width: usize, rows: std::ops::Range<usize>) -> Self {
        let nearest = vec![(f64::INFINITY, None); width * rows.len()];
        let mut band = Self { width, nearest, veils: Vec::new(), slack: lens.pixel * 1e-3 };
        for &facet in facets {
            let covered = centres(facet.corners[0].y, facet.corners[2].y, rows.end);
            for row in covered.start.max(rows.start)..covered.end {
                for column in facet.columns(row, width) {
                    let depth = facet.depth(lens, DVec2::new(column as f64, row as f64) + 0.5);
                    let sample = (row - rows.start) * width + column;
                    if depth > band.nearest[sample].0 + band.slack {
                        continue;
                    } else if facet.color[3] < 1.0 {
                        band.veils.push((sample, depth, facet.color));
                    } else {
                        band.nearest[sample] = (depth, Some(facet));
                    }
                }
            }
        }
        band.veils.retain(|&(sample, depth, _)| depth <= band.nearest[sample].0 + band.slack);
        band.veils.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        band
    }

    /// Whether the next sample to the right or below lies in another plane.
    fn is_edge(&self, sample: usize, facet: &Facet) -> bool {
        let right = (!(sample + 1).is_multiple_of(self.width)).then_some(sample + 1);
        let mut neighbours = right.into_iter().chain([sample + self.width]).filter_map(|at| self.nearest.get(at));
        neighbours.any(|(_, other)| {
            other.is_none_or(|other| {
                other.normal.dot(facet.normal) < 1.0 - 1e-7 || (other.offset - facet.offset).abs() > self.slack * 100.0
            })
        })
    }

    /// A sample's colour, multiplied by its alpha.
    fn color(&self, sample: usize, view: &View) -> glam::Vec4 {
        let weighted = |[r, g, b, alpha]: Rgba| glam::Vec4::new(r, g, b, 1.0) * alpha;
        let base = match self.nearest[sample].1 {
            Some(facet) if view.edges && self.is_edge(sample, facet) => {
                facet.color.map(|channel| (channel + 1.0) / 2.0)
            }
            Some(facet) => facet.color,
            None => view.backdrop(),
        };
        let veils = self.veils[self.veils.partition_point(|veil| veil.0 < sample)..].iter();
        veils
            .take_while(|veil| veil.0 == sample)
            .fold(weighted(base), |behind, veil| weighted(veil.2) + behind * (1.0 - veil.2[3]))
    }

    /// Averages squares of `side` by `side` samples into pixels.
    fn resolve(&self, view: &View, side: usize, pixels: &mut [[u8; 4]], depths: &mut [f32]) {
        let across = self.width / side;
        for (index, (pixel, depth)) in pixels.iter_mut().zip(depths).enumerate() {
            let first = (index / across * self.width + index % across) * side;
            let samples = (0..side).flat_map(|row| (0..side).map(move |column| first + row * self.width + column));
            let sum: glam::Vec4 = samples.map(|sample| self.color(sample, view)).sum();
            if sum.w > 0.0 {
                *pixel = quantize((sum.truncate() / sum.w).extend(sum.w / (side * side) as f32).to_array());
            }
            *depth = self.nearest[first + side / 2 * (self.width + 1)].0 as f32;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::{Camera, Projection};

    /// A square of side 20 at a height, facing up.
    fn square(z: f64) -> Mesh {
        let vertices = [(-10.0, -10.0), (10.0, -10.0), (10.0, 10.0), (-10.0, 10.0)].map(|(x, y)| DVec3::new(x, y, z));
        Mesh { vertices: vertices.into(), triangles: vec![[0, 1, 2], [0, 2, 3]], ..Mesh::default() }
    }

    /// From above, with a pixel to each unit.
    fn from_above() -> View {
        let camera = Camera {
            rotation: DVec3::ZERO,
            distance: 40.0,
            fov: 90.0,
            projection: Projection::Orthographic,
            ..Camera::default()
        };
        View { camera, size: [80, 80], background: Some([0.0, 0.0, 0.0, 1.0]), ..View::default() }
    }

    #[test]
    fn a_translucent_face_covers_each_of_its_pixels_once() {
        let view = from_above();
        let image =
            draw(&[Item { tint: Some([1.0, 1.0, 1.0, 0.5]), ..Item::new(&square(0.0)) }], &view.scheme.preview, &view);
        let lit = quantize([(0.2 + 3f32.sqrt().recip()) / 2.0; 4])[0];
        assert_eq!(image.pixels.iter().filter(|pixel| **pixel == [lit, lit, lit, 255]).count(), 400);
        assert_eq!(image.pixels.iter().filter(|pixel| **pixel == [0, 0, 0, 255]).count(), 6000);
    }

    #[test]
    fn the_nearer_face_wins_in_either_order() {
        let (view, low, high) = (from_above(), square(0.0), square(5.0));
        let (red, blue) = (
            Item { tint: Some([1.0, 0.0, 0.0, 1.0]), ..Item::new(&low) },
            Item { tint: Some([0.0, 0.0, 1.0, 1.0]), ..Item::new(&high) },
        );
        for items in [[red, blue], [blue, red]] {
            let image = draw(&items, &view.scheme.preview, &view);
            assert_eq!((image.pixels[40 * 80 + 40], image.depths[40 * 80 + 40]), ([0, 0, 198, 255], 35.0));
        }
    }

    #[test]
    fn a_floor_that_passes_under_the_eye_fills_the_bottom_row() {
        let camera = Camera { fov: 90.0, ..Camera::looking(DVec3::new(0.0, -2.0, 1.0), DVec3::Z) };
        let view = View { camera, ..from_above() };
        let image = draw(&[Item::new(&square(0.0))], &view.scheme.preview, &view);
        assert!(image.depths[79 * 80..].iter().all(|depth| (depth - 1.0).abs() < 0.02));
        assert!(image.depths[..40 * 80].iter().all(|depth| depth.is_infinite()));
    }
}
