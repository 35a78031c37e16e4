//! The file as a whole: its header, its units, and the products that the solids belong to.

use std::io::{self, Write};
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::file::{File, Id};
use super::solids::{self, Styles};
use crate::geometry::exact::{Brep, Instance, PRECISION};

/// A product, with the shape that it has.
#[derive(Clone, Copy)]
struct Product {
    definition: Id,
    shape: Id,
    origin: Id,
}

/// A product in an assembly.
struct Occurrence {
    name: String,
    product: Product,
    placement: DAffine3,
}

struct Writer {
    file: File,
    styles: Styles,
    /// Of products, of their definitions and of shapes.
    contexts: [Id; 3],
    /// How many places each solid has.
    counts: FxHashMap<*const Brep, usize>,
    /// The products of those that have several.
    repeated: FxHashMap<*const Brep, Product>,
    occurrences: usize,
}

/// `objects` come with their names, if they are named parts.
pub fn write(objects: &[(Option<&str>, &[Instance])], title: &str, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = Writer::new(title);
    for instance in objects.iter().flat_map(|object| object.1) {
        *writer.counts.entry(Arc::as_ptr(&instance.brep)).or_default() += 1;
    }
    let mut occurrences = Vec::new();
    for &(name, instances) in objects {
        let own = writer.occurrences_of(name.unwrap_or(title), instances);
        match name {
            Some(name) if own.len() > 1 => {
                let product = writer.assembly(name, &own);
                occurrences.push(Occurrence { name: name.into(), product, placement: DAffine3::IDENTITY });
            }
            _ => occurrences.extend(own),
        }
    }
    if occurrences.len() > 1 {
        writer.assembly(title, &occurrences);
    }
    let Writer { mut file, styles, contexts, .. } = writer;
    if !styles.items.is_empty() {
        file.add("MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',%,%)", &[&styles.items, &contexts[2]]);
    }
    file.put("ENDSEC;\nEND-ISO-10303-21", &[]);
    out.write_all(&file.bytes)
}

impl Writer {
    fn new(title: &str) -> Self {
        let mut file = File::default();
        file.put("ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((%),'2;1')", &[&title]);
        // The date is fixed, so that the same model gives the same bytes.
        let program = concat!("rayscad ", env!("CARGO_PKG_VERSION"));
        file.put("FILE_NAME(%,'1970-01-01T00:00:00',(''),(''),%,%,'')", &[&title, &program, &program]);
        file.put("FILE_SCHEMA(('AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }'));\nENDSEC;\nDATA", &[]);
        let application = file.add("APPLICATION_CONTEXT('core data for automotive mechanical design processes')", &[]);
        file.add(
            "APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,%)",
            &[&application],
        );
        let length = file.add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))", &[]);
        let angle = file.add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))", &[]);
        let solid_angle = file.add("(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())", &[]);
        let text = "UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(%),%,'distance_accuracy_value','')";
        let uncertainty = file.add(text, &[&PRECISION, &length]);
        let text = "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT((%))\n\
            GLOBAL_UNIT_ASSIGNED_CONTEXT((%,%,%))REPRESENTATION_CONTEXT('','3D'))";
        let contexts = [
            file.add("PRODUCT_CONTEXT('',%,'mechanical')", &[&application]),
            file.add("PRODUCT_DEFINITION_CONTEXT('part definition',%,'design')", &[&application]),
            file.add(text, &[&uncertainty, &length, &angle, &solid_angle]),
        ];
        Self {
            file,
            styles: Styles::default(),
            contexts,
            counts: FxHashMap::default(),
            repeated: FxHashMap::default(),
            occurrences: 0,
        }
    }

    /// One for all the solids that occur once, and one for each of the others.
    fn occurrences_of(&mut self, name: &str, instances: &[Instance]) -> Vec<Occurrence> {
        let (single, repeated): (Vec<&Instance>, Vec<_>) =
            instances.iter().partition(|own| self.counts[&Arc::as_ptr(&own.brep)] == 1);
        let mut products = Vec::new();
        if !single.is_empty() {
            products.push((self.part(name, &single), DAffine3::IDENTITY));
        }
        for instance in repeated {
            let key = Arc::as_ptr(&instance.brep);
            let product = self.repeated.get(&key).copied().unwrap_or_else(|| self.part(name, &[instance]));
            self.repeated.insert(key, product);
            products.push((product, instance.placement));
        }
        let name = |number: usize| if products.len() > 1 { format!("{name} {number}") } else { name.into() };
        (1..)
            .zip(&products)
            .map(|(number, &(product, placement))| Occurrence { name: name(number), product, placement })
            .collect()
    }

    fn part(&mut self, name: &str, instances: &[&Instance]) -> Product {
        let items =
            instances.iter().flat_map(|own| solids::lumps(&mut self.file, &mut self.styles, &own.brep, name)).collect();
        let is_solid = instances.iter().flat_map(|instance| &instance.brep.lumps).all(|lump| lump.is_closed);
        self.product(
            name,
            if is_solid { "ADVANCED_BREP_SHAPE_REPRESENTATION(%,%,%)" } else { "SHAPE_REPRESENTATION(%,%,%)" },
            items,
        )
    }

    fn product(&mut self, name: &str, representation: &str, mut items: Vec<Id>) -> Product {
        let Self { file, contexts, .. } = self;
        let origin = file.placement(DVec3::ZERO, DVec3::Z, DVec3::X);
        items.insert(0, origin);
        let shape = file.add(representation, &[&name, &items, &contexts[2]]);
        let product = file.add("PRODUCT(%,%,'',(%))", &[&name, &name, &contexts[0]]);
        file.add("PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,(%))", &[&product]);
        let formation = file.add("PRODUCT_DEFINITION_FORMATION('','',%)", &[&product]);
        let definition = file.add("PRODUCT_DEFINITION('design','',%,%)", &[&formation, &contexts[1]]);
        let property = file.add("PRODUCT_DEFINITION_SHAPE('','',%)", &[&definition]);
        file.add("SHAPE_DEFINITION_REPRESENTATION(%,%)", &[&property, &shape]);
        Product { definition, shape, origin }
    }

    fn assembly(&mut self, name: &str, occurrences: &[Occurrence]) -> Product {
        let place = |own: &Occurrence| {
            self.file.placement(own.placement.translation, own.placement.z_axis, own.placement.x_axis)
        };
        let places: Vec<Id> = occurrences.iter().map(place).collect();
        let whole = self.product(name, "SHAPE_REPRESENTATION(%,%,%)", places.clone());
        for (Occurrence { name, product, .. }, place) in occurrences.iter().zip(places) {
            self.occurrences += 1;
            let (file, number) = (&mut self.file, self.occurrences.to_string());
            let text = "NEXT_ASSEMBLY_USAGE_OCCURRENCE(%,%,'',%,%,$)";
            let usage = file.add(text, &[&number.as_str(), &name.as_str(), &whole.definition, &product.definition]);
            let property = file.add("PRODUCT_DEFINITION_SHAPE('','',%)", &[&usage]);
            let motion = file.add("ITEM_DEFINED_TRANSFORMATION('','',%,%)", &[&product.origin, &place]);
            let text = "(REPRESENTATION_RELATIONSHIP('','',%,%)REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(%)\
                SHAPE_REPRESENTATION_RELATIONSHIP())";
            let relation = file.add(text, &[&product.shape, &whole.shape, &motion]);
            file.add("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(%,%)", &[&relation, &property]);
        }
        whole
    }
}
