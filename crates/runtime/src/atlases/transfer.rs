//! Filling a bank, a little each frame: Algorithm 2.

use super::{
    Atlases, SourceId, SourcePage,
    banks::Life,
    image::{Image, Spot},
    schedule::Purpose,
};
use alloc::collections::VecDeque;
use texloom_hal::{
    ArrayId, Commands, Extent, Features, MipLevel, Rect, RegionCopy, TextureId, Upload,
};

#[derive(Clone, Copy, Debug)]
pub(super) enum Cargo {
    Source(SourceId),
    /// With its birth.
    Sprite(TextureId, u64),
}

/// A bank that is being filled.
#[derive(Debug)]
pub(super) struct Build {
    slot: ArrayId,
    tasks: VecDeque<(Cargo, Spot)>,
    /// The mip and the row of texels that the first task has come to.
    cursor: (MipLevel, u32),
    /// For transient pages, the plan's purpose and the share of page changes that it keeps.
    plan: Option<(Purpose, f64)>,
}

impl Build {
    pub fn new(
        slot: ArrayId,
        tasks: VecDeque<(Cargo, Spot)>,
        plan: Option<(Purpose, f64)>,
    ) -> Self {
        Self {
            slot,
            tasks,
            cursor: Default::default(),
            plan,
        }
    }
}

/// Where a task's texels come from.
#[derive(Clone, Copy)]
enum Origin<'a> {
    Device(Spot),
    /// A page, and the position in it.
    Host(&'a SourcePage, u32, u32),
}

impl Atlases {
    /// Adds as much of the build to `commands` as a frame allows.
    pub(super) fn transfer(&mut self, commands: &mut Commands) {
        let Some(mut build) = self.build.take() else {
            return;
        };
        let (mut bytes, mut count) = (0, 0);
        while let Some(&(cargo, to)) = build.tasks.front() {
            let (level, row) = build.cursor;
            let found = self.origin(cargo);
            let Some((image, origin)) = found.filter(|(image, _)| level.0 < image.levels) else {
                if found.is_some() {
                    self.arrive(cargo, to);
                }
                build.tasks.pop_front();
                build.cursor = Default::default();
                continue;
            };

            // A mip that is larger than what the frame has left goes in bands.
            let (format, whole) = (image.format, image.region(to, level));
            let Extent { width, height } = whole.rect.extent;
            let left = self.config.bytes_per_frame.saturating_sub(bytes);
            let rows = match left / u64::from(format.row_bytes(whole.rect.extent)) {
                rows if count == 0 => rows.max(1),
                rows if rows > 0 && count < self.config.copies_per_frame => rows,
                _ => return self.build = Some(build),
            };
            let rows = (rows.min(height.into()) as u32 * format.block_side()).min(height - row);
            let band = Rect::new(0, row, Extent::new(width, rows));
            let (to, size) = (whole.part(band), format.bytes(band.extent));
            match origin {
                Origin::Device(at) => {
                    let from = image.region(at, level).part(band);
                    commands.copies.push(RegionCopy { from, to });
                    self.totals.copies += 1;
                    self.totals.copied_bytes += size;
                }
                Origin::Host(page, x, y) => {
                    let texels = page.read(level, band.offset(x >> level.0, y >> level.0));
                    commands.uploads.push(Upload { to, texels });
                    self.totals.uploads += 1;
                    self.totals.uploaded_bytes += size;
                }
            }
            (bytes, count) = (bytes + size, count + 1);
            build.cursor = match row + rows {
                row if row < height => (level, row),
                _ => (level.coarser(), 0),
            };
        }

        self.banks.occupied(build.slot).life = Life::Serving;
        if let Some((purpose, kept)) = build.plan {
            self.compositions[purpose.composition].end_plan(self.now.0, purpose.reason, kept, None);
        }
    }

    /// What `cargo` is and where it is now, or `None` if it has been removed.
    fn origin(&self, cargo: Cargo) -> Option<(Image, Origin<'_>)> {
        match cargo {
            Cargo::Source(id) => {
                let source = self.sources.get(&id)?;
                let (image, _) = source.on_device(self.beside());
                Some((image, Origin::Host(&source.page, 0, 0)))
            }
            Cargo::Sprite(id, birth) => {
                let sprite = self.sprites.get(&id).filter(|s| s.birth == birth)?;
                let Rect { x, y, .. } = sprite.desc.frame;
                let origin = match sprite.home {
                    Some(at) if self.capabilities.features.contains(Features::COPY) => {
                        Origin::Device(at)
                    }
                    _ => Origin::Host(&self.sources[&sprite.source].page, x, y),
                };
                Some((sprite.image, origin))
            }
        }
    }

    /// Points the table at `cargo`, whose last texel is in this list.
    fn arrive(&mut self, cargo: Cargo, at: Spot) {
        match cargo {
            Cargo::Source(id) => {
                let source = self.sources.get_mut(&id).expect("it has an origin");
                source.resident = Some((at, self.banks.occupied(at.array).since));
                for id in source.sprites.clone() {
                    self.show_from_source(id);
                }
            }
            Cargo::Sprite(id, _) => {
                let sprite = self.edit(id, |s| (s.home, s.planned) = (Some(at), false));
                self.compositions[sprite.composition].packed_area += sprite.image.extent.area();
            }
        }
    }
}
