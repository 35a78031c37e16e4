//! Parsers for the values of flags.

use std::ops::Range;
use std::str::FromStr;
use std::time::Duration;

use glam::DVec3;

use crate::engine::Renderer;
use crate::job::Limit;
use crate::render::{Camera, Projection, Rgba, Shading};

type Parsed<T> = Result<T, String>;

fn number(text: &str) -> Parsed<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or_else(|| format!("'{text}' is not a number"))
}

pub fn positive(text: &str) -> Parsed<f64> {
    Some(number(text)?).filter(|&number| number > 0.0).ok_or_else(|| "it must be above 0".into())
}

pub fn seconds(text: &str) -> Parsed<Duration> {
    Duration::try_from_secs_f64(positive(text.strip_suffix('s').unwrap_or(text))?).map_err(|error| error.to_string())
}

/// A number, perhaps with a binary unit such as `M`, `MB` or `MiB`. Without one it counts in `unit`.
fn amount(text: &str, unit: u64) -> Parsed<u64> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let unit = match text[digits.len()..].to_ascii_lowercase().as_str() {
        "" => unit,
        "b" => 1,
        "k" | "kb" | "kib" => 1 << 10,
        "m" | "mb" | "mib" => 1 << 20,
        "g" | "gb" | "gib" => 1 << 30,
        other => return Err(format!("'{other}' is not one of the units K, M and G")),
    };
    Ok((positive(digits)? * unit as f64) as u64)
}

pub fn memory(text: &str) -> Parsed<u64> {
    amount(text, 1 << 20)
}

pub fn limit(text: &str) -> Parsed<(Limit, u64)> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=N")?;
    Ok((name.parse()?, amount(value, 1)?))
}

pub fn size(text: &str) -> Parsed<[u32; 2]> {
    let side = |text: &str| text.trim().parse().ok().filter(|&side| side > 0);
    let sides = text.split_once([',', 'x']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or_else(|| "it takes two whole numbers above 0, such as 1024,768".into())
}

pub fn lean(text: &str) -> Parsed<f64> {
    Some(number(text)?).filter(|degrees| (0.0..89.0).contains(degrees)).ok_or_else(|| "it is from 0 to under 89".into())
}

pub fn room(text: &str) -> Parsed<DVec3> {
    let sides = text.split([',', 'x']).map(positive).collect::<Parsed<Vec<_>>>()?;
    <[f64; 3]>::try_from(sides).map(DVec3::from).map_err(|_| "it takes three sizes, such as 250,210,220".into())
}

pub fn camera(text: &str) -> Parsed<Camera> {
    let numbers = text.split(',').map(number).collect::<Parsed<Vec<_>>>()?;
    let triple = |at: usize| DVec3::from_slice(&numbers[at..]);
    match numbers.len() {
        6 => Ok(Camera::looking(triple(0), triple(3))),
        7 => Ok(Camera { target: triple(0), rotation: triple(3), distance: numbers[6], ..Camera::default() }),
        count => Err(format!("it takes 7 numbers (target, rotation, distance) or 6 (eye, target), not {count}")),
    }
}

pub fn projection(text: &str) -> Parsed<Projection> {
    match text {
        "p" | "perspective" => Ok(Projection::Perspective),
        "o" | "ortho" | "orthogonal" | "orthographic" => Ok(Projection::Orthographic),
        _ => Err("it is (p)erspective or (o)rtho".into()),
    }
}

pub fn shading(text: &str) -> Parsed<Shading> {
    match text {
        "classic" => Ok(Shading::Classic),
        "studio" => Ok(Shading::Studio),
        _ => Err("it is classic or studio".into()),
    }
}

pub fn renderer(text: &str) -> Parsed<Renderer> {
    match text {
        "auto" => Ok(Renderer::Auto),
        "gpu" => Ok(Renderer::Gpu),
        "cpu" => Ok(Renderer::Cpu),
        _ => Err("it is auto, gpu or cpu".into()),
    }
}

pub fn color(text: &str) -> Parsed<Rgba> {
    let color = svgtypes::Color::from_str(text).or_else(|_| svgtypes::Color::from_str(&format!("#{text}")));
    let color = color.map_err(|_| "it is a colour's name, #rrggbb, #rrggbbaa or transparent")?;
    Ok([color.red, color.green, color.blue, color.alpha].map(|channel| f32::from(channel) / 255.0))
}

/// One of several equal shares of an animation.
#[derive(Clone, Copy)]
pub struct Shard {
    /// From 1.
    index: u32,
    count: u32,
}

impl Shard {
    pub fn frames(self, total: u32) -> Range<u32> {
        let boundary = |index: u32| (u64::from(index) * u64::from(total) / u64::from(self.count)) as u32;
        boundary(self.index - 1)..boundary(self.index)
    }
}

pub fn shard(text: &str) -> Parsed<Shard> {
    let shard = text
        .split_once('/')
        .and_then(|(index, count)| Some(Shard { index: index.parse().ok()?, count: count.parse().ok()? }));
    shard
        .filter(|shard| (1..=shard.count).contains(&shard.index))
        .ok_or_else(|| "it is written like 2/5, counting from 1".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_cover_every_frame_once() {
        for (total, count) in [(10, 3), (2, 5), (60, 4)] {
            let frames: Vec<_> = (1..=count).flat_map(|index| Shard { index, count }.frames(total)).collect();
            assert_eq!(frames, (0..total).collect::<Vec<_>>());
        }
        assert!(shard("0/2").is_err() && shard("3/2").is_err());
    }

    #[test]
    fn sizes_take_units() {
        assert_eq!([memory("512"), memory("512M"), memory("0.5GiB")], [Ok(1 << 29), Ok(1 << 29), Ok(1 << 29)]);
        assert_eq!(limit("facets=5e7"), Ok((Limit::Facets, 50_000_000)));
        assert!(limit("facet=1").unwrap_err().contains("facets"));
    }
}
