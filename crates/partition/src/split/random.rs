//! Random numbers that are the same on every machine.

/// A linear congruential generator with Knuth's constants, of which only the high bits are used.
pub(super) struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self((seed + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15))
    }

    /// A number below `limit`, or zero.
    pub fn below(&mut self, limit: usize) -> usize {
        ((u64::from(self.next()) * limit as u64) >> 32) as usize
    }

    /// A number above zero that exceeds x with a chance of about 2^-x.
    pub fn exponential(&mut self) -> f32 {
        // A float's bits are a piecewise linear logarithm, and `core` has no other.
        let bits = ((self.next() >> 8 | 1) as f32).to_bits();
        (((127 + 24) << 23) - bits) as f32 / (1 << 23) as f32
    }

    fn next(&mut self) -> u32 {
        self.0 = (self.0.wrapping_mul(6_364_136_223_846_793_005))
            .wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 32) as u32
    }
}
