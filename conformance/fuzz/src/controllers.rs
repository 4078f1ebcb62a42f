//! The limits on loading.

use crate::{sequence, side, time};
use arbitrary::{Result, Unstructured};
use texloom_stream_controller::{
    FrameTime, Observation, PredictiveController, Schedule, Throttle, Work, ZhangController,
};

/// Any frames, with any measurements and changes of target, leave each controller allowing something.
pub fn controllers(data: &[u8]) -> Result<()> {
    let input = &mut Unstructured::new(data);
    let target = time(input)?;
    let runs = sequence(input, 64, |input| {
        let frame = FrameTime::new(time(input)?).with_slack(time(input)?);
        let work = Work {
            transfers: side(input)?,
            bytes: u64::from(side(input)?) << input.int_in_range(0..=32)?,
            pages: side(input)?,
        };
        let mut observation = Observation::new(frame, work);
        (observation.upload_time, observation.bind_time) = (time(input)?, time(input)?);
        let target = input.ratio(1, 8)?.then(|| time(input)).transpose()?;
        Ok((target, observation, *input.choose(&[1, 1, 2, 10, 100])?))
    })?;
    let controllers: [&mut dyn Throttle; 2] = [
        &mut PredictiveController::new(target),
        &mut ZhangController::new(target),
    ];
    for controller in controllers {
        for (target, observation, repeats) in &runs {
            if let Some(target) = target {
                controller.set_target(*target);
                check(controller);
            }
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
