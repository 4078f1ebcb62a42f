//! A painter and its textures, in one of the three modes, on any graphics API.

use crate::{
    Error, Mode, Picture, Settings,
    geometry::Geometry,
    gpu::{DrawCounts, Frame, Gpu, Painter, Texturing},
    requests::Estimator,
};
use rayon::prelude::*;
use std::{sync::Arc, time::Duration};
use texloom::{
    Config, Controller, Extent, FadeMode, Format, LoadFailure, Mip, MipLevel, Stats, Streamer,
    TextureDesc, TextureId, TextureSource, ThreadLoader,
    assets::SceneTextures,
    hal::{Backend, Features},
};

/// [`Engine`] without its type.
pub(crate) trait AnyEngine {
    fn write_indices(&mut self, first: u32, indices: &[u32]) -> Result<(), Error>;
    /// Updates the streamer, if there is one at work, and submits `frame`.
    fn submit(&mut self, frame: &Frame<'_>, last_frame: Duration) -> Result<DrawCounts, Error>;
    fn finish(&mut self) -> Result<(), Error>;
    fn read(&mut self) -> Result<Picture, Error>;
    fn unsettle(&mut self);
    fn is_settled(&self) -> bool;
    fn take_failures(&mut self) -> Vec<LoadFailure>;
    fn memory(&self) -> Memory;
}

/// What textures take.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Memory {
    Streamer(Stats),
    Plain {
        bytes: u64,
        /// Textures kept as RGBA8, because a compressed one must be whole blocks.
        uncompressed: u32,
    },
}

#[allow(clippy::large_enum_variant, reason = "there is one for each renderer")]
enum Textures<B> {
    /// With an estimator if there is no feedback from the GPU.
    Streamed(Streamer<B>, Option<Estimator>),
    Resident(Streamer<B>),
    Plain(Memory),
}

/// Fields drop in order, and the device must go last.
pub(crate) struct Engine<G: Gpu> {
    painter: G::Painter,
    textures: Textures<G::Backend>,
    _gpu: G,
}

impl<G: Gpu> Engine<G> {
    pub fn new(
        gpu: G,
        geometry: &Geometry,
        source: Arc<SceneTextures>,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let mut descs = source.descs().to_vec();
        // For meshes without a texture. Sharing a format saves an array slot.
        let format = descs.first().map_or(Format::Rgba8Srgb, |desc| desc.format);
        descs.push(TextureDesc::new(Extent::square(1), format, [255; 4]));

        let mesh = (&geometry.vertices[..], &geometry.indices[..]);
        let mut config = settings.streaming;
        if settings.mode == Mode::Naive {
            let anisotropy = config.anisotropy;
            let mut painter = gpu.painter(settings.size, mesh, Texturing::Plain { anisotropy })?;
            let textures = Textures::Plain(load_plain(&mut painter, &descs, &*source)?);
            return Ok(Self {
                painter,
                textures,
                _gpu: gpu,
            });
        }

        let streamed = settings.mode == Mode::Streamed;
        if !streamed {
            config = resident(config);
        }
        let threads = ThreadLoader::default_threads();
        let loader = ThreadLoader::new(source, threads)?;
        let backend = gpu.backend()?;
        let feedback =
            config.gpu_feedback && backend.capabilities().features.contains(Features::FEEDBACK);
        let mut streamer = Streamer::with_loader(backend, loader, config)?;
        for &desc in &descs {
            let id = streamer.add(desc)?;
            if !streamed {
                streamer.set_pinned(id, true);
            }
        }
        let texturing = Texturing::Table {
            backend: streamer.backend(),
            feedback,
        };
        let mut painter = gpu.painter(settings.size, mesh, texturing)?;
        let textures = if streamed {
            let estimator = (!feedback).then(|| Estimator::new(geometry, descs, settings));
            Textures::Streamed(streamer, estimator)
        } else {
            while !streamer.is_settled() {
                streamer.update(Duration::ZERO)?;
                painter.finish()?;
                std::thread::sleep(Duration::from_millis(1));
            }
            Textures::Resident(streamer)
        };
        Ok(Self {
            painter,
            textures,
            _gpu: gpu,
        })
    }
}

/// Resident mode is a streamer with everything pinned, left alone once it has loaded.
fn resident(mut config: Config) -> Config {
    config.budget = u64::MAX;
    config.controller = Controller::Unthrottled;
    config.fade = FadeMode::Off;
    config.gpu_feedback = false;
    config
}

fn load_plain<B>(
    painter: &mut impl Painter<B>,
    descs: &[TextureDesc],
    source: &dyn TextureSource,
) -> Result<Memory, Error> {
    let (mut bytes, mut uncompressed) = (0, 0);
    let numbered: Vec<(TextureId, &TextureDesc)> = (0..).map(TextureId).zip(descs).collect();
    for some in numbered.chunks(32) {
        let loaded: Vec<_> = (some.par_iter().map(|&(id, desc)| mips(source, id, *desc))).collect();
        for (result, (_, asked)) in loaded.into_iter().zip(some) {
            let (desc, mips) = result?;
            bytes += mips.iter().map(|mip| mip.len() as u64).sum::<u64>();
            uncompressed += u32::from(desc.format != asked.format && desc.extent.area() > 1);
            painter.add_texture(&desc, &mips)?;
        }
        painter.finish()?;
    }
    Ok(Memory::Plain {
        bytes,
        uncompressed,
    })
}

fn mips(
    source: &dyn TextureSource,
    id: TextureId,
    mut desc: TextureDesc,
) -> Result<(TextureDesc, Vec<Vec<u8>>), Error> {
    if desc.format.pad(desc.extent) != desc.extent {
        desc.format = Format::Rgba8Srgb;
    }
    if desc.extent.area() == 1 {
        return Ok((desc, vec![desc.mean.to_vec()]));
    }
    let load = |level| {
        let mip = Mip::new(id, desc.extent, desc.format, MipLevel(level));
        let mut texels = vec![0; mip.bytes()];
        source.load(mip, &mut texels).map_err(Error::Load)?;
        Ok(texels)
    };
    let mips: Result<_, Error> = (0..=desc.extent.top_level().0).map(load).collect();
    Ok((desc, mips?))
}

impl<G: Gpu> AnyEngine for Engine<G> {
    fn write_indices(&mut self, first: u32, indices: &[u32]) -> Result<(), Error> {
        self.painter.write_indices(first, indices)
    }

    fn submit(&mut self, frame: &Frame<'_>, last_frame: Duration) -> Result<DrawCounts, Error> {
        let backend = match &mut self.textures {
            Textures::Streamed(streamer, estimator) => {
                for request in estimator.iter_mut().flat_map(|e| e.requests(&frame.view)) {
                    streamer.request(request.texture, request.lod, request.weight);
                }
                streamer.update(last_frame)?;
                Some(streamer.backend())
            }
            Textures::Resident(streamer) => Some(streamer.backend()),
            Textures::Plain(_) => None,
        };
        self.painter.draw(frame, backend)
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.painter.finish()
    }

    fn read(&mut self) -> Result<Picture, Error> {
        self.painter.read()
    }

    fn unsettle(&mut self) {
        if let Textures::Streamed(streamer, _) = &mut self.textures {
            streamer.unsettle();
        }
    }

    fn is_settled(&self) -> bool {
        match &self.textures {
            Textures::Streamed(streamer, _) => streamer.is_settled(),
            Textures::Resident(_) | Textures::Plain(_) => true,
        }
    }

    fn take_failures(&mut self) -> Vec<LoadFailure> {
        match &mut self.textures {
            Textures::Streamed(streamer, _) | Textures::Resident(streamer) => {
                streamer.take_failures()
            }
            Textures::Plain(_) => Vec::new(),
        }
    }

    fn memory(&self) -> Memory {
        match &self.textures {
            Textures::Streamed(s, _) | Textures::Resident(s) => Memory::Streamer(s.stats()),
            Textures::Plain(memory) => *memory,
        }
    }
}
