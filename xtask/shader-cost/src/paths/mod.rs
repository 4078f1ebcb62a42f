//! The usual paths through a sample, for a wave whose lanes all agree.
//!
//! A usual path enters no loop, and fetches twice from each map, with gradients. This is abstract
//! interpretation of the machine code: a wave is split in two at each condition that is not yet
//! known, and waves that come to know the same are merged. Most conditions are taken to be
//! independent, so a path may be one that no input takes, but no real path is missed.

use std::collections::{BTreeMap, BTreeSet};

use crate::Result;
use crate::effects::{self, Assignment, EXEC, JUMPS, Register, Source, Value};
use crate::listing::{Instruction, Listing};

/// Each open condition can double the waves at an instruction. Past this, the walk takes minutes.
const MOST_WAVES: usize = 10_000;
/// Where RADV puts the table's descriptor in the set: after the 16 bytes of the parameters'.
const TABLE: Value = Value::Descriptor(16);

/// What a usual path through a cell reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Usual {
    fetches: u32,
    table_loads: u32,
}

impl Usual {
    /// The entry, and a transform and texels for each of two mips.
    pub const TEXTURE: Self = Self {
        fetches: 2,
        table_loads: 3,
    };
    /// The entry and the places, and those for each of three maps.
    pub const THREE_MAPS: Self = Self {
        fetches: 6,
        table_loads: 8,
    };
}

/// The vector instructions on the shortest and the longest of some paths.
#[derive(Clone, Debug, Default)]
pub struct Span {
    pub least: u32,
    pub most: u32,
    /// The indices of the instructions on the longest.
    pub longest: Vec<usize>,
}

impl Span {
    fn merge(&mut self, other: &Self) {
        self.least = self.least.min(other.least);
        if other.most > self.most {
            self.most = other.most;
            self.longest.clone_from(&other.longest);
        }
    }
}

/// The usual paths, by how many more loads from the table they make than one through a cell.
#[derive(Debug, Default)]
pub struct UsualPaths(pub BTreeMap<u32, Span>);

impl UsualPaths {
    /// Those through a cell, through a tile, and through a cell in place of a tile that is absent.
    ///
    /// To look for a tile takes a word of the directory and one of a leaf, and its node has two more
    /// rows.
    pub fn by_kind(&self) -> [Option<Span>; 3] {
        [0, 4, 2].map(|loads| self.0.get(&loads).cloned())
    }

    /// The instructions on the longest path with each number of loads.
    pub fn longest(&self, listing: &Listing) -> String {
        let mut text = String::new();
        for (
            loads,
            Span {
                least,
                most,
                longest,
            },
        ) in &self.0
        {
            text += &format!(
                "; further table loads: {loads}, vector instructions: {least} to {most}\n"
            );
            for &at in longest {
                text += &format!("\t{}\n", listing.instructions[at]);
            }
        }
        text
    }
}

/// All that decides where a wave can go next, and what kind of path it is on.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Wave {
    known: BTreeMap<Register, Value>,
    fetches: u32,
    table_loads: u32,
}

/// One instruction, as the walk sees it.
struct Step {
    /// Those of its assignments that can steer a wave.
    assignments: Vec<Assignment>,
    /// Where it may jump.
    target: Option<usize>,
    /// The descriptor of the buffer that it loads from.
    buffer: Option<Register>,
    in_loop: bool,
    /// The registers that can steer a wave from here on.
    live: BTreeSet<Register>,
}

/// Walks a shader that samples once.
pub fn usual(listing: &Listing, usual: Usual) -> Result<UsualPaths> {
    let steps = steps(listing)?;
    let mut paths = UsualPaths::default();
    let mut start = Wave::default();
    start.known.insert(EXEC, Value::Set(true));
    let mut arrivals = vec![BTreeMap::<Wave, Span>::new(); steps.len() + 1];
    arrivals[0].insert(start, Span::default());

    // Outside loops every jump is forwards, so all waves have arrived when a step's turn comes.
    for (at, (step, instruction)) in steps.iter().zip(&listing.instructions).enumerate() {
        if step.in_loop {
            continue;
        }
        if arrivals[at].len() > MOST_WAVES {
            return Err(format!("too many conditions are open at `{instruction}`").into());
        }
        for (mut wave, mut span) in std::mem::take(&mut arrivals[at]) {
            // An instruction that no branch skips is issued even if no lane runs it.
            span.least += u32::from(instruction.is_vector());
            span.most += u32::from(instruction.is_vector());
            span.longest.push(at);
            let is_usual = !wave.runs()? || wave.access_memory(instruction, step.buffer)?;
            if !is_usual || wave.fetches > usual.fetches {
                continue;
            }
            if instruction.mnemonic == "s_endpgm" {
                if wave.fetches == usual.fetches {
                    let further = wave.table_loads.checked_sub(usual.table_loads);
                    let further = further.ok_or("a path loads too little from the table")?;
                    let others = paths.0.entry(further);
                    others
                        .and_modify(|other| other.merge(&span))
                        .or_insert(span);
                }
                continue;
            }
            for mut wave in wave.execute(&step.assignments)? {
                let jumps = wave.known.remove(&JUMPS) == Some(Value::Set(true));
                let next = step.target.filter(|_| jumps).unwrap_or(at + 1);
                let live = &steps.get(next).ok_or("the shader has no end")?.live;
                // Forget what no longer matters, so that waves merge.
                wave.known.retain(|register, _| live.contains(register));
                arrivals[next]
                    .entry(wave)
                    .and_modify(|other| other.merge(&span))
                    .or_insert_with(|| span.clone());
            }
        }
    }
    Ok(paths)
}

fn steps(listing: &Listing) -> Result<Vec<Step>> {
    let mut steps: Vec<Step> = Vec::new();
    for instruction in &listing.instructions {
        let assignments = effects::of(instruction);
        let operands = instruction.operands();
        let mut target = None;
        if assignments.iter().any(|assignment| assignment.to == JUMPS) {
            let label = operands.first().and_then(|name| listing.labels.get(name));
            target = Some(*label.ok_or_else(|| format!("no label for `{instruction}`"))?);
        } else if instruction.mnemonic.contains("branch") || instruction.mnemonic.contains("pc_") {
            return Err(format!("cannot follow `{instruction}`").into());
        }
        let is_load = instruction.mnemonic.starts_with("buffer_load");
        let buffer = operands.get(2).filter(|_| is_load);
        steps.push(Step {
            assignments,
            target,
            buffer: buffer.and_then(|operand| effects::registers(operand).next()),
            in_loop: false,
            live: BTreeSet::new(),
        });
        // A jump backwards closes a loop.
        for step in target
            .and_then(|head| steps.get_mut(head..))
            .into_iter()
            .flatten()
        {
            step.in_loop = true;
        }
    }

    // Liveness, from the end. An assignment that steers nothing is dropped, and splits no wave.
    for at in (0..steps.len()).rev() {
        if steps[at].in_loop {
            continue;
        }
        let successors = [Some(at + 1), steps[at].target].into_iter().flatten();
        let successors = successors.filter_map(|next| steps.get(next));
        let mut live: BTreeSet<_> = successors.flat_map(|next| &next.live).copied().collect();
        let step = &mut steps[at];
        step.assignments.reverse();
        step.assignments.retain(|assignment| {
            if ![EXEC, JUMPS].contains(&assignment.to) && !live.contains(&assignment.to) {
                return false;
            }
            if !assignment.is_masked() {
                live.remove(&assignment.to);
            }
            match assignment.from {
                Source::Copy(input) | Source::Shift(input) | Source::Equals(input, _) => {
                    live.insert(input);
                }
                Source::Logic(_, inputs) => live.extend(inputs),
                Source::Unknown | Source::Constant(_) => {}
            }
            true
        });
        step.assignments.reverse();
        live.extend(step.buffer.into_iter().chain([EXEC]));
        step.live = live;
    }
    Ok(steps)
}

impl Wave {
    fn is_set(&self, register: Register) -> Option<bool> {
        self.known.get(&register)?.is_set()
    }

    fn runs(&self) -> Result<bool> {
        Ok(self
            .is_set(EXEC)
            .ok_or("an instruction that is not modelled writes `exec`")?)
    }

    /// Counts what `instruction` reads, and says whether the path can still be a usual one.
    fn access_memory(
        &mut self,
        instruction: &Instruction,
        buffer: Option<Register>,
    ) -> Result<bool> {
        match buffer.map(|register| self.known.get(&register)) {
            Some(Some(&TABLE)) => self.table_loads += 1,
            Some(Some(Value::Descriptor(_))) | None => {}
            Some(_) => return Err(format!("cannot tell what `{instruction}` reads").into()),
        }
        if !instruction.is_fetch() {
            return Ok(true);
        }
        self.fetches += 1;
        Ok(instruction.mnemonic.starts_with("image_sample_d"))
    }

    /// The waves that this one can be after `assignments`.
    fn execute(self, assignments: &[Assignment]) -> Result<Vec<Self>> {
        let mut waves = vec![self];
        for assignment in assignments {
            for wave in std::mem::take(&mut waves) {
                if assignment.is_masked() && !wave.runs()? {
                    waves.push(wave);
                    continue;
                }
                for (mut wave, value) in wave.evaluate(assignment) {
                    match value {
                        Some(value) => wave.known.insert(assignment.to, value),
                        None => wave.known.remove(&assignment.to),
                    };
                    waves.push(wave);
                }
            }
        }
        Ok(waves)
    }

    /// Each value that can be assigned, beside the wave that knows what led to it.
    fn evaluate(self, assignment: &Assignment) -> Vec<(Self, Option<Value>)> {
        let cases = match assignment.from {
            Source::Unknown => return vec![(self, None)],
            Source::Constant(value) => return vec![(self, Some(value))],
            // `exec` must always be known.
            Source::Copy(register) if assignment.to == EXEC => self.split_on_set(register),
            Source::Copy(register) => {
                let value = self.known.get(&register).copied();
                return vec![(self, value)];
            }
            Source::Shift(register) => {
                let is_zero = self.is_set(register) == Some(false);
                return vec![(self, is_zero.then_some(Value::Set(false)))];
            }
            Source::Equals(register, value) => self.split_on_equal(register, value),
            Source::Logic(function, [a, b]) => {
                let mut cases = Vec::new();
                for (wave, a) in self.split_on_set(a) {
                    let both = wave.split_on_set(b).into_iter();
                    cases.extend(both.map(|(wave, b)| (wave, function(a, b))));
                }
                cases
            }
        };
        Vec::from_iter(
            cases
                .into_iter()
                .map(|(wave, set)| (wave, Some(Value::Set(set)))),
        )
    }

    /// Whether `register` is set: one answer if the wave knows, and otherwise a wave for each.
    fn split_on_set(self, register: Register) -> Vec<(Self, bool)> {
        match self.is_set(register) {
            Some(set) => vec![(self, set)],
            None => Vec::from([false, true].map(|set| (self.with(register, Value::Set(set)), set))),
        }
    }

    /// The same for whether `register` has `value`.
    fn split_on_equal(self, register: Register, value: Value) -> Vec<(Self, bool)> {
        if value == Value::Set(false) {
            let cases = self.split_on_set(register).into_iter();
            return cases.map(|(wave, set)| (wave, !set)).collect();
        }
        match self.known.get(&register) {
            Some(&known @ (Value::Set(false) | Value::Exactly(_))) => vec![(self, known == value)],
            _ => vec![(self.with(register, value), true), (self, false)],
        }
    }

    fn with(&self, register: Register, value: Value) -> Self {
        let mut wave = self.clone();
        wave.known.insert(register, value);
        wave
    }
}

#[cfg(test)]
mod tests;
