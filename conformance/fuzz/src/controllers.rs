//! The limits on loading.

use crate::{sequence, side, time};
use arbitrary::{Result, Unstructured};
use texloom_stream_controller::{
    FrameTime, Observation, PredictiveController, Schedule, Throttle, Work, ZhangController,
};

/// Any frames, with any measurements, leave each controller allowing something.
pub fn controllers(data: &[u8]) -> Result<()> {
    let input = &mut Unstructured::new(data);
    let target = time(input)?;
    let runs = sequence(input, 64, |input| {
        let observation = Observation {
            frame: FrameTime::new(time(input)?).with_slack(time(input)?),
            work: Work {
                transfers: side(input)?,
                bytes: u64::from(side(input)?) << input.int_in_range(0..=32)?,
                pages: side(input)?,
            },
            upload_time: time(input)?,
            bind_time: time(input)?,
        };
        Ok((observation, *input.choose(&[1, 1, 2, 10, 100])?))
    })?;
    let controllers: [&mut dyn Throttle; 2] = [
        &mut PredictiveController::new(target),
        &mut ZhangController::new(target),
    ];
    for controller in controllers {
        for (observation, repeats) in &runs {
            for _ in 0..*repeats {
                controller.observe(observation);
                check(controller);
            }
        }
    }
    Ok(())
}

fn check(controller: &dyn Throttle) {
    let allowance = controller.allowance();
    let least = Work {
        transfers: 1,
        bytes: 65_536,
        pages: 1,
    };
    assert!(allowance.covers(least), "{allowance:?}");
    assert!(allowance.releases(Work::default()) > 0, "{allowance:?}");
    let mut numbers = vec![allowance.mip_bias];
    if let Schedule::Overlapped(prices) = allowance.schedule {
        numbers.extend([prices.transfer, prices.byte, prices.page]);
    }
    let is_sound = |number: &f32| (0.0..f32::INFINITY).contains(number);
    assert!(numbers.iter().all(is_sound), "{allowance:?}");
}
