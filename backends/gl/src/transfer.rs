//! Uploads and copies.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::{
    arrays::{Array, Arrays},
    context::Context,
    objects::{Buffer, other},
    state::State,
    zink,
};
use glow::{
    CompressedPixelUnpackData, HasContext, PIXEL_UNPACK_BUFFER, PixelUnpackData, TEXTURE_2D_ARRAY,
};
use std::rc::Rc;
use texloom_hal::{ArrayId, BackendError, Extent, Rect, Region, RegionCopy, Upload};

/// Uploads share a pixel buffer up to this size. A larger upload has one to itself.
const BATCH_BYTES: usize = 4 << 20;
/// Each upload starts on a multiple of the largest block.
const ALIGNMENT: usize = 16;
/// The parameters under which rows follow each other with no gap.
const TIGHT: [(u32, u32); 6] = [
    (glow::UNPACK_ALIGNMENT, 4),
    (glow::UNPACK_ROW_LENGTH, 0),
    (glow::UNPACK_IMAGE_HEIGHT, 0),
    (glow::UNPACK_SKIP_PIXELS, 0),
    (glow::UNPACK_SKIP_ROWS, 0),
    (glow::UNPACK_SKIP_IMAGES, 0),
];

#[derive(Debug)]
pub(crate) struct Transfer {
    gl: Rc<Context>,
    /// The texture unit on which arrays are filled.
    unit: u32,
    staging: Buffer,
    /// Whether to do without the pixel buffer.
    direct: bool,
}

/// Each upload with its offset in a pixel buffer.
fn placed(uploads: &[Upload]) -> impl Iterator<Item = (usize, &Upload)> {
    uploads.iter().scan(0, |next: &mut usize, upload| {
        let offset = *next;
        *next = (offset + upload.texels.len()).next_multiple_of(ALIGNMENT);
        Some((offset, upload))
    })
}

/// The level, x, y and layer at which `region` starts.
fn corner(region: Region) -> [i32; 4] {
    let Region {
        level, rect, layer, ..
    } = region;
    [level.0.into(), rect.x, rect.y, layer].map(|n| n as i32)
}

fn size(region: Region) -> [i32; 2] {
    [region.rect.extent.width, region.rect.extent.height].map(|n| n as i32)
}

impl Transfer {
    pub fn new(gl: &Rc<Context>, unit: u32) -> Result<Self, BackendError> {
        Ok(Self {
            gl: gl.clone(),
            direct: zink::needs_direct_uploads(gl),
            unit,
            staging: Buffer::new(gl)?,
        })
    }

    /// Uploads one block to a new array. A driver that allocates on first use then runs out of
    /// memory here, where the streamer can go on with less.
    pub fn prime(&self, array: &Array) -> Result<(), BackendError> {
        let format = array.desc.format;
        let block = Rect::new(0, 0, Extent::square(format.block_side()));
        let upload = Upload {
            to: Region::new(ArrayId(0), 0, block),
            texels: vec![0; format.block_bytes() as usize],
        };
        self.upload(&[upload], |_| array)
    }

    /// Goes through a pixel buffer. From client memory, a driver may wait for the frames that
    /// sample the array.
    pub fn upload<'a>(
        &self,
        mut uploads: &[Upload],
        array_in: impl Fn(ArrayId) -> &'a Array,
    ) -> Result<(), BackendError> {
        if uploads.is_empty() {
            return Ok(());
        }
        let gl = &self.gl;
        let _unit = gl.with_unit(self.unit);
        let source = if self.direct {
            0
        } else {
            self.staging.name.0.get()
        };
        let _buffer = gl.with(State::PIXEL_UNPACK, source);
        // Borrow only the parameters that these formats read. A block size of zero turns all the
        // others off for compressed texels.
        let is_compressed = |upload: &Upload| array_in(upload.to.array).desc.format.is_compressed();
        let _layout = (!uploads.iter().all(is_compressed))
            .then(|| TIGHT.map(|(parameter, value)| gl.with(State::PixelStore(parameter), value)));
        let has_block_size = gl.has((4, 2), "GL_ARB_compressed_texture_pixel_storage");
        let _blocks = (has_block_size && uploads.iter().any(is_compressed))
            .then(|| gl.with(State::PixelStore(glow::UNPACK_COMPRESSED_BLOCK_SIZE), 0));

        let mut bound = None;
        while !uploads.is_empty() {
            let ends = placed(uploads).map(|(offset, upload)| offset + upload.texels.len());
            let count = ends.take_while(|&end| end <= BATCH_BYTES).count().max(1);
            let batch;
            (batch, uploads) = uploads.split_at(count);
            if !self.direct {
                self.fill(batch)?;
            }
            for (offset, upload) in placed(batch) {
                let array = array_in(upload.to.array);
                if bound.replace(upload.to.array) != Some(upload.to.array) {
                    array.texture.bind();
                }
                self.unpack(array, upload, offset as u32)?;
            }
        }
        Ok(())
    }

    /// Gives the bound pixel buffer new storage that holds `batch`.
    fn fill(&self, batch: &[Upload]) -> Result<(), BackendError> {
        let gl = &self.gl;
        let last = placed(batch).last();
        let len = last.map_or(0, |(offset, upload)| offset + upload.texels.len());
        // Drivers recycle orphaned storage by size, so keep to a few.
        let capacity = len.next_power_of_two().min(BATCH_BYTES).max(len);
        let capacity = i32::try_from(capacity).map_err(|_| BackendError::OutOfMemory)?;
        // SAFETY: no command in flight has the new storage, so it needs no synchronisation. The
        // mapping is `capacity` long, and every upload ends within that.
        unsafe {
            gl.buffer_data_size(PIXEL_UNPACK_BUFFER, capacity, glow::STREAM_DRAW);
            let access = glow::MAP_WRITE_BIT | glow::MAP_INVALIDATE_BUFFER_BIT;
            let mapped = gl.map_buffer_range(PIXEL_UNPACK_BUFFER, 0, capacity, access);
            if mapped.is_null() {
                return Err(other("a pixel buffer cannot be mapped".into()));
            }
            for (offset, Upload { texels, .. }) in placed(batch) {
                (mapped.add(offset)).copy_from_nonoverlapping(texels.as_ptr(), texels.len());
            }
            gl.unmap_buffer(PIXEL_UNPACK_BUFFER);
        }
        Ok(())
    }

    /// Writes `upload`, which [`Transfer::fill`] put at `offset`, to `array`, which is bound.
    fn unpack(&self, array: &Array, upload: &Upload, offset: u32) -> Result<(), BackendError> {
        let Upload { to, texels } = upload;
        if texels.len() as u64 != array.desc.format.bytes(to.rect.extent) {
            return Err(other("an upload does not match its region".into()));
        }
        let ([level, x, y, layer], [width, height]) = (corner(*to), size(*to));
        let (blocks, pixels) = match self.direct {
            true => (
                CompressedPixelUnpackData::Slice(texels),
                PixelUnpackData::Slice(Some(texels)),
            ),
            false => (
                CompressedPixelUnpackData::BufferRange(offset..offset + texels.len() as u32),
                PixelUnpackData::BufferOffset(offset),
            ),
        };
        // SAFETY: rows are tight, so the driver reads as many bytes as the upload has.
        unsafe {
            if array.desc.format.is_compressed() {
                self.gl.compressed_tex_sub_image_3d(
                    TEXTURE_2D_ARRAY,
                    level,
                    x,
                    y,
                    layer,
                    width,
                    height,
                    1,
                    array.internal_format,
                    blocks,
                );
            } else {
                self.gl.tex_sub_image_3d(
                    TEXTURE_2D_ARRAY,
                    level,
                    x,
                    y,
                    layer,
                    width,
                    height,
                    1,
                    glow::RGBA,
                    glow::UNSIGNED_BYTE,
                    pixels,
                );
            }
        }
        Ok(())
    }

    pub fn copy(&self, arrays: &Arrays, copies: &[RegionCopy]) {
        for &RegionCopy { from, to } in copies {
            let [source, target] = [from, to].map(|region| arrays.get(region.array).texture.name);
            let [from_level, from_x, from_y, from_layer] = corner(from);
            let ([level, x, y, layer], [width, height]) = (corner(to), size(to));
            // SAFETY: the driver checks both regions.
            unsafe {
                self.gl.copy_image_sub_data(
                    source,
                    TEXTURE_2D_ARRAY,
                    from_level,
                    from_x,
                    from_y,
                    from_layer,
                    target,
                    TEXTURE_2D_ARRAY,
                    level,
                    x,
                    y,
                    layer,
                    width,
                    height,
                    1,
                );
            }
        }
    }

    /// Gives the staging memory back.
    pub fn trim(&self) {
        self.staging.replace(&[]);
    }
}
