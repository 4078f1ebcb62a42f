//! The array slots and the memory that are set aside, and the arrays in them.

use alloc::vec::Vec;
use core::ops::Range;
use texloom_hal::{ArrayDesc, ArrayId, Backend, BackendError, Footprint, Residence, Serial};

/// An array whose layers are transient pages, or hold sources.
#[derive(Debug)]
pub(super) struct Bank {
    pub desc: ArrayDesc,
    pub bytes: u64,
    /// The index of its composition.
    pub composition: usize,
    pub transient: bool,
    /// The list that began to fill it. No other bank has the same.
    pub since: Serial,
    /// The sprites whose entries point into it.
    pub tenants: u32,
    /// Whether a plan is to empty it, so that no sprite may move in.
    pub sealed: bool,
    pub life: Life,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Life {
    Filling,
    Serving,
    /// No entry names it from this list on, but frames in flight may read it.
    Draining(Serial),
    /// Destroyed. Frames in flight keep its memory until this list is finished.
    Destroyed(Serial),
}

/// What is free for another bank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Room {
    pub bytes: u64,
    pub slots: usize,
}

impl Room {
    pub fn holds(self, other: Self) -> bool {
        other.bytes <= self.bytes && other.slots <= self.slots
    }
}

/// What a bank is opened for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Order {
    pub desc: ArrayDesc,
    pub composition: usize,
    pub transient: bool,
    /// What must still be free afterwards.
    pub leave: Room,
}

#[derive(Debug)]
pub(super) struct Banks {
    first_slot: u8,
    slots: Vec<Option<Bank>>,
    /// The bytes that are set aside. They fall if the device runs out of memory.
    pub budget: u64,
    /// The bytes that streamed textures leave of the whole budget. After that is lowered, they
    /// hold more than their share for a few frames.
    pub unstreamed: u64,
    pub peak_bytes: u64,
}

impl Banks {
    pub fn new(slots: Range<u8>) -> Self {
        Self {
            first_slot: slots.start,
            slots: slots.map(|_| None).collect(),
            budget: 0,
            unstreamed: 0,
            peak_bytes: 0,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Bank> {
        self.slots.iter().flatten()
    }

    /// The banks of a composition that sprites are shown from.
    pub fn serving(&self, composition: usize) -> impl Iterator<Item = &Bank> {
        (self.iter()).filter(move |b| b.composition == composition && b.life == Life::Serving)
    }

    pub fn seal(&mut self, composition: usize, sealed: bool) {
        let banks = self.slots.iter_mut().flatten();
        for bank in banks.filter(|bank| bank.composition == composition) {
            bank.sealed = sealed;
        }
    }

    pub fn get(&self, slot: ArrayId) -> Option<&Bank> {
        self.slots[usize::from(slot.0 - self.first_slot)].as_ref()
    }

    /// The bank in `slot`, which must have a tenant or be filling.
    pub fn occupied(&mut self, slot: ArrayId) -> &mut Bank {
        let bank = self.slots[usize::from(slot.0 - self.first_slot)].as_mut();
        bank.expect("a bank outlives its tenants")
    }

    pub fn allocated_bytes(&self) -> u64 {
        self.iter().map(|bank| bank.bytes).sum()
    }

    pub fn room(&self) -> Room {
        Room {
            bytes: (self.budget.min(self.unstreamed)).saturating_sub(self.allocated_bytes()),
            slots: self.slots.len() - self.iter().count(),
        }
    }

    /// Whether any bank is on its way out.
    pub fn is_releasing(&self) -> bool {
        self.iter().any(|bank| match bank.life {
            Life::Filling => false,
            Life::Serving => bank.tenants == 0,
            Life::Draining(_) | Life::Destroyed(_) => true,
        })
    }

    /// Creates an array for list `now` to fill, if there is room for it.
    pub fn open(
        &mut self,
        backend: &mut dyn Backend,
        order: Order,
        now: Serial,
    ) -> Result<Option<ArrayId>, BackendError> {
        let Order { desc, leave, .. } = order;
        if desc.layers > Residence::LAYER_LIMIT || backend.capabilities().check(&desc).is_err() {
            return Ok(None);
        }
        let Footprint::Dense(bytes) = backend.measure_array(&desc)? else {
            return Ok(None);
        };
        let fits = self.room().holds(Room {
            bytes: leave.bytes + bytes,
            slots: leave.slots + 1,
        });
        let Some(index) = self.slots.iter().position(|slot| fits && slot.is_none()) else {
            return Ok(None);
        };
        let slot = ArrayId(self.first_slot + index as u8);
        match backend.create_array(slot, &desc) {
            Err(BackendError::OutOfMemory) => {
                self.budget = self.allocated_bytes() + bytes - 1;
                return Ok(None);
            }
            result => result?,
        }
        self.slots[index] = Some(Bank {
            desc,
            bytes,
            composition: order.composition,
            transient: order.transient,
            since: now,
            tenants: 0,
            sealed: false,
            life: Life::Filling,
        });
        self.peak_bytes = self.peak_bytes.max(self.allocated_bytes());
        Ok(Some(slot))
    }

    /// Takes each empty bank a step towards its end.
    pub fn reclaim(
        &mut self,
        backend: &mut dyn Backend,
        finished: Serial,
        now: Serial,
    ) -> Result<(), BackendError> {
        for (index, slot) in (self.first_slot..).zip(&mut self.slots) {
            let Some(bank) = slot else { continue };
            match bank.life {
                Life::Serving if bank.tenants == 0 => bank.life = Life::Draining(now),
                Life::Draining(until) if until <= finished => {
                    backend.destroy_array(ArrayId(index))?;
                    bank.life = Life::Destroyed(now);
                }
                Life::Destroyed(until) if until <= finished => *slot = None,
                _ => {}
            }
        }
        Ok(())
    }

    /// Whether a bank waits for the end of `list`.
    pub fn awaits(&self, list: Serial) -> bool {
        (self.iter()).any(|bank| [Life::Draining(list), Life::Destroyed(list)].contains(&bank.life))
    }
}
