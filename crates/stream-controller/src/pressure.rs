//! Fitting demand into a budget.

use texloom_mip_align::Lod;

/// The bias that makes every visible texture evenly coarser until all of them fit.
///
/// With it the cache never has to evict one visible texture for another, which is what makes a
/// small cache thrash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pressure(Lod);

/// Enough to take the largest texture at the greatest magnification down to one texel.
const MAX: i16 = 20 * Lod::STEPS;

impl Pressure {
    /// The bias to add to each wanted level of detail.
    pub const fn bias(self) -> Lod {
        self.0
    }

    /// Adjusts the bias, and returns the demand under it. `demand` gives the bytes wanted under a
    /// bias, and never rises with it.
    ///
    /// The bias rises when demand passes 12/16 of `capacity`; the rest is for gaps between cells
    /// and for textures on the move. It falls only if demand then stays under 11/16, so that a
    /// view on the edge does not flicker. It calls `demand` once or twice when nothing changes,
    /// and eleven times at most.
    pub fn fit(&mut self, capacity: u64, demand: impl Fn(Lod) -> u64) -> u64 {
        let (high, low) = (capacity / 16 * 12, capacity / 16 * 11);
        let least = |mut from: i16, mut to: i16, limit: u64| {
            while from < to {
                let middle = (from + to) / 2;
                if demand(Lod(middle)) <= limit {
                    to = middle;
                } else {
                    from = middle + 1;
                }
            }
            Lod(to)
        };
        let Lod(now) = self.0;
        let wanted = demand(self.0);
        if wanted > high {
            self.0 = least(now, MAX, high);
        } else if now > 0 && demand(Lod(now - 1)) <= low {
            self.0 = least(0, now - 1, low);
        } else {
            return wanted;
        }
        demand(self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    /// The bytes of square one-byte textures of 1024², each wanted at its own level.
    fn bytes(wanted: &[i16], bias: Lod) -> u64 {
        let one = |&lod| (1u64 << 20).unbounded_shr(2 * u32::from(Lod(lod).biased(bias).level().0));
        wanted.iter().map(one).sum()
    }

    proptest! {
        #[test]
        fn demand_fits_without_waste_and_stays_put(
            views in prop::collection::vec(prop::collection::vec(-32..80i16, 0..50), 1..5),
            capacity in 0..40_000_000u64,
        ) {
            let mut pressure = Pressure::default();
            for view in &views {
                pressure.fit(capacity, |bias| bytes(view, bias));
                let fitted = pressure;
                let Lod(bias) = fitted.bias();
                prop_assert!(bytes(view, Lod(bias)) <= capacity * 3 / 4);
                prop_assert!(bias == 0 || bytes(view, Lod(bias - 1)) > capacity / 16 * 11);
                pressure.fit(capacity, |bias| bytes(view, bias));
                prop_assert_eq!(pressure, fitted);
            }
        }
    }
}
