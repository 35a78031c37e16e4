//! Files of several bodies, from the reader through the mesher, which unites and cuts them.

use glam::DVec3;

use super::*;
use crate::csg::{Node, Op};
use crate::geometry::Mesher;
use crate::job::Job;

type Face = Vec<DVec3>;

fn block(min: [f64; 3], max: [f64; 3]) -> Vec<Face> {
    let corner =
        |bits: usize| DVec3::from([0, 1, 2].map(|axis| if bits >> axis & 1 == 0 { min[axis] } else { max[axis] }));
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    faces.iter().map(|face| face.map(corner).into()).collect()
}

fn cube(min: f64, max: f64) -> Vec<Face> {
    block([min; 3], [max; 3])
}

/// Reversed, and with the other diagonal.
fn turned(faces: Vec<Face>) -> Vec<Face> {
    faces.into_iter().map(|face| face.into_iter().rev().collect()).collect()
}

fn triangles(faces: &[Face]) -> Vec<Face> {
    faces.iter().flat_map(|face| (2..face.len()).map(|last| vec![face[0], face[last - 1], face[last]])).collect()
}

fn interleaved(a: Vec<Face>, b: Vec<Face>) -> Vec<Face> {
    a.into_iter().zip(b).flat_map(<[Face; 2]>::from).collect()
}

fn stl(faces: &[Face]) -> String {
    let vertex = |point: &DVec3| format!("vertex {} {} {}\n", point.x, point.y, point.z);
    let facet =
        |face: &Face| format!("facet\nouter loop\n{}endloop\nendfacet\n", face.iter().map(vertex).collect::<String>());
    format!("solid\n{}endsolid", triangles(faces).iter().map(facet).collect::<String>())
}

fn meshed(name: &str, bytes: impl AsRef<[u8]>, center: bool) -> Outcome {
    let import = Import { center, ..arguments(name) };
    let asset = Readers::new(Memory::with(&[(name, bytes)]), Limits::default()).import(&import);
    let (messages, node) =
        (asset.load().messages.clone(), Node::plain(Op::Import(Box::new(import), asset), Vec::new()));
    let shape = Mesher::new(Default::default()).shape(&node, &Job::new(Limits::default())).unwrap();
    Outcome { shape, messages, stopped: false }
}

#[test]
fn each_body_is_repaired_by_itself() {
    let (big, beside, within) = (|| cube(0.0, 10.0), || cube(20.0, 25.0), || cube(2.0, 7.0));
    let fin = vec![vec![DVec3::ZERO, DVec3::Z * 10.0, DVec3::new(-5.0, -5.0, 0.0)]];
    for (case, bodies, volume) in [
        ("mirrored", vec![big(), turned(beside())], 1125.0),
        ("mirrored, of the same size", vec![within(), turned(beside())], 250.0),
        ("mirrored, sticking out", vec![big(), turned(cube(8.0, 12.0))], 1056.0),
        ("mirrored, at a corner", vec![big(), turned(cube(10.0, 12.0))], 1008.0),
        (
            "mirrored, in a notch",
            vec![block([0.0; 3], [10.0, 10.0, 1.0]), block([0.0; 3], [1.0, 10.0, 10.0]), turned(within())],
            315.0,
        ),
        ("hollow", vec![big(), turned(within())], 875.0),
        ("hollow and inside out", vec![turned(big()), within(), beside()], 1000.0),
        ("mirrored in a cavity", vec![big(), turned(within()), turned(cube(3.0, 5.0))], 883.0),
        ("doubled", vec![big(), beside(), big()], 1125.0),
        ("doubled face by face", vec![interleaved(big(), big())], 1000.0),
        (
            "doubled with other diagonals",
            vec![big(), big().into_iter().map(|face| [&face[1..], &face[..1]].concat()).collect()],
            1000.0,
        ),
        ("double-sided", vec![interleaved(triangles(&big()), turned(triangles(&big())))], 1000.0),
        (
            "double-sided and hollow",
            [big(), turned(within())]
                .map(|faces| triangles(&faces))
                .into_iter()
                .flat_map(|faces| [faces.clone(), turned(faces)])
                .collect(),
            875.0,
        ),
        ("double-sided with other diagonals", vec![big(), turned(big())], 1000.0),
        ("double-sided with other diagonals, face by face", vec![interleaved(big(), turned(big())), beside()], 1125.0),
        ("overlapping, with shared edges", vec![big(), block([0.0; 3], [20.0, 10.0, 5.0])], 1500.0),
        ("overlapping, with a shared face", vec![big(), block([0.0; 3], [10.0, 10.0, 15.0])], 1500.0),
        ("face to face", vec![big(), block([10.0, 0.0, 0.0], [20.0, 10.0, 10.0])], 2000.0),
        ("with a fin", vec![big(), fin], 1000.0),
    ] {
        let mesh = meshed("part.stl", stl(&bodies.concat()), false).mesh();
        assert!((mesh.volume() - volume).abs() < 1e-6, "{case}: {}", mesh.volume());
    }
    meshed("part.stl", stl(&[big(), turned(within())].concat()), false).quiet();
    meshed("part.stl", stl(&[big(), turned(beside())].concat()), false)
        .says(Severity::Note, &["12 triangles facing inward"]);
}

/// An `object` whose one mesh holds all these bodies.
fn object(id: u32, bodies: &[Vec<Face>], extra: &str) -> String {
    let corners = triangles(&bodies.concat()).concat();
    let vertices: String =
        corners.iter().map(|at| format!("<vertex x='{}' y='{}' z='{}'/>", at.x, at.y, at.z)).collect();
    let faces: String = (0..corners.len())
        .step_by(3)
        .map(|first| format!("<triangle v1='{first}' v2='{}' v3='{}'/>", first + 1, first + 2))
        .collect();
    format!(
        "<object id='{id}'>{extra}<mesh><vertices>{vertices}</vertices><triangles>{faces}</triangles></mesh></object>"
    )
}

#[test]
fn slicers_projects_have_negative_parts_cut_and_modifiers_left_out() {
    let parts = [cube(0.0, 10.0), block([-1.0, -1.0, 6.0], [30.0; 3]), cube(-5.0, 5.0)];
    // The second object lies within the first one's negative part, which must not cut it.
    let model = |objects: &str| {
        format!(
            "<model><resources>{objects}{}</resources><build><item objectid='9'/><item objectid='8'/></build></model>",
            object(8, &[cube(20.0, 22.0)], "")
        )
    };
    let volume = |first: usize, kind: &str| {
        format!(
            "<volume firstid='{first}' lastid='{}'><metadata key='name' value='R&D'/><metadata key='volume_type' value='{kind}'/></volume>",
            first + 11
        )
    };
    let volumes = volume(0, "ModelPart") + &volume(12, "NegativeVolume") + &volume(24, "SupportBlocker");
    let components = "<object id='9'><components><component objectid='1'/><component objectid='2'/><component objectid='3'/></components></object>";
    let meshes: String = (1..).zip(&parts).map(|(id, part)| object(id, std::slice::from_ref(part), "")).collect();
    let subtypes = "<part id='1' subtype='normal_part'/><part id='2' subtype='negative_part'/><part id='3' subtype='modifier_part'/>";
    let project = |objects: &str, name: &str, listed: &str| {
        let config = format!("<config><object id='9'>{listed}</object></config>");
        zipped(&[
            ("3D/3dmodel.model", model(objects).as_bytes()),
            (&format!("Metadata/{name}.config"), config.as_bytes()),
        ])
    };
    for bytes in [
        project(&object(9, &parts, ""), "Slic3r_PE_model", &volumes),
        project(&(meshes + components), "model_settings", subtypes),
    ] {
        assert_near(meshed("part.3mf", &bytes, false).says(Severity::Note, &["modifiers"]).size(), 608.0, 1e-9);
        assert_eq!(meshed("part.3mf", &bytes, true).mesh().bounds().max, DVec3::splat(11.0));
    }
    read("3mf", project(&object(9, &parts[..2], ""), "Slic3r_PE_model", &volumes))
        .says(Severity::Error, &["object 9", "does not fit"]);
    let support =
        three_mf(model(&object(9, &parts[..1], "")).replace("<object id='9'", "<object id='9' type='support'"));
    assert_near(read("3mf", &support).says(Severity::Note, &["supports", "faithful"]).size(), 1008.0, 1e-9);
    assert_near(faithful("3mf", &support).size(), 8.0, 1e-9);
    let blocker = object(
        9,
        &parts[..1],
        "<metadatagroup><metadata name='cura:anti_overhang_mesh'>True</metadata></metadatagroup>",
    );
    assert_near(read("3mf", three_mf(model(&blocker))).size(), 8.0, 1e-9);
}
