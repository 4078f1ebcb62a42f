//! Every map that a material can have.

/// A place for a texture in a material.
pub(super) struct Slot {
    /// From the material to the texture's reference.
    pub path: &'static str,
    pub texels: Texels,
    pub alpha: Alpha,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Texels {
    /// Factors, in sRGB.
    Color,
    /// Linear factors.
    Data,
    /// A direction in tangent space, with the texel that stands for no map at all.
    Direction([u8; 4]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Alpha {
    Unused,
    /// It is read unless the material is opaque.
    Coverage,
    Data,
}

impl Slot {
    /// The member's own name, such as `normalTexture`.
    pub fn name(&self) -> &'static str {
        self.path.rsplit('/').next().unwrap_or(self.path)
    }

    pub fn is_directional(&self) -> bool {
        matches!(self.texels, Texels::Direction(_))
    }
}

impl Texels {
    /// The texel that has the effect of a missing map.
    pub fn neutral(self) -> [u8; 4] {
        match self {
            Self::Color | Self::Data => [u8::MAX; 4],
            Self::Direction(texel) => texel,
        }
    }
}

pub(super) const NORMAL: Texels = Texels::Direction([128, 128, 255, 255]);
const ALONG_TANGENT: Texels = Texels::Direction([255, 128, 255, 255]);

#[rustfmt::skip]
pub(super) const SLOTS: &[Slot] = {
    use {Alpha::{Coverage, Unused}, Texels::{Color, Data}};
    const fn slot(path: &'static str, texels: Texels, alpha: Alpha) -> Slot {
        Slot { path, texels, alpha }
    }
    &[
        slot("pbrMetallicRoughness/baseColorTexture", Color, Coverage),
        slot("pbrMetallicRoughness/metallicRoughnessTexture", Data, Unused),
        slot("normalTexture", NORMAL, Unused),
        slot("occlusionTexture", Data, Unused),
        slot("emissiveTexture", Color, Unused),
        slot("extensions/KHR_materials_anisotropy/anisotropyTexture", ALONG_TANGENT, Unused),
        slot("extensions/KHR_materials_clearcoat/clearcoatTexture", Data, Unused),
        slot("extensions/KHR_materials_clearcoat/clearcoatRoughnessTexture", Data, Unused),
        slot("extensions/KHR_materials_clearcoat/clearcoatNormalTexture", NORMAL, Unused),
        slot("extensions/KHR_materials_diffuse_transmission/diffuseTransmissionTexture", Data, Alpha::Data),
        slot("extensions/KHR_materials_diffuse_transmission/diffuseTransmissionColorTexture", Color, Unused),
        slot("extensions/KHR_materials_iridescence/iridescenceTexture", Data, Unused),
        slot("extensions/KHR_materials_iridescence/iridescenceThicknessTexture", Data, Unused),
        slot("extensions/KHR_materials_pbrSpecularGlossiness/diffuseTexture", Color, Coverage),
        slot("extensions/KHR_materials_pbrSpecularGlossiness/specularGlossinessTexture", Color, Alpha::Data),
        slot("extensions/KHR_materials_sheen/sheenColorTexture", Color, Unused),
        slot("extensions/KHR_materials_sheen/sheenRoughnessTexture", Data, Alpha::Data),
        slot("extensions/KHR_materials_specular/specularTexture", Data, Alpha::Data),
        slot("extensions/KHR_materials_specular/specularColorTexture", Color, Unused),
        slot("extensions/KHR_materials_transmission/transmissionTexture", Data, Unused),
        slot("extensions/KHR_materials_volume/thicknessTexture", Data, Unused),
    ]
};
