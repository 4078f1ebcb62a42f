//! Writing a scene's textures: small ones many at a time, and large ones in turn, by bands.

use crate::bake::FileWriter;
use crate::banded::{self, Failure, Written};
use crate::encoded::Encoded;
use crate::progress::{Progress, Stage};
use crate::workers::Workers;
use texloom_files::Warning;
use texloom_files::cause::Cause;
use texloom_files::region::whole;
use texloom_mesh::BatchedScene;
use texloom_mip_align::Extent;
use texloom_runtime::Mip;
use texloom_scene::{ImageUse, InPlace, Scene, alpha_warning};
use texloom_tam::TextureId;
use texloom_texels::FormatChoice;
use texloom_texels::mips::Content;
use texloom_texels::pixels::Pixels;

/// About the bytes that are worth handing to another thread.
const JOB_BYTES: u64 = 256 << 10;

pub(super) struct TextureWriter<'a, 'f> {
    pub writer: &'a mut FileWriter<'f>,
    pub workers: &'a Workers,
    /// Which sizes go by bands. The file does not depend on it.
    pub is_large: fn(Extent) -> bool,
}

/// An image to write for its textures of one kind.
struct Job<'a> {
    image_use: &'a ImageUse<'a>,
    format_choice: FormatChoice,
}

/// What a worker makes of an image.
enum Prepared {
    /// Its chains, and why they are of a stand-in if they are.
    Encoded(Vec<Encoded>, Option<Warning>),
    /// It is large, and its mips exist already.
    ToCopy(InPlace),
    /// It is large, and has to be decoded.
    ToEncode,
}

impl TextureWriter<'_, '_> {
    /// Writes the mips that `SceneTextures` would serve, and returns its warnings.
    pub fn scene(
        &mut self,
        scene: &Scene,
        format_choice: FormatChoice,
        mut progress: impl FnMut(Progress),
    ) -> Result<Vec<Warning>, Cause> {
        let uses = ImageUse::all(scene);
        let job = |image: usize| Job {
            image_use: &uses[image],
            format_choice,
        };
        let (workers, is_large) = (self.workers, self.is_large);
        let prepare = |image| job(image).prepare(is_large);
        let weigh = |prepared: &Result<_, _>| match prepared {
            Ok(Prepared::Encoded(chains, _)) => chains.iter().map(Encoded::bytes).sum(),
            _ => 0,
        };
        let (mut warnings, mut formats, mut done) = (Vec::new(), Vec::new(), 0);
        workers.in_order(uses.len(), prepare, weigh, |image, prepared| {
            let chains = self.image(&job(image), prepared?, &mut warnings)?;
            for &(id, content) in &uses[image].textures {
                // Of two chains, the second has alpha.
                let chain = chains[usize::from(content == Content::Coverage).min(chains.len() - 1)];
                let desc = chain.desc.with_sampler(scene.textures[id].sampler);
                self.writer.set_texture(id, desc, chain.offset)?;
                formats.push((uses[image].image.name(), desc.format));
            }
            done += uses[image].textures.len();
            progress(Stage::Textures.at(done, scene.textures.len()));
            Ok::<_, Cause>(())
        })?;
        warnings.extend(alpha_warning(format_choice, formats));
        Ok(warnings)
    }

    /// Writes the mips as they are.
    pub fn batched(
        &mut self,
        scene: &dyn BatchedScene,
        mut progress: impl FnMut(Progress),
    ) -> Result<(), Cause> {
        let (workers, count) = (self.workers, scene.texture_count());
        let is_large = self.is_large;
        let (mut starts, mut room) = (Vec::new(), 0);
        for id in 0..count {
            if room == 0 {
                starts.push(id);
                room = JOB_BYTES;
            }
            // A small texture costs more than its bytes say.
            let desc = scene.desc(TextureId(id));
            room = room.saturating_sub(desc.format.bytes(desc.extent).max(1024));
        }
        starts.push(count);
        let ids = |job: usize| (starts[job]..starts[job + 1]).map(TextureId);

        let load = |mip, texels: &mut [u8]| scene.load(mip, texels).map_err(Cause::of_load);
        let load_small = |job: usize| -> Result<Vec<Option<Encoded>>, Cause> {
            let chain = |id| match scene.desc(id) {
                desc if is_large(desc.extent) => Ok(None),
                desc => Encoded::load(id, desc, load).map(Some),
            };
            ids(job).map(chain).collect()
        };
        let weigh = |chains: &Result<Vec<Option<Encoded>>, _>| {
            chains.iter().flatten().flatten().map(Encoded::bytes).sum()
        };
        workers.in_order(starts.len() - 1, load_small, weigh, |job, chains| {
            for (id, chain) in ids(job).zip(chains?) {
                let Written { desc, offset } = match chain {
                    Some(chain) => self.whole(&chain)?,
                    None => {
                        let (texture, has_regions) = ((id, scene.desc(id)), scene.has_regions(id));
                        banded::copy(
                            self.writer,
                            workers,
                            texture,
                            has_regions,
                            |mip, rect, to| match has_regions {
                                true => scene.load_region(mip, rect, to).map_err(Cause::of_load),
                                false => load(mip, to),
                            },
                        )?
                    }
                };
                self.writer.set_texture(id.index(), desc, offset)?;
            }
            progress(Stage::Textures.at(starts[job + 1] as usize, count as usize));
            Ok(())
        })
    }

    /// Writes the chains that an image's textures need.
    fn image(
        &mut self,
        job: &Job<'_>,
        prepared: Prepared,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Written>, Cause> {
        match prepared {
            Prepared::Encoded(chains, warning) => {
                warnings.extend(warning);
                chains.iter().map(|chain| self.whole(chain)).collect()
            }
            Prepared::ToCopy(stored) => {
                let copy = |content| {
                    let texture = (TextureId(0), stored.desc(job.format_choice, content));
                    let load = |mip, rect, to: &mut [u8]| stored.load(mip, rect, content, to);
                    banded::copy(
                        self.writer,
                        self.workers,
                        texture,
                        stored.has_regions(),
                        load,
                    )
                };
                job.image_use
                    .chains(stored.may_have_alpha())
                    .into_iter()
                    .map(copy)
                    .collect()
            }
            Prepared::ToEncode => {
                let writer = &mut *self.writer;
                let encode = || banded::encode_image(writer, job.image_use, job.format_choice);
                match self.workers.run(encode) {
                    Ok(chains) => Ok(chains),
                    Err(Failure::Image(cause)) => self.image(job, job.encode(Err(cause)), warnings),
                    Err(Failure::Output(cause)) => Err(cause),
                }
            }
        }
    }

    fn whole(&mut self, chain: &Encoded) -> Result<Written, Cause> {
        let (desc, offset) = (chain.desc, self.writer.add_mips(chain.desc, &chain.mips)?);
        Ok(Written { desc, offset })
    }
}

impl Job<'_> {
    fn prepare(&self, is_large: fn(Extent) -> bool) -> Result<Prepared, Cause> {
        let image = self.image_use.image;
        let Some(stored) = InPlace::open(self.image_use) else {
            return Ok(match image.claimed_extent() {
                Some(extent) if is_large(extent) => Prepared::ToEncode,
                _ => self.encode(image.pixels()),
            });
        };
        if is_large(
            stored
                .desc(self.format_choice, self.image_use.plain())
                .extent,
        ) {
            return Ok(Prepared::ToCopy(stored));
        }
        let load = |content| {
            let desc = stored.desc(self.format_choice, content);
            Encoded::load(TextureId(0), desc, |mip: Mip, texels| {
                stored.load(mip, whole(mip.format, mip.extent), content, texels)
            })
        };
        let contents = self.image_use.chains(stored.may_have_alpha());
        let chains = contents.into_iter().map(load);
        Ok(Prepared::Encoded(chains.collect::<Result<_, _>>()?, None))
    }

    fn encode(&self, decoded: Result<Pixels, Cause>) -> Prepared {
        let (pixels, warning) = match decoded {
            Ok(pixels) => (pixels, None),
            Err(cause) => {
                let (pixels, warning) = self.image_use.stand_in(&cause);
                (pixels, Some(warning))
            }
        };
        let has_alpha = self.image_use.wants(Content::Coverage) && !pixels.is_opaque();
        let contents = self.image_use.chains(has_alpha);
        let copies = std::iter::repeat_n(pixels, contents.len()).zip(contents);
        let encode = |(pixels, content)| Encoded::new(pixels, content, self.format_choice);
        Prepared::Encoded(copies.map(encode).collect(), warning)
    }
}
