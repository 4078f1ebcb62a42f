//! What a pixel should be, from the formulas of the glTF specification as they are written there.

use glam::{DVec3, DVec4};
use std::f64::consts::PI;
use texloom::assets::{AlphaMode, Material};

/// The renderer's sun, as the irradiance of a surface that faces it, and its direction.
const SUN: f64 = 0.6 * PI;
const TOWARDS_SUN: DVec3 = DVec3::new(-0.35, 0.8, 0.6);

/// A point of a surface.
pub struct Point {
    pub material: Material,
    /// Base colour, normal, metallic-roughness, occlusion and emission, where there is a map.
    pub texels: [Option<[u8; 4]>; 5],
    /// The tangent, the bitangent and the normal, of the side that is seen.
    pub frame: [DVec3; 3],
    pub towards_eye: DVec3,
}

fn linear(texel: [u8; 4]) -> DVec4 {
    DVec4::from(texel.map(f64::from)) / 255.0
}

fn decoded(texel: [u8; 4]) -> DVec4 {
    let decode = |c: f64| match c <= 0.04045 {
        true => c / 12.92,
        false => ((c + 0.055) / 1.055).powf(2.4),
    };
    linear(texel).truncate().map(decode).extend(linear(texel).w)
}

fn encoded(color: DVec3, alpha: f64) -> [u8; 4] {
    let encode = |c: f64| match c <= 0.003_130_8 {
        true => c * 12.92,
        false => 1.055 * c.powf(1.0 / 2.4) - 0.055,
    };
    let texel = color.map(encode).extend(alpha) * 255.0;
    texel.to_array().map(|c| c.round() as u8)
}

/// Appendix B.
fn brdf(color: DVec3, metallic: f64, roughness: f64, [n, v, l]: [DVec3; 3]) -> DVec3 {
    let (h, alpha2) = ((l + v).normalize(), roughness.powi(4));
    let (n_l, n_v) = (n.dot(l).abs(), n.dot(v).abs());
    let d = alpha2 * f64::from(n.dot(h) > 0.0)
        / (PI * (n.dot(h).powi(2) * (alpha2 - 1.0) + 1.0).powi(2));
    let root = |cosine: f64| (alpha2 + (1.0 - alpha2) * cosine * cosine).sqrt();
    let g = 2.0 * n_l * n_v / (n_v * root(n_l) + n_l * root(n_v));
    let specular = DVec3::splat(d * g / (4.0 * n_v * n_l));

    let fresnel = (1.0 - v.dot(h).abs()).powi(5);
    let dielectric = (color / PI).lerp(specular, 0.04 + 0.96 * fresnel);
    let metal = specular * (color + (1.0 - color) * fresnel);
    dielectric.lerp(metal, metallic)
}

impl Point {
    /// On a transparent background.
    pub fn pixel(&self) -> [u8; 4] {
        let (material, maps) = (self.material, self.material.maps.unwrap_or_default());
        let [color, bump, metal, occlusion, emission] = self.texels;
        let color = color.map_or(DVec4::ONE, decoded) * DVec4::from(material.color.map(f64::from));
        let (color, alpha) = match material.alpha {
            AlphaMode::Mask { cutoff } if color.w < cutoff.into() => return [0; 4],
            AlphaMode::Opaque | AlphaMode::Mask { .. } => (color.truncate(), 1.0),
            AlphaMode::Blend => (color.truncate(), color.w),
        };
        if material.unlit {
            return encoded(color, alpha);
        }

        let scale = f64::from(maps.normal_scale);
        let scaled = |texel| (linear(texel).truncate() * 2.0 - 1.0) * DVec3::new(scale, scale, 1.0);
        let (bump, [tangent, bitangent, normal]) = (bump.map_or(DVec3::Z, scaled), self.frame);
        let n = (bump.x * tangent + bump.y * bitangent + bump.z * normal).normalize();
        let metal = metal.map_or(DVec4::ONE, linear);
        let metallic = metal.z * f64::from(maps.metallic);
        let roughness = metal.y * f64::from(maps.roughness);
        let occlusion = occlusion.map_or(1.0, |texel| linear(texel).x);
        let occlusion = 1.0 + f64::from(maps.occlusion_strength) * (occlusion - 1.0);
        let emission = emission.map_or(DVec4::ONE, decoded).truncate();
        let emission = emission * DVec3::from(maps.emissive_factor.map(f64::from));

        let l = TOWARDS_SUN.normalize();
        let sun =
            brdf(color, metallic, roughness, [n, self.towards_eye, l]) * SUN * n.dot(l).max(0.0);
        // The specification leaves ambient light to the renderer.
        let head_on = (color * 0.96 + 0.04).lerp(color, metallic);
        let sky = head_on * occlusion * (0.36 + 0.12 * n.y);
        encoded(sun + sky + emission, alpha)
    }
}
