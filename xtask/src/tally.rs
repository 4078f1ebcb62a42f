//! Counting a task's checks, so that one failure does not hide the next.

use anyhow::{Result, ensure};

#[derive(Default)]
pub struct Tally {
    passed: u32,
    failed: u32,
}

impl Tally {
    /// Prints a check's name, with its figures or the reason that it failed.
    pub fn add(&mut self, name: &str, outcome: Result<String>) {
        match outcome {
            Ok(figures) => {
                self.passed += 1;
                println!("ok    {name}: {figures}");
            }
            Err(error) => {
                self.failed += 1;
                println!("FAIL  {name}: {error:#}");
            }
        }
    }

    /// Prints the totals, and fails if any check has.
    pub fn finish(self, task: &str) -> Result<()> {
        println!("{task}: {} passed, {} failed", self.passed, self.failed);
        ensure!(self.failed == 0, "{task} failed");
        Ok(())
    }
}
