//! The texture arrays, by slot.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::{
    bindless::Handle,
    context::Context,
    objects::{Texture, other},
    sampler,
    state::State,
};
use glow::{HasContext, PixelUnpackData, TEXTURE_2D_ARRAY};
use std::rc::Rc;
use texloom_hal::{ArrayDesc, ArrayId, BackendError, Extent, Format, MipLevel, Serial};

/// OpenGL's name for `format`, or `None` if this backend does not know it.
pub fn internal_format(format: Format) -> Option<u32> {
    Some(match format {
        Format::Rgba8 => glow::RGBA8,
        Format::Rgba8Srgb => glow::SRGB8_ALPHA8,
        Format::Bc1 => glow::COMPRESSED_RGBA_S3TC_DXT1_EXT,
        Format::Bc1Srgb => glow::COMPRESSED_SRGB_ALPHA_S3TC_DXT1_EXT,
        Format::Bc3 => glow::COMPRESSED_RGBA_S3TC_DXT5_EXT,
        Format::Bc3Srgb => glow::COMPRESSED_SRGB_ALPHA_S3TC_DXT5_EXT,
        Format::Bc4 => glow::COMPRESSED_RED_RGTC1,
        Format::Bc5 => glow::COMPRESSED_RG_RGTC2,
        Format::Bc7 => glow::COMPRESSED_RGBA_BPTC_UNORM,
        Format::Bc7Srgb => glow::COMPRESSED_SRGB_ALPHA_BPTC_UNORM,
        _ => return None,
    })
}

/// Fields drop in order, and the handle must go before its texture.
#[derive(Debug)]
pub(crate) struct Array {
    pub handle: Option<Handle>,
    pub texture: Texture,
    pub desc: ArrayDesc,
    pub internal_format: u32,
}

impl Array {
    /// It is made on texture unit `unit`.
    fn new(gl: &Rc<Context>, unit: u32, desc: &ArrayDesc) -> Result<Self, BackendError> {
        let unknown = || BackendError::Unsupported(format!("the format {:?}", desc.format));
        let internal_format = internal_format(desc.format).ok_or_else(unknown)?;
        let texture = gl.checked(|| {
            let texture = Texture::new(gl, TEXTURE_2D_ARRAY)?;
            let _unit = gl.with_unit(unit);
            texture.bind();
            sampler::set_parameters(gl, desc.levels);
            allocate(gl, desc, internal_format);
            Ok(texture)
        })?;
        Ok(Self {
            handle: None,
            texture,
            desc: *desc,
            internal_format,
        })
    }

    /// Gives it a handle, if arrays are bindless.
    fn resident(mut self, gl: &Context) -> Result<Self, BackendError> {
        if let Some(bindless) = gl.bindless {
            let refused = || other("the driver gave no handle".into());
            let handle = gl.checked(|| bindless.handle(self.texture.name).ok_or_else(refused))?;
            self.handle = Some(handle);
        }
        Ok(self)
    }
}

/// Gives the bound array its storage.
fn allocate(gl: &Context, desc: &ArrayDesc, format: u32) {
    let size = |level| {
        let Extent { width, height } = desc.extent.mip(MipLevel(level));
        [width, height, desc.layers].map(|n| n as i32)
    };
    if gl.immutable_storage {
        let [width, height, layers] = size(0);
        // SAFETY: no data is passed.
        unsafe {
            gl.tex_storage_3d(
                TEXTURE_2D_ARRAY,
                desc.levels.into(),
                format,
                width,
                height,
                layers,
            )
        };
        return;
    }
    // With a buffer bound, "no data" would mean the start of that buffer.
    let _unpack = gl.with(State::PIXEL_UNPACK, 0);
    for level in 0..desc.levels {
        let [width, height, layers] = size(level);
        // SAFETY: no data is passed.
        unsafe {
            gl.tex_image_3d(
                TEXTURE_2D_ARRAY,
                level.into(),
                format as i32,
                width,
                height,
                layers,
                0,
                glow::RGBA,
                glow::UNSIGNED_BYTE,
                PixelUnpackData::Slice(None),
            );
        }
    }
}

#[derive(Debug)]
pub(crate) struct Arrays {
    gl: Rc<Context>,
    /// The texture unit on which arrays are made. The table is on another of its targets.
    unit: u32,
    slots: Vec<Option<Array>>,
    /// What an empty slot binds.
    blank: Array,
    /// Destroyed bindless arrays, each with the list that must finish before it is deleted. A
    /// driver knows which draws had a texture bound, but not which had its handle.
    retired: Vec<(Serial, Array)>,
}

impl Arrays {
    pub fn new(gl: &Rc<Context>, unit: u32, slots: u8) -> Result<Self, BackendError> {
        let blank = ArrayDesc::flat(Format::Rgba8, Extent::square(1), 1);
        Ok(Self {
            gl: gl.clone(),
            unit,
            slots: (0..slots).map(|_| None).collect(),
            blank: Array::new(gl, unit, &blank)?.resident(gl)?,
            retired: Vec::new(),
        })
    }

    /// `prime` sees the new array before it has a handle.
    pub fn create(
        &mut self,
        slot: ArrayId,
        desc: &ArrayDesc,
        prime: impl FnOnce(&Array) -> Result<(), BackendError>,
    ) -> Result<(), BackendError> {
        let array = Array::new(&self.gl, self.unit, desc)?;
        self.gl.checked(|| prime(&array))?;
        self.slots[slot.index()] = Some(array.resident(&self.gl)?);
        Ok(())
    }

    /// Empties `slot`. Every frame that had its array comes before list `next`.
    pub fn destroy(&mut self, slot: ArrayId, next: Serial) {
        let array = self.slots[slot.index()].take();
        let resident = array.filter(|array| array.handle.is_some());
        self.retired.extend(resident.map(|array| (next, array)));
    }

    /// Whether an array waits for list `serial`.
    pub fn awaits(&self, serial: Serial) -> bool {
        self.retired.iter().any(|&(list, _)| list == serial)
    }

    /// Deletes the arrays that no frame has any more.
    pub fn reclaim(&mut self, finished: Serial) {
        self.retired.retain(|&(list, _)| list > finished);
    }

    pub fn get(&self, slot: ArrayId) -> &Array {
        let array = self.slots.get(slot.index()).and_then(Option::as_ref);
        array.unwrap_or(&self.blank)
    }

    pub fn extents(&self) -> impl Iterator<Item = Option<Extent>> {
        (self.slots.iter()).map(|slot| slot.as_ref().map(|array| array.desc.extent))
    }
}

impl Drop for Arrays {
    fn drop(&mut self) {
        if self.gl.bindless.is_some() {
            // SAFETY: it takes no argument. A frame in flight that read through a handle which is
            // no longer resident could end the process.
            unsafe { self.gl.finish() };
        }
    }
}
