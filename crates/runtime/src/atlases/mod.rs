//! Transient atlases: sections 2.4, 3.8 and 8.1 of van Dortmont's 2017 thesis.
//!
//! ```text
//!              upload             copy                       copy
//! SourcePage ---------> source ---------> transient pages ---------> new transient pages
//!      |                 bank                   ^
//!      +----------------------------------------+  upload, with no room for sources or no copies
//! ```
//!
//! Every arrow is the same three steps: open a bank, fill it under the frame's limit, and switch
//! each sprite's entry as its last texel goes. A bank is released once no entry names it.

mod banks;
mod catalog;
mod composition;
mod config;
mod courier;
mod error;
mod image;
mod plan;
mod recording;
mod schedule;
mod source;
mod sprite;
mod stats;
mod transfer;
mod usage;

pub use config::{AtlasConfig, PageMips, Planning};
pub use error::AtlasError;
pub use plan::{Plan, PlanJob};
pub use source::{SourceId, SourcePage};
pub use sprite::{AtlasPage, SpriteDesc, SpritePlace};
pub use stats::AtlasStats;

use crate::{Config, Error, table::Table};
use alloc::{collections::BTreeMap, vec::Vec};
use hashbrown::HashMap;
use texloom_hal::{
    ArrayId, Backend, Capabilities, Commands, PackedEntry, Serial, TextureDesc, TextureId,
};

pub(crate) struct Atlases {
    /// With no slots and no budget if atlases are off.
    config: AtlasConfig,
    capabilities: Capabilities,
    /// The streamer's whole budget.
    total_budget: u64,
    /// The list that is being built, or was last.
    now: Serial,
    banks: banks::Banks,
    compositions: Vec<composition::Composition>,
    sources: BTreeMap<SourceId, source::Source>,
    /// Never iterated, since its order depends on a seed.
    sprites: HashMap<TextureId, sprite::Sprite>,
    /// The sources and sprites that there have been.
    births: u64,
    /// The ids of removed sprites.
    free_ids: Vec<TextureId>,
    /// Sprites whose entry is out of date.
    stale: Vec<TextureId>,
    usage: usage::Usage,
    planning: Option<(schedule::Purpose, courier::Courier)>,
    build: Option<transfer::Build>,
    totals: AtlasStats,
}

impl Atlases {
    /// Takes the atlases' share out of the budget in `config`, and the last of the array slots in
    /// `capabilities`. What is left is for streamed textures.
    pub fn set_aside(config: &mut Config, capabilities: &mut Capabilities) -> Result<Self, Error> {
        let slots = capabilities.array_slots.min(ArrayId::LIMIT);
        let mut own = match config.atlases {
            Some(own) if (2..=slots).contains(&own.array_slots) => own,
            Some(own) => return Err(AtlasError::Slots(own.array_slots, slots).into()),
            None => AtlasConfig {
                array_slots: 0,
                ..AtlasConfig::new(0)
            },
        };
        own.max_side = (own.max_side.min(capabilities.max_side)).min(TextureDesc::MAX_SIDE);
        let mut atlases = Self {
            config: own,
            capabilities: *capabilities,
            total_budget: 0,
            now: Serial(0),
            banks: banks::Banks::new(slots - own.array_slots..slots),
            compositions: Vec::new(),
            sources: BTreeMap::new(),
            sprites: HashMap::new(),
            births: 0,
            free_ids: Vec::new(),
            stale: Vec::new(),
            usage: usage::Usage::default(),
            planning: None,
            build: None,
            totals: AtlasStats::default(),
        };
        capabilities.array_slots = slots - own.array_slots;
        config.budget = atlases.set_budget(config.budget);
        Ok(atlases)
    }

    /// Takes the atlases' share of a new budget, and returns the rest.
    pub fn set_budget(&mut self, total: u64) -> u64 {
        self.total_budget = total;
        self.banks.budget = self.config.budget.min(total);
        total - self.banks.budget
    }

    pub fn budget(&self) -> u64 {
        self.banks.budget
    }

    pub fn allocated_bytes(&self) -> u64 {
        self.banks.allocated_bytes()
    }

    /// Whether nothing will change unless the engine does something.
    pub fn is_settled(&self) -> bool {
        self.is_at_rest()
            && self.stale.is_empty()
            && !self.banks.is_releasing()
            && self.next_plan().is_none()
    }

    /// Adds this frame's uploads and copies to `commands`. If it fails, it has added none.
    ///
    /// Other textures take `streamed_bytes`, and the GPU is done with list `finished`.
    pub fn update(
        &mut self,
        backend: &mut dyn Backend,
        commands: &mut Commands,
        finished: Serial,
        streamed_bytes: u64,
    ) -> Result<(), Error> {
        self.now = commands.serial;
        self.banks.unstreamed = self.total_budget.saturating_sub(streamed_bytes);
        self.banks.reclaim(backend, finished, self.now)?;
        self.end_frame();
        if self.build.is_none() {
            self.receive_plan(backend)?;
        }
        for index in 0..self.compositions.len() {
            if self.build.is_none() {
                self.receive_arrivals(backend, index)?;
            }
        }
        if self.is_at_rest()
            && let Some((_, purpose)) = self.next_plan().filter(|&(from, _)| from <= self.now.0)
        {
            self.begin_plan(purpose)?;
        }
        self.transfer(commands);
        Ok(())
    }

    /// Sets the entries that have changed, after an update.
    pub fn publish(&mut self, table: &mut Table) {
        for id in self.stale.drain(..) {
            let sprite = self.sprites.get(&id);
            table.set(
                id,
                sprite.map_or_else(PackedEntry::default, |s| s.entry().pack()),
            );
        }
        if self.banks.awaits(self.now) {
            table.touch();
        }
    }

    pub fn take_job(&mut self) -> Option<PlanJob> {
        self.planning.as_mut()?.1.job.take()
    }

    pub fn finish_plan(&mut self, plan: Plan) {
        if let Some((_, courier)) = &mut self.planning {
            courier.deliver(plan);
        }
    }

    pub fn stats(&self) -> AtlasStats {
        let mut stats = AtlasStats {
            sources: self.sources.len() as u32,
            sprites: self.sprites.len() as u32,
            allocated_bytes: self.banks.allocated_bytes(),
            peak_bytes: self.banks.peak_bytes,
            ..self.totals
        };
        for composition in &self.compositions {
            stats.loaded_sprites += composition.loaded;
            stats.waiting_sprites += composition.waiting;
            stats.loaded_area += composition.loaded_area;
        }
        for bank in self.banks.iter() {
            if bank.transient {
                stats.pages += bank.desc.layers;
                stats.page_area += bank.desc.extent.area() * u64::from(bank.desc.layers);
            } else {
                stats.source_bytes += bank.bytes;
            }
        }
        stats
    }

    /// Whether a plan can begin.
    fn is_at_rest(&self) -> bool {
        self.build.is_none()
            && self.planning.is_none()
            && self.compositions.iter().all(|c| c.arrivals.is_empty())
    }

    fn beside(&self) -> bool {
        self.config.mips == PageMips::Beside
    }
}
