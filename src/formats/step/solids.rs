//! Solids, faces, edges and vertices as entities, and their colours.

use rustc_hash::FxHashMap;

use super::file::{File, Id};
use super::geometry;
use crate::csg::Color;
use crate::formats::solid::{Rgba, UNPAINTED, rgba};
use crate::geometry::exact::{Brep, Face, Lump, Use};

/// The colours of one file.
#[derive(Default)]
pub struct Styles {
    known: FxHashMap<Rgba, Id>,
    pub items: Vec<Id>,
}

impl Styles {
    fn paint(&mut self, file: &mut File, item: Id, color: Color) {
        if color != Color::default() {
            let color = rgba(color, UNPAINTED);
            let style = *self.known.entry(color).or_insert_with(|| style(file, color));
            self.items.push(file.add("STYLED_ITEM('color',(%),%)", &[&style, &item]));
        }
    }
}

fn style(file: &mut File, color: Rgba) -> Id {
    let [red, green, blue, alpha] = color.map(|byte| f64::from(byte) / 255.0);
    let color = file.add("COLOUR_RGB('',%,%,%)", &[&red, &green, &blue]);
    let layers = ["FILL_AREA_STYLE_COLOUR('',%)", "FILL_AREA_STYLE('',(%))", "SURFACE_STYLE_FILL_AREA(%)"];
    let mut styles = vec![layers.into_iter().fold(color, |inner, text| file.add(text, &[&inner]))];
    if alpha < 1.0 {
        let transparent = file.add("SURFACE_STYLE_TRANSPARENT(%)", &[&(1.0 - alpha)]);
        styles
            .push(file.add("SURFACE_STYLE_RENDERING_WITH_PROPERTIES(.NORMAL_SHADING.,%,(%))", &[&color, &transparent]));
    }
    let side = file.add("SURFACE_SIDE_STYLE('',%)", &[&styles]);
    let usage = file.add("SURFACE_STYLE_USAGE(.BOTH.,%)", &[&side]);
    file.add("PRESENTATION_STYLE_ASSIGNMENT((%))", &[&usage])
}

/// Writes each lump, and gives their entities.
pub fn lumps(file: &mut File, styles: &mut Styles, brep: &Brep, name: &str) -> Vec<Id> {
    let (vertices, edges) = (vec![None; brep.vertices.len()], vec![None; brep.edges.len()]);
    let mut writer = Writer { file, styles, brep, vertices, edges };
    brep.lumps.iter().map(|lump| writer.lump(lump, name)).collect()
}

struct Writer<'a> {
    file: &'a mut File,
    styles: &'a mut Styles,
    brep: &'a Brep,
    /// Those written so far, each with its point.
    vertices: Vec<Option<[Id; 2]>>,
    edges: Vec<Option<Id>>,
}

impl Writer<'_> {
    fn lump(&mut self, lump: &Lump, name: &str) -> Id {
        let mut colors =
            lump.outer.iter().chain(lump.voids.iter().flatten()).map(|&face| self.brep.faces[face as usize].color);
        let sole_color = colors.next().filter(|first| colors.all(|color| color == *first));
        let mut shell = |text: &str, faces: &[u32], is_void: bool| {
            let faces: Vec<Id> = faces
                .iter()
                .map(|&at| self.face(&self.brep.faces[at as usize], is_void, sole_color.is_none()))
                .collect();
            self.file.add(text, &[&faces])
        };
        let outer = shell(if lump.is_closed { "CLOSED_SHELL('',%)" } else { "OPEN_SHELL('',%)" }, &lump.outer, false);
        // A cavity is written as the solid that would fill it, and then reversed.
        let voids: Vec<Id> = lump.voids.iter().map(|faces| shell("CLOSED_SHELL('',%)", faces, true)).collect();
        let voids: Vec<Id> =
            voids.iter().map(|void| self.file.add("ORIENTED_CLOSED_SHELL('',*,%,.F.)", &[void])).collect();
        let item = match (lump.is_closed, voids.is_empty()) {
            (false, _) => self.file.add("SHELL_BASED_SURFACE_MODEL(%,(%))", &[&name, &outer]),
            (true, true) => self.file.add("MANIFOLD_SOLID_BREP(%,%)", &[&name, &outer]),
            (true, false) => self.file.add("BREP_WITH_VOIDS(%,%,%)", &[&name, &outer, &voids]),
        };
        self.styles.paint(self.file, item, sole_color.unwrap_or_default());
        item
    }

    fn face(&mut self, face: &Face, is_reversed: bool, has_own_color: bool) -> Id {
        let agrees = face.faces_outward != is_reversed;
        let mut bounds = Vec::new();
        for uses in &face.loops {
            let mut edges: Vec<Id> =
                uses.iter().map(|&used| self.oriented(if agrees { used } else { used.reversed() })).collect();
            if !agrees {
                edges.reverse();
            }
            let edges = self.file.add("EDGE_LOOP('',%)", &[&edges]);
            bounds.push(
                self.file.add(
                    if bounds.is_empty() { "FACE_OUTER_BOUND('',%,.T.)" } else { "FACE_BOUND('',%,.T.)" },
                    &[&edges],
                ),
            );
        }
        let surface = geometry::surface(self.file, face);
        let item = self.file.add("ADVANCED_FACE('',%,%,%)", &[&bounds, &surface, &agrees]);
        if has_own_color {
            self.styles.paint(self.file, item, face.color);
        }
        item
    }

    fn oriented(&mut self, Use { edge: index, is_forward }: Use) -> Id {
        let edge = self.edges[index as usize].unwrap_or_else(|| {
            let edge = &self.brep.edges[index as usize];
            let [[start, point], [end, _]] = edge.ends.map(|vertex| self.vertex(vertex));
            let curve = geometry::curve(self.file, edge, point);
            self.file.add("EDGE_CURVE('',%,%,%,.T.)", &[&start, &end, &curve])
        });
        self.edges[index as usize] = Some(edge);
        self.file.add("ORIENTED_EDGE('',*,*,%,%)", &[&edge, &is_forward])
    }

    fn vertex(&mut self, index: u32) -> [Id; 2] {
        *self.vertices[index as usize].get_or_insert_with(|| {
            let point = self.file.point(self.brep.vertices[index as usize]);
            [self.file.add("VERTEX_POINT('',%)", &[&point]), point]
        })
    }
}
