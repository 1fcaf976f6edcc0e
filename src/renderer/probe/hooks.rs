//! What a material's own shader got and gave at the probed pixel.

use glam::Vec3;

use super::pass::{Fragment, RecordedLight};
use super::report::{HookCall, Probe};
use crate::shader::{Hook, HookSurface, HookVertex};

type Values = Vec<(&'static str, Vec<f32>)>;

macro_rules! members {
    ($value:expr; $($name:ident),*) => {
        vec![$((stringify!($name), bytemuck::cast_slice(&[$value.$name]).to_vec())),*]
    };
}

fn vector(name: &'static str, value: Vec3) -> (&'static str, Vec<f32>) {
    (name, value.to_array().to_vec())
}

/// The vertex hook at the triangle's corners.
pub(super) fn of_vertices(corners: Vec<[HookVertex; 2]>) -> impl Iterator<Item = HookCall> {
    corners.into_iter().zip(["A", "B", "C"]).map(|(pair, name)| {
        let [got, gave] = pair.map(|vertex| members!(vertex; position, normal, uv, color));
        HookCall { hook: Hook::Vertex, subject: Some(format!("corner {name}")), got, gave }
    })
}

pub(super) fn of_surface(fragment: &Fragment) -> HookCall {
    let [before, after]: [HookSurface; 2] = fragment
        .surfaces
        .map(|numbers| bytemuck::pod_read_unaligned(&bytemuck::bytes_of(&numbers)[..size_of::<HookSurface>()]));
    let changeable =
        |s: HookSurface| -> Values { members!(s; normal, shininess, alpha, emissive, ambient, diffuse, specular) };
    let got = [members!(before; position, uv, to_eye, pixel), changeable(before)].concat();
    HookCall { hook: Hook::Surface, subject: None, got, gave: changeable(after) }
}

/// The light hook for one light. What was recorded has the factor `exposed`, which hooks do not see.
pub(super) fn of_light(name: &str, color: Vec3, light: &RecordedLight, exposed: f32) -> HookCall {
    let got = vec![
        vector("direction", light.to_light),
        vector("color", color),
        ("falloff", vec![light.falloff * light.cone]),
        ("shadow", vec![light.shadow]),
    ];
    let gave = vec![vector("diffuse", light.diffuse / exposed), vector("specular", light.specular / exposed)];
    HookCall { hook: Hook::Light, subject: Some(name.to_owned()), got, gave }
}

pub(super) fn of_compose(fragment: &Fragment, exposed: f32) -> HookCall {
    let terms = Probe::TERMS.into_iter().zip(fragment.terms);
    let got = terms.map(|(name, term)| vector(name, term.truncate() / exposed)).collect();
    HookCall { hook: Hook::Compose, subject: None, got, gave: vec![vector("color", fragment.color / exposed)] }
}
