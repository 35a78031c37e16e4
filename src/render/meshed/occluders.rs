//! The opaque meshes of a scene as rays meet them: a BVH of the items, and one for each mesh.

use glam::{Affine3A, DAffine3, DVec3, Vec3A};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::scene::{Layer, Scene};
use crate::render::bvh::{self, Box3, Builder, Item, Quads, Segment};
use crate::render::layout::{LINK_LEAF, Texel, link};
use crate::render::{Ray, Section};

pub struct Occluders {
    texels: Vec<Texel>,
    root: u32,
    /// For each item of the scene, from the scene's cube to that of its mesh.
    matrices: Vec<Affine3A>,
}

impl Occluders {
    fn new(scene: &Scene) -> Self {
        let opaque = || scene.items.iter().enumerate().filter(|(_, item)| item.layer == Layer::Opaque);
        let distinct: FxHashMap<_, _> = opaque().map(|(_, item)| (&raw const *item.geometry, &item.geometry)).collect();
        let unbuilt: Vec<_> = distinct.into_values().filter(|geometry| geometry.quads.get().is_none()).collect();
        unbuilt.par_iter().with_max_len(1).for_each(|geometry| {
            geometry.quads.set(Quads::of_mesh(&geometry.mesh, &geometry.bounds, false)).ok();
        });

        let from_cube =
            DAffine3::from_translation(scene.extent.center) * DAffine3::from_scale(DVec3::splat(scene.extent.unit));
        let to_cube = from_cube.inverse();
        let mut boxes: Vec<_> = opaque()
            .map(|(index, item)| {
                let bounds = item.bounds().transformed(&to_cube.into());
                let bounds = Box3 { min: bounds.min.as_vec3a(), max: bounds.max.as_vec3a() };
                Item { bounds, link: link(LINK_LEAF, index as u32), depth: 0 }
            })
            .collect();
        let mut texels = Vec::new();
        let root = Builder { texels: &mut texels, proportions: Vec3A::ONE }.build(&[], &mut boxes).link;
        let matrices = scene.items.iter().map(|item| {
            let DAffine3 { matrix3, translation } =
                (to_cube * item.matrix * Quads::placement(&item.geometry.bounds)).inverse();
            Affine3A::from_mat3_translation(matrix3.as_mat3(), translation.as_vec3())
        });
        Self { texels, root, matrices: matrices.collect() }
    }
}

impl Scene {
    /// A function that gives the `t` at which a ray first meets an opaque face, or its far end. If
    /// its second argument is true, any face will do, and the answer is then the near end.
    pub fn caster(&self, section: Option<Section>) -> impl Fn(&Ray, bool) -> f32 + Sync {
        if self.occluders.get().is_none() {
            // Not `get_or_init`: while it waits, rayon may give this thread a task that comes here again.
            self.occluders.set(Occluders::new(self)).ok();
        }
        let occluders = self.occluders.get().expect("they have just been made");
        let (center, scale) = (self.extent.center, self.extent.unit.recip());
        move |ray, any| {
            let (near, far) = section.map_or((ray.near, ray.far), |section| section.kept(ray));
            if near >= far {
                return ray.far;
            }
            let direction = Vec3A::from(ray.direction) * scale as f32;
            let origin = ((ray.origin - center) * scale).as_vec3a() + direction * near;
            let segment = Segment { origin, direction, far: far - near };
            let t = bvh::walk(&occluders.texels, occluders.root, &segment, |index, far| {
                let (matrix, quads) = (&occluders.matrices[index], self.items[index].geometry.quads.get());
                let (origin, direction) = (matrix.transform_point3a(origin), matrix.transform_vector3a(direction));
                quads.map_or(far, |quads| quads.cast(&Segment { origin, direction, far }, any))
            });
            if t < segment.far { near + t } else { ray.far }
        }
    }
}
