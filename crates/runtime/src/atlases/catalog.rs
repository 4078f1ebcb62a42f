//! Adding, loading and removing sources and sprites.

use super::{
    AtlasError, Atlases, SourceId, SourcePage, SpriteDesc, SpritePlace,
    banks::Life,
    composition::Composition,
    image::{Image, Spot},
    source::Source,
    sprite::Sprite,
};
use crate::Error;
use alloc::vec::Vec;
use texloom_hal::{Extent, Rect, TextureId};
use texloom_partition::Kind;

impl Atlases {
    pub fn add_source(&mut self, page: SourcePage) -> Result<SourceId, Error> {
        let slots = self.config.array_slots;
        if slots == 0 {
            return Err(AtlasError::Off.into());
        }
        let image = page.check()?;
        if !self.capabilities.supports(image.format) {
            return Err(Error::UnsupportedFormat(image.format));
        }
        let kind = Kind::new(image.format, if self.beside() { 1 } else { image.levels });
        let others = (self.compositions.iter()).filter(|c| c.kind != kind && c.sources > 0);
        // Each composition keeps a slot, and one more must be free to rebuild in.
        if others.count() + 2 > usize::from(slots) {
            return Err(AtlasError::NoSlot(image.format, slots).into());
        }
        let known = self.compositions.iter().position(|c| c.kind == kind);
        let composition = known.unwrap_or_else(|| {
            self.compositions.push(Composition::new(kind));
            self.compositions.len() - 1
        });
        self.compositions[composition].sources += 1;
        let id = SourceId(self.births);
        self.births += 1;
        (self.sources).insert(id, Source::new(page, image, composition));
        Ok(id)
    }

    pub fn remove_source(&mut self, id: SourceId) -> Result<(), AtlasError> {
        let source = (self.sources.remove(&id)).ok_or(AtlasError::NoSuchSource(id))?;
        self.compositions[source.composition].sources -= 1;
        source.sprites.into_iter().for_each(|id| self.forget(id));
        Ok(())
    }

    /// `new_id` is called if no removed sprite has left an id.
    pub fn add_sprite(
        &mut self,
        source_id: SourceId,
        mut desc: SpriteDesc,
        new_id: impl FnOnce() -> Result<TextureId, Error>,
    ) -> Result<TextureId, Error> {
        let (beside, max_side) = (self.beside(), self.config.max_side);
        let source = self.sources.get_mut(&source_id);
        let source = source.ok_or(AtlasError::NoSuchSource(source_id))?;
        let mut image = Image {
            extent: desc.frame.extent,
            ..source.image
        };
        if beside {
            // A chain ends before the 1×1 mip, which is the mean colour.
            image.levels = image.levels.min(image.extent.top_level().0).max(1);
        }
        source.check(desc.frame, image)?;
        if !Extent::square(max_side).holds(image.cell(beside)) {
            return Err(AtlasError::TooLarge(image.cell(beside), max_side).into());
        }
        if source.image.levels == 1 {
            desc.sampler.mip = None;
        }

        let id = self.free_ids.pop().map_or_else(new_id, Ok)?;
        source.sprites.push(id);
        let sprite = Sprite {
            desc,
            image,
            source: source_id,
            composition: source.composition,
            birth: self.births,
            claimed: source.claim(desc.frame, image),
            loaded: false,
            planned: false,
            home: None,
            left: None,
        };
        self.births += 1;
        self.sprites.insert(id, sprite);
        self.stale.push(id);
        Ok(id)
    }

    pub fn remove_sprite(&mut self, id: TextureId) -> Result<(), AtlasError> {
        let source = self.sprite(id)?.source;
        if let Some(source) = self.sources.get_mut(&source) {
            source.sprites.retain(|&other| other != id);
        }
        self.forget(id);
        Ok(())
    }

    pub fn set_loaded(&mut self, id: TextureId, loaded: bool) -> Result<(), AtlasError> {
        if self.sprite(id)?.loaded == loaded {
            return Ok(());
        }
        let sprite = self.edit(id, |sprite| sprite.loaded = loaded);
        let composition = &mut self.compositions[sprite.composition];
        composition.note_change(&self.config, self.now.0);
        (composition.arrivals).extend(sprite.is_waiting().then_some(id));
        Ok(())
    }

    pub fn place(&self, id: TextureId) -> Option<SpritePlace> {
        let sprite = self.sprites.get(&id)?;
        let at = sprite.home?;
        let bank = self.banks.get(at.array)?;
        Some(SpritePlace {
            page: sprite.page()?,
            page_extent: bank.desc.extent,
            frame: Rect::new(at.x, at.y, sprite.image.extent),
            levels: if at.beside { 1 } else { sprite.image.levels },
            transient: bank.transient,
        })
    }

    /// The sprites of a composition, in an order that no hash seed changes.
    pub(super) fn members(&self, composition: usize) -> Vec<TextureId> {
        let sources = self.sources.values();
        let sources = sources.filter(|source| source.composition == composition);
        sources.flat_map(|s| &s.sprites).copied().collect()
    }

    /// Shows a sprite from its source, if it waits and the source is on the device. Returns whether
    /// an upload of the source would help it.
    pub(super) fn show_from_source(&mut self, id: TextureId) -> bool {
        let wanting = |sprite: &&Sprite| sprite.is_waiting() && sprite.claimed && !sprite.planned;
        let Some(sprite) = self.sprites.get(&id).filter(wanting) else {
            return false;
        };
        let resident = self.sources[&sprite.source].resident;
        let Some((at, _)) = resident.filter(|&(at, since)| {
            let bank = self.banks.get(at.array).filter(|bank| bank.since == since);
            sprite.left != Some(since)
                && bank
                    .is_some_and(|b| !b.sealed && matches!(b.life, Life::Filling | Life::Serving))
        }) else {
            return true;
        };
        let (x, y) = (at.x + sprite.desc.frame.x, at.y + sprite.desc.frame.y);
        self.edit(id, |sprite| sprite.home = Some(Spot { x, y, ..at }));
        false
    }

    /// Changes a sprite, and with it the table and every count that follows from its state.
    pub(super) fn edit(&mut self, id: TextureId, change: impl FnOnce(&mut Sprite)) -> Sprite {
        let sprite = self.sprites.get_mut(&id).expect("the caller found it");
        let old = *sprite;
        change(sprite);

        let counts = &mut self.compositions[sprite.composition];
        let area = |sprite: &Sprite| u64::from(sprite.loaded) * sprite.image.extent.area();
        counts.loaded_area = counts.loaded_area + area(sprite) - area(&old);
        counts.loaded = counts.loaded + u32::from(sprite.loaded) - u32::from(old.loaded);
        counts.waiting =
            counts.waiting + u32::from(sprite.is_waiting()) - u32::from(old.is_waiting());
        if sprite.home != old.home {
            if let Some(at) = old.home {
                let bank = self.banks.occupied(at.array);
                bank.tenants -= 1;
                sprite.left = Some(bank.since);
            }
            if let Some(at) = sprite.home {
                self.banks.occupied(at.array).tenants += 1;
            }
            self.totals.switches += 1;
            self.stale.push(id);
        }
        *sprite
    }

    fn sprite(&self, id: TextureId) -> Result<&Sprite, AtlasError> {
        self.sprites.get(&id).ok_or(AtlasError::NoSuchSprite(id))
    }

    fn forget(&mut self, id: TextureId) {
        let sprite = self.edit(id, |sprite| (sprite.loaded, sprite.home) = (false, None));
        self.compositions[sprite.composition].note_change(&self.config, self.now.0);
        self.sprites.remove(&id);
        self.free_ids.push(id);
        self.stale.push(id);
    }
}
