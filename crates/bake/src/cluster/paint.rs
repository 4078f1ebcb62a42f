//! An atlas's texels, from the images that its charts were cut out of.

use glam::{IVec2, U64Vec4};
use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_mip_align::{Extent, Rect};
use texloom_scene::Texture;
use texloom_texels::Image;
use texloom_texels::paint::Window;
use texloom_texels::pixels::Pixels;

/// 1 GiB. Atlases come cell by cell, but one of a city's images often has walls from all over its
/// district, and with room for less than a district each would be decoded many times.
const CACHE_TEXELS: u64 = 256 << 20;

/// A copy from a texture into an atlas.
pub(super) struct Patch {
    pub texture: Texture,
    /// The texel that goes in the top left corner. It may lie outside the image.
    pub from: IVec2,
    pub room: Rect,
}

/// Threads that want one image wait for one decode.
type Decoded = Arc<OnceLock<Result<Pixels, Cause>>>;

pub(super) struct Originals {
    images: Vec<Image>,
    extents: Vec<Option<Extent>>,
    cache: Mutex<Cache>,
}

#[derive(Default)]
struct Cache {
    images: HashMap<usize, Decoded>,
    /// Each image and its texels, oldest first.
    queue: VecDeque<(usize, u64)>,
    texels: u64,
}

impl Originals {
    pub fn new(images: Vec<Image>, extents: Vec<Option<Extent>>) -> Self {
        Self {
            images,
            extents,
            cache: Mutex::default(),
        }
    }

    /// `patches` are in the order of their images.
    pub fn paint(&self, side: u32, patches: &[Patch]) -> Result<Pixels, Cause> {
        let mut atlas = Pixels::filled(Extent::square(side), [0; 4]);
        let mut sum = U64Vec4::ZERO;
        for patches in patches.chunk_by(|a, b| a.texture.image == b.texture.image) {
            let index = patches[0].texture.image;
            let (image, decoded) = (&self.images[index], self.entry(index));
            let pixels = decoded.get_or_init(|| image.pixels()).as_ref();
            let pixels = pixels.map_err(|cause| cause.clone().at(image.name()))?;
            if Some(pixels.extent) != self.extents[index] {
                fail!(Io, "{}: the image has changed its size", image.name());
            }
            for patch in patches {
                let window = Window {
                    image: pixels,
                    address: patch.texture.sampler.address,
                    corner: patch.from.as_i64vec2().into(),
                    enlargement: None,
                };
                window.paint(&mut atlas, patch.room);
                sum += make_opaque_and_sum(&mut atlas, patch.room);
            }
        }
        // Gaps take the mean colour, or they would tint the coarse mips.
        let mean = (sum / sum.w.max(1)).to_array().map(|channel| channel as u8);
        for texel in atlas.texels.iter_mut().filter(|texel| texel[3] == 0) {
            *texel = [mean[0], mean[1], mean[2], u8::MAX];
        }
        Ok(atlas)
    }

    fn entry(&self, image: usize) -> Decoded {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(decoded) = cache.images.get(&image) {
            return Arc::clone(decoded);
        }
        let texels = self.extents[image].map_or(0, Extent::area);
        cache.texels += texels;
        while cache.texels > CACHE_TEXELS
            && let Some((oldest, texels)) = cache.queue.pop_front()
        {
            cache.images.remove(&oldest);
            cache.texels -= texels;
        }
        cache.queue.push_back((image, texels));
        Arc::clone(cache.images.entry(image).or_default())
    }
}

/// Returns the sum of the colours in `room`, and their count.
fn make_opaque_and_sum(atlas: &mut Pixels, room: Rect) -> U64Vec4 {
    let mut sum = U64Vec4::ZERO;
    for [r, g, b, alpha] in atlas.rows_mut(room).flatten() {
        *alpha = u8::MAX;
        sum += U64Vec4::new((*r).into(), (*g).into(), (*b).into(), 1);
    }
    sum
}
