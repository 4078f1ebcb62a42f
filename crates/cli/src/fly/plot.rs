//! A flight as charts over time, after figure 6 of Zhang et al. 2021.

use super::milliseconds;
use anyhow::Result;
use plotters::prelude::*;
use texloom_render::flight::{Interval, Log, Sample};

const SIZE: (u32, u32) = (1200, 780);
const LINE: RGBColor = RGBColor(31, 96, 170);
const MARK: RGBColor = RGBColor(205, 70, 50);
const CUT: RGBColor = RGBColor(140, 140, 140);

struct Chart {
    title: &'static str,
    /// Seconds, and values.
    points: Vec<(f64, f64)>,
    /// A value to draw a line at.
    mark: Option<f64>,
}

pub fn svg(log: &Log, target_ms: f64) -> Result<String> {
    let frames = |title, mark, value: fn(&Sample) -> Option<f64>| {
        let point = |sample: &Sample| Some((sample.start.as_secs_f64(), value(sample)?));
        let points = log.samples().iter().filter_map(point).collect();
        Chart {
            title,
            points,
            mark,
        }
    };
    let intervals = log.intervals();
    let rates = |title, value: fn(&Interval) -> f64| Chart {
        title,
        points: (intervals.iter().map(|i| (i.end.as_secs_f64(), value(i)))).collect(),
        mark: None,
    };
    let charts = [
        frames("Frame time, and its target (ms)", Some(target_ms), |s| {
            Some(milliseconds(s.frame_time))
        }),
        frames("Sharpness (%)", Some(f64::from(Log::SHARP) * 100.0), |s| {
            Some(f64::from(s.stats?.sharpness) * 100.0)
        }),
        frames("Load size (MB)", None, Sample::load_megabytes),
        frames("Mip bias", None, |s| Some(s.stats?.mip_bias.into())),
        rates("Transfer rate (MB/s)", |i| i.megabytes_per_second),
        rates("Transfer rate (mips/s)", |i| i.mips_per_second),
    ];
    let end =
        (log.samples().last()).map_or(1.0, |last| (last.start + last.frame_time).as_secs_f64());

    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
    page.fill(&WHITE)?;
    for (
        area,
        Chart {
            title,
            points,
            mark,
        },
    ) in page.split_evenly((3, 2)).into_iter().zip(charts)
    {
        let most = points
            .iter()
            .map(|point| point.1)
            .chain(mark)
            .fold(0.0, f64::max);
        let top = if most > 0.0 { 1.05 * most } else { 1.0 };
        let mut chart = ChartBuilder::on(&area)
            .caption(title, ("sans-serif", 18))
            .margin(12)
            .x_label_area_size(36)
            .y_label_area_size(56)
            .build_cartesian_2d(0.0..end, 0.0..top)?;
        (chart
            .configure_mesh()
            .disable_x_mesh()
            .max_light_lines(0)
            .y_labels(6))
        .bold_line_style(BLACK.mix(0.08))
        .label_style(("sans-serif", 14))
        .x_desc("seconds; grey lines are cuts")
        .draw()?;
        for cut in log.legs().skip(1).map(|leg| leg[0].start.as_secs_f64()) {
            chart.draw_series(LineSeries::new([(cut, 0.0), (cut, top)], CUT))?;
        }
        if let Some(mark) = mark {
            chart.draw_series(LineSeries::new([(0.0, mark), (end, mark)], MARK))?;
        }
        chart.draw_series(LineSeries::new(points, LINE))?;
    }
    page.present()?;
    drop(page);
    Ok(svg)
}
