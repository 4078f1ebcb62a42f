//! A shader's machine code, as RADV disassembles it.

use std::collections::HashMap;
use std::fmt;

/// One line of a listing.
#[derive(Clone, Copy, Debug)]
pub struct Instruction<'a> {
    pub mnemonic: &'a str,
    /// Its operands and modifiers.
    rest: &'a str,
}

impl<'a> Instruction<'a> {
    /// Its operands in order, the destination first. A list of addresses counts as one.
    pub fn operands(&self) -> Vec<&'a str> {
        let mut depth = 0;
        let operands = self.rest.split(|c| {
            depth += i32::from(c == '[') - i32::from(c == ']');
            c == ',' && depth == 0
        });
        // Modifiers follow the last one, after a space.
        Vec::from_iter(operands.filter_map(|operand| operand.split_whitespace().next()))
    }

    /// Whether it runs on the vector ALU.
    pub fn is_vector(&self) -> bool {
        self.mnemonic.starts_with("v_")
    }

    /// Whether it reads texels.
    pub fn is_fetch(&self) -> bool {
        let kinds = ["image_sample", "image_gather", "image_load"];
        kinds.iter().any(|kind| self.mnemonic.starts_with(kind))
    }
}

impl fmt::Display for Instruction<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.mnemonic, self.rest)
    }
}

/// The instructions of one shader.
pub struct Listing<'a> {
    pub instructions: Vec<Instruction<'a>>,
    /// The index of the instruction that each label stands before.
    pub labels: HashMap<&'a str, usize>,
}

impl<'a> Listing<'a> {
    pub fn parse(assembly: &'a str) -> Self {
        let mut instructions = Vec::new();
        let mut labels = HashMap::new();
        // Constant data follows the code.
        let code = assembly.split("/* constant data */").next();
        for line in code.unwrap_or_default().lines() {
            // The encoding follows a semicolon.
            let line = line.split(';').next().unwrap_or_default().trim();
            if let Some(label) = line.strip_suffix(':') {
                labels.insert(label, instructions.len());
            } else if let Some(times) = repetitions(line) {
                let last = instructions.last().copied();
                instructions.extend(last.iter().cycle().take(times));
            } else if !line.is_empty() {
                let (mnemonic, rest) = line.split_once(' ').unwrap_or((line, ""));
                instructions.push(Instruction { mnemonic, rest });
            }
        }
        Self {
            instructions,
            labels,
        }
    }

    /// How many instructions are of a kind, wherever they are.
    pub fn count(&self, is_of_kind: impl Fn(&Instruction<'a>) -> bool) -> u32 {
        self.instructions.iter().filter(|i| is_of_kind(i)).count() as u32
    }
}

/// The disassembler prints a run of equal instructions once, and then how many more there are.
fn repetitions(line: &str) -> Option<usize> {
    let times = line.strip_prefix("(then repeated ")?;
    times.strip_suffix(" times)")?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_encodings_and_data_are_not_instructions() {
        let listing = Listing::parse(
            "BB0:
                v_mov_b32_e32 v6, 0 ; 7e0c0280
                s_nop 0             ; bf800000
                (then repeated 2 times)
            BB3:
                image_sample_l v[0:3], [v4, v5, v7], s[8:15], s[4:7] dmask:0xf
                s_endpgm

            /* constant data */
            [000000] 3f800000",
        );
        assert_eq!(listing.instructions.len(), 6);
        assert_eq!(listing.labels["BB3"], 4);
        assert_eq!(listing.count(Instruction::is_vector), 1);
        assert_eq!(listing.count(Instruction::is_fetch), 1);
        assert_eq!(
            listing.instructions[4].operands()[2..],
            ["s[8:15]", "s[4:7]"]
        );
    }
}
