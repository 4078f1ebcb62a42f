//! Little-endian numbers, one after another.

use texloom_files::cause::Cause;
use texloom_files::fail;

/// What is left of some bytes.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn bytes<const N: usize>(&mut self) -> Result<[u8; N], Cause> {
        Ok(self.records(1, N)?.0.try_into().expect("N were taken"))
    }

    pub fn u32(&mut self) -> Result<u32, Cause> {
        self.bytes().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64, Cause> {
        self.bytes().map(u64::from_le_bytes)
    }

    pub fn finite<const N: usize>(&mut self) -> Result<[f32; N], Cause> {
        let mut numbers = [0.0; N];
        for number in &mut numbers {
            *number = f32::from_bits(self.u32()?);
        }
        if !numbers.iter().all(|number| number.is_finite()) {
            fail!(Damaged, "a number is NaN or infinite");
        }
        Ok(numbers)
    }

    /// Splits off `count` records. Once that has worked, it is safe to allocate as many.
    pub fn records(&mut self, count: u32, size: usize) -> Result<Fields<'a>, Cause> {
        let length = (count as usize).saturating_mul(size);
        match self.0.split_off(..length) {
            Some(records) => Ok(Fields(records)),
            None => fail!(Damaged, "it holds less than it says"),
        }
    }
}

pub(super) fn put_floats(bytes: &mut Vec<u8>, numbers: &[f32]) {
    for number in numbers {
        bytes.extend(number.to_le_bytes());
    }
}
