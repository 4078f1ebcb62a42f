//! What to ask for when creating the device.
#![allow(unsafe_code, reason = "it queries the physical device")]

use crate::error::{Result, unsupported};
use ash::vk::{self, QueueFlags};
use texloom_hal::Features;

/// Vulkan features, either to enable or as they were enabled.
#[derive(Clone, Copy, Debug, Default)]
pub struct DeviceFeatures {
    /// The backend looks at five of these, and each is optional:
    ///
    /// | Feature | Allows |
    /// |---|---|
    /// | `fragmentStoresAndAtomics` | [`Features::FEEDBACK`] |
    /// | `textureCompressionBC` | [`Features::BC1_BC3`], [`Features::BC4_BC5`] and [`Features::BC7`] |
    /// | `sparseBinding` and `sparseResidencyImage2D` | [`Features::SPARSE`] |
    /// | `samplerAnisotropy` | [`Features::ANISOTROPY`] |
    pub core: vk::PhysicalDeviceFeatures,
    /// `timelineSemaphore`, which is required. Every Vulkan 1.2 device has it.
    pub timeline_semaphore: bool,
}

impl DeviceFeatures {
    /// What a backend can do with these. Sparse arrays also need a queue that can bind, and
    /// anisotropy a driver that follows a shader's gradients.
    pub fn allows(&self) -> Features {
        let on = |feature| feature == vk::TRUE;
        let core = &self.core;
        let mut features = Features::COPY | Features::TILES;
        features.set(Features::ANISOTROPY, on(core.sampler_anisotropy));
        features.set(Features::FEEDBACK, on(core.fragment_stores_and_atomics));
        features.set(
            Features::BC1_BC3 | Features::BC4_BC5 | Features::BC7,
            on(core.texture_compression_bc),
        );
        features.set(
            Features::SPARSE,
            on(core.sparse_binding) && on(core.sparse_residency_image2_d),
        );
        features
    }
}

/// The features and queues that get the most out of a physical device.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Requirements {
    /// The features that the backend uses and the device has. Add them to the engine's own.
    ///
    /// `samplerAnisotropy` is never among them: a host may enable the others by name and pass this
    /// value on unchanged. Set it here and enable it if the device has it, or the shader takes each
    /// anisotropic tap itself.
    pub features: DeviceFeatures,
    /// A family for [`Host::graphics`](crate::Host::graphics), if the engine has not chosen one.
    pub graphics_family: u32,
    /// A family of copy engines for [`Host::transfer`](crate::Host::transfer).
    pub transfer_family: Option<u32>,
    /// A family for [`Host::sparse`](crate::Host::sparse), other than the graphics one. It may be
    /// the transfer family. One queue can serve both, but then a slow bind holds up uploads.
    pub sparse_family: Option<u32>,
}

impl Requirements {
    /// Asks a physical device, or says why the backend cannot run on it.
    ///
    /// # Safety
    /// `physical` must belong to `instance`.
    pub unsafe fn query(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Result<Self> {
        // SAFETY: the caller vouches for the handles.
        let (properties, has, families) = unsafe {
            (
                instance.get_physical_device_properties(physical),
                instance.get_physical_device_features(physical),
                instance.get_physical_device_queue_family_properties(physical),
            )
        };
        if properties.api_version < vk::API_VERSION_1_2 {
            return Err(unsupported("Vulkan 1.2"));
        }
        Self::choose(&has, &families)
    }

    fn choose(
        has: &vk::PhysicalDeviceFeatures,
        families: &[vk::QueueFamilyProperties],
    ) -> Result<Self> {
        let numbered = || (0..).zip(families);
        let (graphics_family, _) = (numbered().find(|(_, family)| can_draw(family)))
            .ok_or_else(|| unsupported("a queue for both graphics and compute"))?;
        // The family that can do least is the one least in the way of other work.
        let narrowest = |fits: fn(&vk::QueueFamilyProperties) -> bool| {
            (numbered().filter(|&(index, family)| index != graphics_family && fits(family)))
                .min_by_key(|(_, family)| family.queue_flags.as_raw().count_ones())
                .map(|(index, _)| index)
        };
        let sparse = has.sparse_binding & has.sparse_residency_image2_d;
        let core = vk::PhysicalDeviceFeatures {
            fragment_stores_and_atomics: has.fragment_stores_and_atomics,
            texture_compression_bc: has.texture_compression_bc,
            sparse_binding: sparse,
            sparse_residency_image2_d: sparse,
            ..Default::default()
        };
        Ok(Self {
            features: DeviceFeatures {
                core,
                timeline_semaphore: true,
            },
            graphics_family,
            transfer_family: narrowest(|family| can_copy(family) && !has_shaders(family)),
            sparse_family: narrowest(can_bind).filter(|_| sparse == vk::TRUE),
        })
    }
}

const SHADERS: QueueFlags =
    QueueFlags::from_raw(QueueFlags::GRAPHICS.as_raw() | QueueFlags::COMPUTE.as_raw());

fn has_shaders(family: &vk::QueueFamilyProperties) -> bool {
    family.queue_flags.intersects(SHADERS)
}

pub(crate) fn can_draw(family: &vk::QueueFamilyProperties) -> bool {
    family.queue_flags.contains(SHADERS)
}

/// Cells start at any block, which some copy engines cannot address.
pub(crate) fn can_copy(family: &vk::QueueFamilyProperties) -> bool {
    let step = family.min_image_transfer_granularity;
    (has_shaders(family) || family.queue_flags.contains(QueueFlags::TRANSFER))
        && [step.width, step.height, step.depth] == [1; 3]
}

pub(crate) fn can_bind(family: &vk::QueueFamilyProperties) -> bool {
    family.queue_flags.contains(QueueFlags::SPARSE_BINDING)
}

#[cfg(test)]
mod tests {
    use super::*;

    const COPY: QueueFlags = QueueFlags::TRANSFER;
    const BIND: QueueFlags = QueueFlags::SPARSE_BINDING;

    fn choose(families: &[(QueueFlags, u32)]) -> Option<(u32, Option<u32>, Option<u32>)> {
        let family = |&(queue_flags, side)| vk::QueueFamilyProperties {
            queue_flags,
            min_image_transfer_granularity: vk::Extent3D {
                width: side,
                height: side,
                depth: side,
            },
            ..Default::default()
        };
        let families: Vec<_> = families.iter().map(family).collect();
        let has = vk::PhysicalDeviceFeatures::default().sparse_binding(true);
        let needs = Requirements::choose(&has.sparse_residency_image2_d(true), &families).ok()?;
        let graphics = needs.graphics_family;
        Some((graphics, needs.transfer_family, needs.sparse_family))
    }

    #[test]
    fn the_narrowest_family_that_can_do_a_job_gets_it() {
        let (all, compute) = (SHADERS | COPY | BIND, QueueFlags::COMPUTE | COPY | BIND);
        assert_eq!(choose(&[(all, 1)]), Some((0, None, None)));
        assert_eq!(
            choose(&[(compute, 1), (all, 1), (COPY | BIND, 1)]),
            Some((1, Some(2), Some(2)))
        );
        assert_eq!(
            choose(&[(SHADERS, 1), (COPY | BIND, 16), (BIND, 1)]),
            Some((0, None, Some(2)))
        );
        assert_eq!(choose(&[(compute, 1)]), None);
    }

    #[test]
    fn anisotropy_is_allowed_only_once_the_host_adds_it() {
        let has = vk::PhysicalDeviceFeatures::default().sampler_anisotropy(true);
        let family = vk::QueueFamilyProperties::default().queue_flags(SHADERS);
        let mut features = Requirements::choose(&has, &[family]).unwrap().features;
        assert!(!features.allows().contains(Features::ANISOTROPY));
        features.core.sampler_anisotropy = vk::TRUE;
        assert!(features.allows().contains(Features::ANISOTROPY));
    }

    #[test]
    fn sparse_binding_without_residency_is_not_asked_for() {
        let has = vk::PhysicalDeviceFeatures::default().sparse_binding(true);
        let family = vk::QueueFamilyProperties::default().queue_flags(SHADERS | BIND);
        let needs = Requirements::choose(&has, &[family; 2]).unwrap();
        assert_eq!(needs.features.core.sparse_binding, vk::FALSE);
        assert_eq!(needs.features.allows(), Features::COPY | Features::TILES);
        assert_eq!(needs.sparse_family, None);
    }
}
