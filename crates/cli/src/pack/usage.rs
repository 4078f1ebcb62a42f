//! `texloom pack --usage`.

use crate::input::EncodingArgs;
use crate::output::warn;
use crate::telemetry::warn_of_forgotten;
use anyhow::Result;
use clap::ValueEnum;
use serde_json::{Value, json};
use std::fmt;
use std::path::PathBuf;
use texloom::assets::atlas::{Guidance, Guide, Partitioner};
use texloom_collector::Usage;

#[derive(clap::Args)]
#[command(next_help_heading = "Recorded draws")]
pub struct UsageArgs {
    /// A trace or an exported graph: images that are drawn in a row will share a page
    #[arg(long, value_name = "FILE")]
    usage: Option<PathBuf>,
    #[command(flatten)]
    encoding: EncodingArgs,
    /// The algorithm that decides which images share a page
    #[arg(
        long,
        default_value = "default",
        ignore_case = true,
        requires = "usage"
    )]
    partitioner: PartitionerArg,
    /// The area, such as 5%, that copies of much-used images on further pages may add
    #[arg(long, default_value = "0", value_parser = share, value_name = "SHARE", requires = "usage")]
    duplicates: f32,
    /// The pages that the default partitioner may use; 1 for the fewest [default: as few as give a good cut]
    #[arg(long, value_name = "N", requires = "usage")]
    page_budget: Option<u32>,
}

#[derive(Clone, Copy, ValueEnum)]
enum PartitionerArg {
    Default,
    #[value(alias = "packer")]
    PackerOrder,
    Greedy,
    #[value(alias = "stoer-wagner")]
    Approximation,
}

/// `5%` or `0.05`.
fn share(text: &str) -> Result<f32, String> {
    let percent = text.trim().strip_suffix('%');
    let (number, whole) = percent.map_or((text, 1.0), |number| (number, 100.0));
    match number.trim().parse::<f32>().map(|number| number / whole) {
        Ok(share) if (0.0..=1.0).contains(&share) => Ok(share),
        _ => Err("expected a share from 0 to 1, such as 0.05 or 5%".into()),
    }
}

impl UsageArgs {
    pub fn open(&self) -> Result<Option<Usage>> {
        let Some(path) = &self.usage else {
            return Ok(None);
        };
        let read = |page| Usage::open(path, page);
        let usage = self.encoding.read(std::slice::from_ref(path), &read)?;
        warn_of_forgotten(usage.forgotten);
        Ok(Some(usage))
    }

    pub fn guide(&self, usage: &Usage) -> Guide {
        let textures = (usage.graph.textures().iter()).map(|t| (t.name.clone(), t.kind));
        let mut guide = Guide::new(textures.collect(), usage.graph.graph().clone());
        guide.partitioner = match self.partitioner {
            PartitionerArg::Default => Partitioner::Default,
            PartitionerArg::PackerOrder => Partitioner::PackerOrder,
            PartitionerArg::Greedy => Partitioner::Greedy,
            PartitionerArg::Approximation => Partitioner::Approximation,
        };
        guide.duplicates = self.duplicates;
        guide.page_budget = self.page_budget.unwrap_or(0);
        guide
    }
}

/// The draw calls of all the recorded frames.
pub struct Savings<'a> {
    usage: &'a Usage,
    guidance: &'a Guidance,
    before: f64,
    unguided: f64,
    after: f64,
}

impl<'a> Savings<'a> {
    pub fn measure(usage: &'a Usage, guidance: &'a Guidance, maps: usize) -> Result<Self> {
        if guidance.pages.iter().all(Vec::is_empty) {
            warn("no recorded name is an image's, which is its path below the input folder");
        }
        // A material's maps change together: a pair for each, but one draw call.
        let counts = |page: &u32| usage.is_exact() || page.is_multiple_of(maps as u32);
        let [unguided, guided] = [&guidance.unguided_pages, &guidance.pages].map(|layout| {
            let keep = |pages: &Vec<u32>| pages.iter().copied().filter(counts).collect();
            layout.iter().map(keep).collect::<Vec<Vec<u32>>>()
        });
        let [before, unguided, after] = usage.draw_calls([&[], &unguided, &guided])?;
        Ok(Self {
            usage,
            guidance,
            before,
            unguided,
            after,
        })
    }

    pub fn report(&self) -> Value {
        let whole = |count: f64| count.round() as u64;
        json!({
            "frames": whole(self.usage.graph.frames()),
            "exact": self.usage.is_exact(),
            "draw_calls_before": whole(self.before),
            "draw_calls_unguided": whole(self.unguided),
            "draw_calls_after": whole(self.after),
            "copies": self.guidance.copies,
            "unseen": self.guidance.unseen,
            "changed": self.guidance.changed,
            "absent": self.guidance.absent,
        })
    }
}

impl fmt::Display for Savings<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let how = if self.usage.is_exact() {
            ""
        } else {
            ", estimated"
        };
        write!(
            f,
            "draw calls in {:.0} frames{how}: before {:.0}, after {:.0}, without --usage {:.0}; copies {}",
            self.usage.graph.frames(),
            self.before,
            self.after,
            self.unguided,
            self.guidance.copies,
        )
    }
}
