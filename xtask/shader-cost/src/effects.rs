//! What an instruction does to the registers that steer a wave whose lanes all agree.
//!
//! AMD's GPUs run an `if` by masking lanes off in `exec`, and jump only when none is left. Where
//! the lanes agree, a mask has all of them or none, so it is enough to know whether its register is
//! zero. Whatever is not modelled here leaves its destination unknown. Waves have 64 lanes.

use std::ops::Range;

use crate::listing::Instruction;

/// A 32-bit register. A mask or a descriptor goes by the first of its registers.
pub type Register = u16;

const FIRST_VGPR: Register = 256;
const VCC: Register = 106;
/// The lanes that run.
pub const EXEC: Register = 126;
/// The scalar unit's condition.
const SCC: Register = 253;
/// Not in the hardware: it holds a value between the assignments of one instruction.
const SCRATCH: Register = 254;
/// Not in the hardware: it is set if the instruction jumps.
pub const JUMPS: Register = 255;

/// What is known of a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    /// Whether it is other than zero.
    Set(bool),
    /// It has this number, which is not zero.
    Exactly(i64),
    /// It was loaded from this byte of the descriptor set.
    Descriptor(u32),
}

impl Value {
    pub fn of(number: i64) -> Self {
        match number {
            0 => Self::Set(false),
            // A number is printed with or without its sign.
            _ => Self::Exactly(number & 0xffff_ffff),
        }
    }

    /// Whether it is other than zero, if that is known.
    pub fn is_set(self) -> Option<bool> {
        match self {
            Self::Set(set) => Some(set),
            Self::Exactly(_) => Some(true),
            Self::Descriptor(_) => None,
        }
    }
}

/// Where a register's new value comes from.
#[derive(Clone, Copy)]
pub enum Source {
    Unknown,
    Constant(Value),
    Copy(Register),
    /// Zero if a register is zero, and otherwise unknown.
    Shift(Register),
    /// Whether a register has this value.
    Equals(Register, Value),
    /// A function of whether each of two registers is set.
    Logic(fn(bool, bool) -> bool, [Register; 2]),
}

#[derive(Clone, Copy)]
pub struct Assignment {
    pub to: Register,
    pub from: Source,
}

impl Assignment {
    /// Whether it happens only in lanes that run.
    pub fn is_masked(&self) -> bool {
        self.to >= FIRST_VGPR
    }
}

/// The registers that an operand such as `s4` or `v[2:5]` names. A constant names none.
pub fn registers(operand: &str) -> Range<Register> {
    let numbered = |prefix, first: Register| {
        let numbers = operand.strip_prefix(prefix)?.trim_matches(['[', ']']);
        let (low, high) = numbers.split_once(':').unwrap_or((numbers, numbers));
        let [low, high] = [low, high].map(|number| number.parse::<Register>().ok());
        Some(first + low?..first + high? + 1)
    };
    match operand {
        "vcc" | "vcc_lo" => VCC..VCC + 1,
        "exec" | "exec_lo" => EXEC..EXEC + 1,
        _ => numbered('s', 0)
            .or_else(|| numbered('v', FIRST_VGPR))
            .unwrap_or_default(),
    }
}

fn integer(operand: &str) -> Option<i64> {
    match operand.strip_prefix("0x") {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None if operand == "null" => Some(0),
        None => operand.parse().ok(),
    }
}

fn source(operand: &str) -> Source {
    match (registers(operand).next(), integer(operand)) {
        (Some(register), _) => Source::Copy(register),
        (None, Some(number)) => Source::Constant(Value::of(number)),
        (None, None) => Source::Unknown,
    }
}

/// The assignments that `instruction` makes, in order.
pub fn of(instruction: &Instruction) -> Vec<Assignment> {
    let name = instruction.mnemonic;
    let name = name.trim_end_matches("_e32").trim_end_matches("_e64");
    let operands = instruction.operands();
    let mut effects = Effects(Vec::new());
    let modelled = effects
        .branch(name)
        .or_else(|| effects.copy(name, &operands))
        .or_else(|| effects.mask_logic(name, &operands))
        .or_else(|| effects.compare(name, &operands))
        .or_else(|| effects.load_descriptors(name, &operands));
    if modelled.is_none() {
        effects.clobber(name, &operands);
    }
    effects.0
}

/// Each method that returns an `Option` models one family of instructions, or gives `None`.
struct Effects(Vec<Assignment>);

impl Effects {
    fn assign(&mut self, to: Register, from: Source) {
        self.0.push(Assignment { to, from });
    }

    /// Assigns to the first register of `operand`, and forgets the others.
    fn write(&mut self, operand: &str, mut from: Source) {
        for register in registers(operand) {
            self.assign(register, from);
            from = Source::Unknown;
        }
    }

    /// A register that holds `operand`: its own, or the scratch register for a constant.
    fn read(&mut self, operand: &str) -> Register {
        registers(operand).next().unwrap_or_else(|| {
            self.assign(SCRATCH, source(operand));
            SCRATCH
        })
    }

    fn branch(&mut self, name: &str) -> Option<()> {
        let if_clear = |register| Source::Logic(|set, _| !set, [register; 2]);
        let if_set = |register| Source::Logic(|set, _| set, [register; 2]);
        let condition = match name {
            "s_branch" => Source::Constant(Value::Set(true)),
            "s_cbranch_execz" => if_clear(EXEC),
            "s_cbranch_execnz" => if_set(EXEC),
            "s_cbranch_vccz" => if_clear(VCC),
            "s_cbranch_vccnz" => if_set(VCC),
            "s_cbranch_scc0" => if_clear(SCC),
            "s_cbranch_scc1" => if_set(SCC),
            _ => return None,
        };
        self.assign(JUMPS, condition);
        Some(())
    }

    fn copy(&mut self, name: &str, operands: &[&str]) -> Option<()> {
        match (name, operands) {
            ("s_mov_b32" | "s_mov_b64" | "v_mov_b32", [to, from]) => self.write(to, source(from)),
            ("v_lshlrev_b32" | "v_lshrrev_b32", [to, _, from]) => {
                let from = self.read(from);
                self.write(to, Source::Shift(from));
            }
            // Whole quads of all lanes or none are the same lanes.
            ("s_wqm_b64", [to, from]) => {
                self.assign(SCC, source(from));
                self.write(to, source(from));
            }
            // A uniform condition becomes a mask.
            ("s_cselect_b64", [to, lanes, "0"]) => {
                let lanes = self.read(lanes);
                self.write(to, Source::Logic(|a, b| a && b, [lanes, SCC]));
            }
            ("s_not_b64", [to, from]) => return self.mask_logic("s_nor_b64", &[to, from, from]),
            _ => return None,
        }
        Some(())
    }

    fn mask_logic(&mut self, name: &str, operands: &[&str]) -> Option<()> {
        let name = name.strip_prefix("s_")?.strip_suffix("_b64")?;
        let saves_exec = name.ends_with("_saveexec");
        let operation = name.trim_end_matches("_saveexec");
        let function: fn(bool, bool) -> bool = match operation.trim_end_matches("_wrexec") {
            "and" => |a, b| a && b,
            "or" => |a, b| a || b,
            "xor" => |a, b| a != b,
            "nand" => |a, b| !(a && b),
            "nor" => |a, b| !(a || b),
            "xnor" => |a, b| a == b,
            "andn1" | "and_not0" => |a, b| !a && b,
            "andn2" | "and_not1" => |a, b| a && !b,
            "orn1" | "or_not0" => |a, b| !a || b,
            "orn2" | "or_not1" => |a, b| a || !b,
            _ => return None,
        };
        match *operands {
            [to, a, b] => {
                let inputs = [self.read(a), self.read(b)];
                self.assign(SCC, Source::Logic(function, inputs));
                self.write(to, Source::Copy(SCC));
            }
            // These combine a mask with `exec`, and keep either the old `exec` or the new.
            [to, mask] => {
                let inputs = [self.read(mask), EXEC];
                self.assign(SCC, Source::Logic(function, inputs));
                self.write(to, Source::Copy(if saves_exec { EXEC } else { SCC }));
                self.assign(EXEC, Source::Copy(SCC));
            }
            _ => return None,
        }
        Some(())
    }

    fn compare(&mut self, name: &str, operands: &[&str]) -> Option<()> {
        let (kind, test) = name.strip_prefix("v_cmp")?.split_once('_')?;
        let (destination, inputs) = operands.split_last_chunk()?;
        // Equality with a constant is followed, so that a switch takes one case. Any other test can
        // go either way.
        let is_equality = matches!(test, "eq_i32" | "eq_u32" | "ne_i32" | "ne_u32");
        let result = match inputs.map(source) {
            [Source::Copy(x), Source::Constant(value)]
            | [Source::Constant(value), Source::Copy(x)]
                if is_equality =>
            {
                Source::Equals(x, value)
            }
            _ => Source::Unknown,
        };
        self.assign(SCRATCH, result);
        // Lanes that do not run fail.
        let passes: fn(bool, bool) -> bool = match test.starts_with("ne_") {
            true => |equal, runs| !equal && runs,
            false => |result, runs| result && runs,
        };
        self.assign(SCRATCH, Source::Logic(passes, [SCRATCH, EXEC]));
        for to in destination {
            self.write(to, Source::Copy(SCRATCH));
        }
        if kind == "x" {
            self.assign(EXEC, Source::Copy(SCRATCH));
        }
        Some(())
    }

    /// The shaders have one descriptor set, and load nothing else by its address.
    fn load_descriptors(&mut self, name: &str, operands: &[&str]) -> Option<()> {
        let [to, _, offset] = *operands else {
            return None;
        };
        let offset = integer(offset).filter(|_| name.starts_with("s_load_"))? as u32;
        for (register, byte) in registers(to).zip((offset..).step_by(4)) {
            self.assign(register, Source::Constant(Value::Descriptor(byte)));
        }
        Some(())
    }

    /// Forgets all that an instruction may write. To forget too much only admits more paths.
    fn clobber(&mut self, name: &str, operands: &[&str]) {
        let starts = |prefixes: &[&str]| prefixes.iter().any(|start| name.starts_with(start));
        if starts(&["s_waitcnt", "s_nop", "s_clause", "s_delay_alu"]) {
            return;
        }
        // A carry, and half of a swap, go to the second operand.
        let has_two_results = name.contains("_co_")
            || starts(&["v_add_u32", "v_sub_u32", "v_subrev_u32", "v_addc", "v_subb"])
            || starts(&["v_div_scale", "v_mad_u64", "v_mad_i64", "v_swap"]);
        let results = match starts(&["s_cmp", "s_bitcmp"]) {
            true => 0,
            false => 1 + usize::from(has_two_results),
        };
        for operand in operands.iter().take(results) {
            self.write(operand, Source::Unknown);
        }
        if name.starts_with("s_") && !starts(&["s_mov", "s_load", "s_buffer_load", "s_cselect"]) {
            self.assign(SCC, Source::Unknown);
        }
        if name.contains("exec") {
            self.assign(EXEC, Source::Unknown);
        }
    }
}
