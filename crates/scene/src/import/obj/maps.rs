//! What an MTL material has besides base colour, as glTF's metallic-roughness model.

use super::mtl::Map;
use super::statement::Statement;
use crate::import::Context;
use glam::Vec3;
use std::collections::HashMap;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::limits::check_memory;
use texloom_mesh::Maps;
use texloom_mip_align::Extent;
use texloom_tam::{AddressMode, Filter};
use texloom_texels::paint::{Enlargement, Window};
use texloom_texels::pixels::Pixels;
use texloom_texels::{Image, srgb};

/// The statements, as the library has them.
#[derive(Default)]
pub(super) struct OtherMaps {
    normal_map: Option<Map>,
    /// Heights by the format's definition, but many exporters put normals here.
    bump_map: Option<Map>,
    roughness: Option<f32>,
    roughness_map: Option<Map>,
    metallic: Option<f32>,
    metallic_map: Option<Map>,
    emissive: Option<Vec3>,
    emissive_map: Option<Map>,
    /// Phong's exponent.
    shininess: Option<f32>,
    /// The keywords of maps that the model has no place for.
    left_out: Vec<String>,
}

/// What has been found out about images, and made of them, so that materials share the work.
#[derive(Default)]
pub(super) struct Images {
    /// By identity: whether it looks like a normal map, or why it cannot be read.
    surveyed: HashMap<usize, Result<bool, Cause>>,
    /// By the sources of roughness and of metalness.
    packed: HashMap<[Option<SourceKey>; 2], Image>,
}

/// An image's identity, and the channel of it that is read.
type SourceKey = (usize, Option<usize>);

impl OtherMaps {
    /// `map` reads the statement as a map.
    pub fn apply(
        &mut self,
        statement: Statement<'_>,
        map: impl FnOnce() -> Result<Map, Cause>,
    ) -> Result<(), Cause> {
        let bump = |map: Map| match map.bump_scale {
            Some(scale) if !scale.is_finite() => fail!(Damaged, "-bm needs a finite number"),
            _ => Ok(Some(map)),
        };
        match statement.keyword {
            "norm" | "map_kn" => self.normal_map = bump(map()?)?,
            "bump" | "map_bump" => self.bump_map = bump(map()?)?,
            "pr" => self.roughness = Some(statement.scalar()?),
            "map_pr" => self.roughness_map = Some(map()?),
            "pm" => self.metallic = Some(statement.scalar()?),
            "map_pm" => self.metallic_map = Some(map()?),
            "ke" => self.emissive = Some(statement.color()?),
            "map_ke" => self.emissive_map = Some(map()?),
            "ns" => self.shininess = Some(statement.scalar()?),
            other if other.starts_with("map_") || matches!(other, "disp" | "decal" | "refl") => {
                self.left_out.push(other.to_owned());
            }
            _ => {}
        }
        Ok(())
    }

    /// The factors, and the maps in the order of [`Maps::textures`]. MTL has no occlusion.
    pub fn resolve(&self, images: &mut Images, context: &mut Context) -> (Maps, [Option<Map>; 4]) {
        for keyword in &self.left_out {
            context.warn(format_args!("the maps of `{keyword}` are left out"));
        }
        let normal = self.normal(images, context);
        let [roughness, metallic] = [&self.roughness_map, &self.metallic_map].map(|map| {
            map.as_ref().filter(|map| {
                let outcome = "the material's factor applies alone";
                images.survey(&map.image, outcome, context).is_some()
            })
        });
        let emissive = self.emissive_map.as_ref();
        for map in [normal, roughness, metallic, emissive]
            .into_iter()
            .flatten()
        {
            if map.is_remapped {
                context.warn(format_args!("-mm is ignored for {}", map.image.name()));
            }
        }

        // Exporters write zero beside a map to mean that the map replaces it.
        let factor = |stated: Option<f32>, map: Option<&Map>| match map {
            Some(_) => Some(stated.filter(|&factor| factor > 0.0).unwrap_or(1.0)),
            None => stated,
        };
        let mut maps = Maps::default();
        maps.normal_scale = normal.and_then(|map| map.bump_scale).unwrap_or(1.0);
        maps.metallic = factor(self.metallic, metallic)
            .unwrap_or(0.0)
            .clamp(0.0, 1.0);
        maps.roughness = factor(self.roughness, roughness)
            .unwrap_or_else(|| self.estimated_roughness(context))
            .clamp(0.0, 1.0);
        let glow = match self.emissive.unwrap_or_default() {
            Vec3::ZERO if emissive.is_some() => Vec3::ONE,
            stated => stated,
        };
        // As `Kd` is, it is a colour as seen on screen. What passes 1 is a strength.
        let strength = glow.max_element().max(1.0);
        maps.emissive_factor =
            (srgb::linear_color(glow / strength, 1.0).truncate() * strength).into();

        let packed = images.pack([roughness, metallic], context);
        (maps, [normal.cloned(), packed, None, emissive.cloned()])
    }

    fn normal(&self, images: &mut Images, context: &mut Context) -> Option<&Map> {
        let Some(bump) = &self.bump_map else {
            return self.normal_map.as_ref();
        };
        let name = bump.image.name();
        if let Some(normal) = &self.normal_map {
            if normal.image.identity() != bump.image.identity() {
                context.warn(format_args!(
                    "the bump map {name} is left out, since its material has a normal map"
                ));
            }
            return Some(normal);
        }
        let is_normal_map = images.survey(&bump.image, "the surface is flat", context)?;
        let outcome = match is_normal_map {
            true => "looks like a normal map, and is read as one",
            false => "looks like heights, and is left out: if it has normals, name it with `norm`",
        };
        context.warn(format_args!("the bump map {name} {outcome}"));
        is_normal_map.then_some(bump)
    }

    /// A Phong exponent `n` gives about the highlight of a microfacet model with
    /// α = √(2 / (n + 2)), and glTF's roughness is √α.
    fn estimated_roughness(&self, context: &mut Context) -> f32 {
        let Some(exponent) = self.shininess else {
            return 1.0;
        };
        context.warn("without `Pr`, roughness is estimated from `Ns`, and `Ks` is left out");
        (2.0 / (exponent.max(0.0) + 2.0)).sqrt().sqrt()
    }
}

impl Images {
    /// Whether `image` looks like a normal map. If it cannot be read, a warning gives the cause
    /// and the `outcome`.
    fn survey(&mut self, image: &Image, outcome: &str, context: &mut Context) -> Option<bool> {
        let entry = self.surveyed.entry(image.identity());
        match entry.or_insert_with(|| looks_like_normals(image)) {
            Ok(is_normal_map) => Some(*is_normal_map),
            Err(cause) => {
                context.warn_about(image.name().as_ref(), format_args!("{cause}; {outcome}"));
                None
            }
        }
    }

    /// One map with roughness in green and metalness in blue, from a map of either or of each.
    fn pack(&mut self, maps: [Option<&Map>; 2], context: &mut Context) -> Option<Map> {
        let mut packed = maps.into_iter().flatten().next()?.clone();
        let mut sources = maps.map(|map| map.map(|map| (map.image.clone(), map.channel)));
        if let [Some(roughness), Some(metallic)] = maps
            && (roughness.transform, roughness.address) != (metallic.transform, metallic.address)
        {
            context.warn(format_args!(
                "{} takes -s, -o and -clamp from its material's map_Pr, since they share a texture",
                metallic.image.name()
            ));
        }
        // One image for both is packed already. If it is grey, any channel will do.
        if let [Some((first, green)), Some((second, blue))] = &mut sources
            && first.identity() == second.identity()
        {
            green.get_or_insert(1);
            blue.get_or_insert(2);
        }

        let key = (sources.each_ref()).map(|source| {
            source
                .as_ref()
                .map(|(image, channel)| (image.identity(), *channel))
        });
        let make = || {
            let names = Vec::from_iter(sources.iter().flatten().map(|(image, _)| image.name()));
            let (name, address) = (names.join(" with "), packed.address);
            Image::derived(name, move || paint_packed(&sources, address))
        };
        packed.image = self.packed.entry(key).or_insert_with(make).clone();
        Some(packed)
    }
}

/// Whether most texels are vectors that point out of the surface, and are not much over unit length.
/// A rough map that was scaled down has short ones. Black texels do not count, since bakers leave
/// the gaps between charts so.
fn looks_like_normals(image: &Image) -> Result<bool, Cause> {
    let (mut normals, mut others) = (0u64, 0u64);
    for band in image.bands()? {
        for [r, g, b, _] in band?.texels {
            let vector = Vec3::new(r.into(), g.into(), b.into()) / 127.5 - 1.0;
            // A light grey would point out too, so blue must exceed another channel.
            let points_out = vector.z > vector.x.min(vector.y).max(0.0) + 0.1;
            if points_out && vector.length() < 1.25 {
                normals += 1;
            } else if r.max(g).max(b) > 8 {
                others += 1;
            }
        }
    }
    Ok(normals > others)
}

/// `sources` are the images for green and for blue, each with its channel or else read as grey.
/// The smaller is enlarged, and what has no source is white.
fn paint_packed(
    sources: &[Option<(Image, Option<usize>)>; 2],
    address: AddressMode,
) -> Result<Pixels, Cause> {
    let (mut decoded, mut extent) = (Vec::new(), Extent::square(1));
    for (source, target) in sources.iter().zip([1, 2]) {
        if let Some((image, channel)) = source {
            let pixels = image.pixels()?;
            extent.width = extent.width.max(pixels.extent.width);
            extent.height = extent.height.max(pixels.extent.height);
            decoded.push((pixels, *channel, target));
        }
    }
    // Both sources, one of them enlarged, and the result.
    check_memory(extent, 4 * 4)?;
    let mut packed = Pixels::filled(extent, [u8::MAX; 4]);
    for (image, channel, target) in decoded {
        let window = Window {
            image: &image,
            address: [address; 2],
            corner: [0, 0],
            enlargement: Some(Enlargement {
                extent,
                filter: Filter::Linear,
                is_srgb: false,
            }),
        };
        for (to, from) in packed
            .texels
            .iter_mut()
            .zip(window.to_pixels(extent).texels)
        {
            to[target] = channel.map_or_else(|| luma(from), |channel| from[channel]);
        }
    }
    Ok(packed)
}

/// By the weights of BT.709, in 256ths.
fn luma([r, g, b, _]: [u8; 4]) -> u8 {
    ((54 * u32::from(r) + 183 * u32::from(g) + 19 * u32::from(b) + 128) >> 8) as u8
}
