//! The results as Markdown, with a column for each set-up.

use super::results::{Column, Flown, Results, Still, Transfers};
use crate::values::mebibytes;
use std::env::consts::{ARCH, OS};

pub fn markdown(results: &Results) -> String {
    let [width, height] = results.size;
    let heading = format!(
        "**{}**\n\nTexloom {} on {OS} {ARCH}, `{}` backend, in {:.0} s: {} textures and {} \
         triangles at {width}×{height}, anisotropy {}, budget {}.",
        results.adapter,
        env!("CARGO_PKG_VERSION"),
        results.backend,
        results.seconds,
        results.textures,
        results.triangles,
        results.anisotropy,
        mebibytes(results.budget_bytes),
    );
    let failures = results
        .failures
        .iter()
        .map(|text| format!("- **Failed** {text}.\n"));
    let notes = results.notes.iter().map(|text| format!("- {text}\n"));
    let remarks: String = failures.chain(notes).collect();
    let all = format!("{heading}\n\n{}\n{remarks}", table(&results.modes));
    all.trim_end().into()
}

fn table(columns: &[Column]) -> String {
    let mut rows = Rows {
        columns,
        cells: Vec::new(),
    };
    rows.add("", |column| Some(column.mode.to_string()));
    rows.add("PSNR against naive, dB", |column| {
        Some(match column.psnr? {
            f64::INFINITY => "identical".into(),
            psnr => format!("{psnr:.1}"),
        })
    });
    rows.add_still("Overview", |column| column.overview.as_ref());
    rows.add_still("Close", |column| column.close.as_ref());
    rows.add_flight();
    rows.add_transfers();
    rows.aligned()
}

struct Rows<'a> {
    columns: &'a [Column],
    cells: Vec<Vec<String>>,
}

impl Rows<'_> {
    /// Adds a row, unless no column has a figure for it.
    fn add(&mut self, label: &str, cell: impl Fn(&Column) -> Option<String>) {
        let cells = Vec::from_iter(self.columns.iter().map(cell));
        if cells.iter().any(Option::is_some) {
            let cells = cells.into_iter().map(Option::unwrap_or_default);
            self.cells
                .push([label.into()].into_iter().chain(cells).collect());
        }
    }

    fn add_still(&mut self, view: &str, of: fn(&Column) -> Option<&Still>) {
        let mut add = |label, cell: fn(&Still) -> Option<String>| {
            self.add(&format!("{view}: {label}"), |column| cell(of(column)?));
        };
        add("draw calls, colour + depth", |still| {
            Some(format!("{} + {}", still.draw_calls, still.other_draw_calls))
        });
        add("peak texture memory", |still| {
            Some(mebibytes(still.peak_texture_bytes))
        });
        add("GPU drawing, ms", |still| still.gpu_ms.map(number));
        add("CPU to submit, ms", |still| Some(number(still.submit_ms)));
        add("whole frame, ms", |still| Some(number(still.frame_ms)));
    }

    fn add_flight(&mut self) {
        let mut add = |label, cell: fn(&Flown) -> Option<String>| {
            self.add(&format!("Flight: {label}"), |column| {
                cell(column.flight.as_ref()?)
            });
        };
        add("frames", |flight| {
            Some(format!(
                "{} in {:.1} s",
                flight.frames, flight.duration_seconds
            ))
        });
        add("peak texture memory", |flight| {
            Some(mebibytes(flight.peak_texture_bytes))
        });
        add("target frame, ms", |flight| flight.target_ms.map(number));
        add("median frame, ms", |flight| {
            Some(number(flight.frame_ms.median))
        });
        add("99th percentile, ms", |flight| {
            Some(number(flight.frame_ms.p99))
        });
        add("worst frame, ms", |flight| {
            Some(number(flight.frame_ms.max))
        });
        add("sharp after each cut, ms", |flight| {
            let cell = |time: &Option<f64>| time.map_or("never".into(), |ms| format!("{ms:.0}"));
            let cells = Vec::from_iter(flight.time_to_sharpen_ms.as_ref()?.iter().map(cell));
            Some(cells.join(", "))
        });
    }

    fn add_transfers(&mut self) {
        fn of(column: &Column) -> Option<&Transfers> {
            column.transfers.as_ref().filter(|all| all.uploads > 0)
        }
        self.add("Uploads", |column| {
            of(column).map(|all| format!("{}, {}", all.uploads, mebibytes(all.uploaded_bytes)))
        });
        self.add("Uploading, ms a MiB", |column| {
            let all = of(column)?;
            Some(number(
                all.upload_ms * f64::from(1 << 20) / all.uploaded_bytes as f64,
            ))
        });
        let mut add = |label, cell: fn(&Transfers) -> String| {
            self.add(label, |column| {
                of(column).filter(|all| all.pages > 0).map(cell)
            });
        };
        add("Pages bound or unbound", |all| all.pages.to_string());
        add("Binding, µs a page: in the frame", |all| {
            number(1e3 * all.bind_ms / all.pages as f64)
        });
        add("Binding, µs a page: beside it", |all| {
            number(1e3 * all.background_bind_ms / all.pages as f64)
        });
    }

    /// Padded, so that it can also be read in a terminal.
    fn aligned(&self) -> String {
        let width = |n: usize| self.cells.iter().map(|row| row[n].len()).max().unwrap_or(0);
        let widths = Vec::from_iter((0..=self.columns.len()).map(width));
        let line = |row: &Vec<String>| {
            let figures = row.iter().zip(&widths).skip(1);
            let figures = figures.map(|(cell, &width)| format!(" {cell:>width$} |"));
            format!(
                "| {:1$} |{2}\n",
                row[0],
                widths[0],
                String::from_iter(figures)
            )
        };
        let mut rule = Vec::from_iter(widths.iter().map(|width| "-".repeat(width - 1) + ":"));
        rule[0] = "-".repeat(widths[0]);
        let rows = [&self.cells[0], &rule].into_iter().chain(&self.cells[1..]);
        rows.map(line).collect()
    }
}

/// Three digits at least, from a GPU's microseconds to a software driver's seconds.
fn number(value: f64) -> String {
    let decimals = match value {
        100.0.. => 0,
        10.0.. => 1,
        1.0.. => 2,
        _ => 3,
    };
    format!("{value:.decimals$}")
}
