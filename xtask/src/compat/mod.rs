//! `cargo xtask compat`: today's code against every released commit.
//!
//! Each release has a folder in `conformance/releases`, with its example programs, files that it
//! wrote, and listings of [facts] about it. The programs must still run, and every fact must
//! still hold.

mod api;
mod facts;
mod options;
mod reports;
mod rustdoc;
mod signature;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use self::facts::Facts;
use self::rustdoc::Docs;
pub use self::rustdoc::stand_in_for_rustdoc;
use crate::device::Needs;
use crate::tally::Tally;
use crate::texloom::Texloom;
use crate::workspace::Workspace;
use crate::{files, process};

#[derive(clap::Args)]
pub struct Args {
    /// Write the files and listings of this release from today's code, which must be that release
    #[arg(long, value_name = "COMMIT")]
    record: Option<String>,
}

/// A released commit.
struct Release {
    name: String,
    folder: PathBuf,
    /// The examples that are built from its folder.
    programs: Vec<String>,
}

/// Today's code, built.
struct Today {
    texloom: Texloom,
    docs: Docs,
    scratch: PathBuf,
}

type Listing = fn(&Today, &Release) -> Result<Facts>;

const LISTINGS: [(&str, Listing); 4] = [
    ("api.txt", Today::api),
    ("options.txt", Today::options),
    ("reports.txt", Today::reports),
    ("facts.txt", Today::shaders_and_files),
];

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let releases = releases(workspace)?;
    let today = Today {
        texloom: Texloom::prepare(workspace, Needs::EveryBackend)?,
        docs: Docs::build(workspace)?,
        scratch: workspace.target_dir.join("compat"),
    };
    if let Some(name) = &args.record {
        let release = releases.iter().find(|release| release.name == *name);
        return record(
            &today,
            release.with_context(|| format!("{name} is not listed"))?,
        );
    }

    let mut tally = Tally::default();
    for release in &releases {
        for (file, list) in LISTINGS {
            let outcome = release.listing(file).and_then(|released| {
                released.check(&list(&today, release)?)?;
                Ok(format!("{} facts hold", released.len()))
            });
            tally.add(&format!("{} {file}", release.name), outcome);
        }
        let programs = release
            .programs
            .iter()
            .filter(|name| !name.ends_with("-facts"));
        for program in programs {
            let said = process::stdout(&mut today.texloom.example(program));
            tally.add(program, said.map(|said| said.trim().into()));
        }
    }
    tally.finish("compat")
}

/// The list is that of the examples in `conformance/releases/Cargo.toml`.
fn releases(workspace: &Workspace) -> Result<Vec<Release>> {
    let mut programs: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for example in workspace.targets("texloom-releases") {
        let release = example.split('-').next().unwrap_or(example);
        programs.entry(release).or_default().push(example.into());
    }
    ensure!(!programs.is_empty(), "no release is listed");
    let release = |(name, programs): (&str, _)| Release {
        name: name.into(),
        folder: workspace.root.join("conformance/releases").join(name),
        programs,
    };
    Ok(programs.into_iter().map(release).collect())
}

fn record(today: &Today, release: &Release) -> Result<()> {
    let kept = release.folder.join("files");
    ensure!(
        !kept.exists(),
        "{} is recorded already, and must not change",
        release.name
    );
    // The commands write the files that the last listing reads.
    today.reports(release)?;
    files::copy_dir(&today.scratch.join("commands/files"), &kept)?;
    for (file, list) in LISTINGS {
        files::write(
            &release.folder.join(file),
            &list(today, release)?.to_string(),
        )?;
    }
    Ok(())
}

impl Release {
    fn listing(&self, file: &str) -> Result<Facts> {
        Ok(Facts::parse(&files::read(&self.folder.join(file))?))
    }
}

impl Today {
    fn api(&self, release: &Release) -> Result<Facts> {
        // There is none yet while the release is recorded.
        let released = release.listing("api.txt").unwrap_or_default();
        api::list(&self.docs, &released)
    }

    fn options(&self, _: &Release) -> Result<Facts> {
        options::list(&self.texloom)
    }

    fn reports(&self, release: &Release) -> Result<Facts> {
        let folder = self.copy_of(&release.folder.join("inputs"), "commands")?;
        let commands = files::read(&release.folder.join("commands.txt"))?;
        reports::list(&self.texloom, &commands, &folder)
    }

    fn shaders_and_files(&self, release: &Release) -> Result<Facts> {
        // Opening a database may write to it.
        let folder = self.copy_of(&release.folder, "release")?;
        let mut program = self.texloom.example(&format!("{}-facts", release.name));
        Ok(Facts::parse(&process::stdout(program.current_dir(folder))?))
    }

    fn copy_of(&self, folder: &Path, name: &str) -> Result<PathBuf> {
        let copy = self.scratch.join(name);
        files::remove_dir(&copy)?;
        files::copy_dir(folder, &copy).map(|()| copy)
    }
}
