//! The tree as a `.csg` file: a model in which every value is written out and every module is a builtin.
//!
//! Numbers keep all their digits, so the file reads back as the very same shapes.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use glam::DVec2;

use crate::csg::{Boolean, Facets, FileName, Import, Join, LinearExtrude, Node, Op, Text};
use crate::diagnostic::relative;
use crate::host::{Host, Search};
use crate::syntax::Quoted;

/// Deeper nodes are indented no further, so that a file's size stays in proportion to its nodes.
const DEEPEST_INDENT: usize = 100;

/// The text of a `.csg` file in `folder`.
pub fn write(root: &Node, host: &dyn Host, folder: &Path) -> String {
    let writer = Writer { host, folder };
    let top = if root.origin().is_none() { root.children() } else { std::slice::from_ref(root) };
    fmt::from_fn(|out| top.iter().try_for_each(|node| writer.node(out, node, 0, ""))).to_string() + "\n"
}

struct Writer<'a> {
    host: &'a dyn Host,
    folder: &'a Path,
}

impl Writer<'_> {
    fn node(&self, out: &mut Formatter<'_>, node: &Node, depth: usize, inherited: &str) -> fmt::Result {
        let mark = |set: bool, mark| if set || inherited.contains(mark) { mark } else { "" };
        let marks = [mark(node.modifiers().background, "%"), mark(node.modifiers().highlight, "#")].concat();
        if matches!(node.op(), Op::List) {
            return node.children().iter().try_for_each(|child| self.node(out, child, depth, &marks));
        }
        let indent = "\t".repeat(depth.min(DEEPEST_INDENT));
        write!(out, "{marks}{indent}")?;
        self.head(out, node.op())?;
        if node.children().is_empty() {
            return writeln!(out, ";");
        }
        writeln!(out, " {{")?;
        node.children().iter().try_for_each(|child| self.node(out, child, depth + 1, ""))?;
        writeln!(out, "{indent}}}")
    }

    #[inline(never)]
    fn head(&self, out: &mut Formatter<'_>, op: &Op) -> fmt::Result {
        match op {
            Op::Group | Op::List => write!(out, "group()"),
            Op::Part(name) => write!(out, "part(name = {})", Quoted(name)),
            Op::Boolean(boolean) => write!(out, "{}()", boolean_name(*boolean)),
            Op::Transform(matrix) => {
                write!(out, "multmatrix({})", list((0..4).map(|row| vector(matrix.row(row).to_array()))))
            }
            Op::Color(color) => {
                let [red, green, blue] = color.rgb.unwrap_or([-1.0; 3]);
                write!(out, "color({})", list([red, green, blue, color.alpha.unwrap_or(-1.0)]))
            }
            Op::Render { convexity } => write!(out, "render(convexity = {convexity})"),
            Op::Hull => write!(out, "hull()"),
            Op::Fill => write!(out, "fill()"),
            Op::Minkowski { convexity } => write!(out, "minkowski(convexity = {convexity})"),
            Op::Resize { size, auto, convexity } => {
                let (size, [x, y, z]) = (vector(size.to_array()), auto.map(u8::from));
                write!(out, "resize(newsize = {size}, auto = [{x},{y},{z}], convexity = {convexity})")
            }
            Op::Offset(offset) => {
                let (distance, facets) = (Exact(offset.distance), facets(&offset.facets));
                match offset.join {
                    Join::Round => write!(out, "offset(r = {distance}, {facets})"),
                    join => write!(out, "offset(delta = {distance}, chamfer = {}, {facets})", join == Join::Chamfer),
                }
            }
            Op::Projection { cut, convexity } => write!(out, "projection(cut = {cut}, convexity = {convexity})"),
            Op::LinearExtrude(extrude) => linear_extrude(out, extrude),
            Op::RotateExtrude(turn) => {
                let (angle, start, facets) = (Exact(turn.angle), Exact(turn.start), facets(&turn.facets));
                write!(
                    out,
                    "rotate_extrude(angle = {angle}, start = {start}, convexity = {}, {facets})",
                    turn.convexity
                )
            }
            Op::Roof(roof) => {
                let method = if roof.is_straight { "straight" } else { "voronoi" };
                write!(out, "roof(method = \"{method}\", {}, convexity = {})", facets(&roof.facets), roof.convexity)
            }
            Op::Cube { size, center } => write!(out, "cube(size = {}, center = {center})", vector(size.to_array())),
            Op::Sphere { radius, facets: fineness } => {
                write!(out, "sphere({}, r = {})", facets(fineness), Exact(*radius))
            }
            Op::Cylinder(cylinder) => {
                let [h, r1, r2] = [cylinder.height, cylinder.bottom_radius, cylinder.top_radius].map(Exact);
                let (facets, center) = (facets(&cylinder.facets), cylinder.center);
                write!(out, "cylinder({facets}, h = {h}, r1 = {r1}, r2 = {r2}, center = {center})")
            }
            Op::Polyhedron { faces, convexity } => {
                let points = list(faces.points.iter().map(|point| vector(point.to_array())));
                let faces: Vec<_> = faces.iter().map(list).collect();
                write!(out, "polyhedron(points = {points}, faces = {}, convexity = {convexity})", list(&faces))
            }
            Op::Square { size, center } => write!(out, "square(size = {}, center = {center})", vector(size.to_array())),
            Op::Circle { radius, facets: fineness } => {
                write!(out, "circle({}, r = {})", facets(fineness), Exact(*radius))
            }
            Op::Polygon(polygon) => {
                let points = list(polygon.points.iter().map(|point| vector(point.to_array())));
                let paths = if polygon.paths.is_empty() {
                    "undef".into()
                } else {
                    list(polygon.paths.iter().map(list)).to_string()
                };
                write!(out, "polygon(points = {points}, paths = {paths}, convexity = {})", polygon.convexity)
            }
            Op::Text(text, _) => self::text(out, text),
            Op::Import(import, _) => self.import(out, import),
            Op::Surface(surface, _) => {
                let (file, timestamp) = self.file(&surface.file);
                let (file, center, invert) = (Quoted(&file), surface.center, surface.invert);
                write!(out, "surface(file = {file}, center = {center}, invert = {invert}, timestamp = {timestamp})")
            }
            Op::Smooth { boolean, radius } => write!(out, "smooth_{}(r = {})", boolean_name(*boolean), Exact(*radius)),
            Op::Offset3d { distance } => write!(out, "offset3d(r = {})", Exact(*distance)),
            Op::Shell { thickness } => write!(out, "shell(t = {})", Exact(*thickness)),
            Op::Implicit { formula, bounds } => {
                let (min, max) = (vector(bounds.min.to_array()), vector(bounds.max.to_array()));
                write!(out, "implicit(f = {formula}, bounds = [{min}, {max}])")
            }
        }
    }

    /// The path from the `.csg` file to a file that the model names, and when that file last changed.
    fn file(&self, file: &FileName) -> (String, u64) {
        if file.name.is_empty() {
            return (String::new(), 0);
        }
        let found = self.host.locate(&file.name, &file.folder, Search::Beside).ok();
        let timestamp = found.as_ref().map_or(0, |path| self.host.modified(path));
        let path = relative(&found.unwrap_or_else(|| file.folder.join(&file.name)), self.folder);
        (path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"), timestamp)
    }

    fn import(&self, out: &mut Formatter<'_>, import: &Import) -> fmt::Result {
        let (file, timestamp) = self.file(&import.file);
        write!(out, "import(file = {}", Quoted(&file))?;
        let is_svg = [".svg", ".svgz"].iter().any(|ending| file.to_lowercase().ends_with(ending));
        if is_svg {
            import.id.iter().try_for_each(|id| write!(out, ", id = {}", Quoted(id)))?;
        }
        import.layer.iter().try_for_each(|layer| write!(out, ", layer = {}", Quoted(layer)))?;
        write!(out, ", origin = {}", vector(import.origin.to_array()))?;
        if is_svg {
            write!(out, ", dpi = {}", Exact(import.dpi))?;
        }
        write!(out, ", scale = {}, center = {}, convexity = {}", Exact(import.scale), import.center, import.convexity)?;
        if import.faithful {
            write!(out, ", faithful = true")?;
        }
        write!(out, ", {}, timestamp = {timestamp})", facets(&import.facets))
    }
}

fn linear_extrude(out: &mut Formatter<'_>, extrude: &LinearExtrude) -> fmt::Result {
    let height = extrude.vector.length();
    write!(out, "linear_extrude(height = {}", Exact(height))?;
    if height > 0.0 && extrude.vector.z != height {
        write!(out, ", v = {}", vector((extrude.vector / height).to_array()))?;
    }
    if extrude.center {
        write!(out, ", center = true")?;
    }
    if extrude.twist != 0.0 {
        write!(out, ", twist = {}", Exact(extrude.twist))?;
    }
    extrude.slices.iter().try_for_each(|slices| write!(out, ", slices = {slices}"))?;
    extrude.segments.iter().try_for_each(|segments| write!(out, ", segments = {segments}"))?;
    if extrude.scale.x != extrude.scale.y {
        write!(out, ", scale = {}", vector(extrude.scale.to_array()))?;
    } else if extrude.scale != DVec2::ONE {
        write!(out, ", scale = {}", Exact(extrude.scale.x))?;
    }
    if extrude.slices.is_none() || extrude.segments.is_none() {
        write!(out, ", {}", facets(&extrude.facets))?;
    }
    if extrude.convexity > 1 {
        write!(out, ", convexity = {}", extrude.convexity)?;
    }
    write!(out, ")")
}

fn text(out: &mut Formatter<'_>, text: &Text) -> fmt::Result {
    let or = |given: &str, default| Quoted(if given.is_empty() { default } else { given }).to_string();
    write!(out, "text(text = {}, size = {}, spacing = {}", Quoted(&text.text), Exact(text.size), Exact(text.spacing))?;
    write!(out, ", font = {}, direction = {}", Quoted(&text.font), or(&text.direction, "ltr"))?;
    write!(out, ", language = {}", or(&text.language, "en"))?;
    if !text.script.is_empty() {
        write!(out, ", script = {}", Quoted(&text.script))?;
    }
    let (halign, valign) = (or(&text.halign, "default"), or(&text.valign, "default"));
    write!(out, ", halign = {halign}, valign = {valign}, {})", facets(&text.facets))
}

fn boolean_name(boolean: Boolean) -> &'static str {
    match boolean {
        Boolean::Union => "union",
        Boolean::Difference => "difference",
        Boolean::Intersection => "intersection",
    }
}

fn facets(facets: &Facets) -> impl Display {
    let [count, angle, size] = [facets.count, facets.angle, facets.size].map(Exact);
    fmt::from_fn(move |out| write!(out, "$fn = {count}, $fa = {angle}, $fs = {size}"))
}

fn vector<const N: usize>(numbers: [f64; N]) -> impl Display + Clone {
    list(numbers.map(Exact))
}

fn list(items: impl IntoIterator<Item: Display> + Clone) -> impl Display + Clone {
    List(items)
}

#[derive(Clone)]
struct List<I>(I);

impl<I: IntoIterator<Item: Display> + Clone> Display for List<I> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str("[")?;
        for (index, item) in self.0.clone().into_iter().enumerate() {
            write!(out, "{}{item}", if index > 0 { ", " } else { "" })?;
        }
        out.write_str("]")
    }
}

/// Displays the shortest text that reads back as the same number.
#[derive(Clone, Copy)]
struct Exact(f64);

impl Display for Exact {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self.0 {
            number if number.is_nan() => out.write_str("nan"),
            0.0 => out.write_str("0"),
            number if (1e-5..1e15).contains(&number.abs()) => write!(out, "{number}"),
            number => write!(out, "{number:e}"),
        }
    }
}
