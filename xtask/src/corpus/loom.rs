//! Rotterdam baked, with and without clustering, against the scene that it came from.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{ACROSS_BACKENDS, Corpus, STREET_LEVEL, psnr};
use crate::process;

/// The least PSNR of clustered textures, whose mips and blocks fall on another grid.
const CLUSTERED: f64 = 35.0;

impl Corpus {
    pub(super) fn baked(&mut self, scene: &Path) {
        self.check("rotterdam-loom", |corpus| {
            corpus.matches_source("rotterdam-loom", scene, &[], ACROSS_BACKENDS)
        });
        self.check("rotterdam-clustered", |corpus| {
            corpus.matches_source("rotterdam-clustered", scene, &["--cluster"], CLUSTERED)
        });
    }

    fn matches_source(
        &self,
        name: &str,
        scene: &Path,
        args: &[&str],
        least: f64,
    ) -> Result<String> {
        let file = self.out.join(format!("{name}.loom"));
        let mut bake = self.texloom.command();
        process::stdout(bake.arg("bake").arg(scene).args(args).arg("-o").arg(&file))?;
        process::stdout(
            self.texloom
                .command()
                .args(["inspect", "--verify"])
                .arg(&file),
        )?;

        let view = [&STREET_LEVEL[..], &["--size", "640x360"]];
        let source = self.render(&format!("{name}-source"), scene, &view)?;
        let baked = self.render(name, &file, &view)?;
        let (psnr, draws) = (psnr(&baked, &source)?, baked.count("draw_calls")?);
        let figures = format!(
            "{psnr:.1} dB, textures {}, draw calls {draws}",
            baked.count("textures")?
        );
        let is_whole = baked.count("triangles")? == source.count("triangles")?;
        ensure!(psnr >= least && draws == 1 && is_whole, "{figures}");
        Ok(figures)
    }
}
