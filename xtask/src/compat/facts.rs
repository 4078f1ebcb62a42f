//! What a release promised, as lines of text that later code may add to.
//!
//! ```text
//! texloom_hal::Backend
//!   fn capabilities(&Self) -> texloom_hal::Capabilities
//!   requires capabilities
//! ```
//!
//! A line at the margin is a subject, and the indented lines are its facts. Every released fact
//! must still hold. A fact that starts with `requires` is a demand on the user, so the rule is the
//! reverse: it may go, and a released subject may gain none.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use anyhow::{Result, ensure};

const DEMAND: &str = "requires ";

#[derive(Debug, Default, PartialEq)]
pub struct Facts(BTreeMap<String, BTreeSet<String>>);

impl Facts {
    pub fn parse(text: &str) -> Self {
        let (mut facts, mut subject) = (Self::default(), "");
        for line in text.lines() {
            match line.strip_prefix("  ") {
                Some(fact) => facts.add(subject, fact),
                None => subject = line,
            }
        }
        facts
    }

    pub fn add(&mut self, subject: &str, fact: impl Into<String>) {
        self.0
            .entry(subject.into())
            .or_default()
            .insert(fact.into());
    }

    pub fn demand(&mut self, subject: &str, what: &str) {
        self.add(subject, format!("{DEMAND}{what}"));
    }

    pub fn of(&self, subject: &str) -> impl Iterator<Item = &str> {
        self.0
            .get(subject)
            .into_iter()
            .flatten()
            .map(String::as_str)
    }

    pub fn len(&self) -> usize {
        self.0.values().map(BTreeSet::len).sum()
    }

    /// Fails with every way in which `today` breaks these facts.
    pub fn check(&self, today: &Self) -> Result<()> {
        ensure!(self.len() > 0, "the listing is empty");
        let mut breaks = Vec::new();
        for (subject, released) in &self.0 {
            let Some(now) = today.0.get(subject) else {
                breaks.push(format!("{subject} is gone"));
                continue;
            };
            let lost = released
                .difference(now)
                .filter(|fact| !fact.starts_with(DEMAND));
            breaks.extend(lost.map(|fact| format!("{subject} has lost: {fact}")));
            let demands = now
                .difference(released)
                .filter(|fact| fact.starts_with(DEMAND));
            breaks.extend(demands.map(|fact| format!("{subject} now {fact}")));
        }
        ensure!(breaks.is_empty(), "\n      {}", breaks.join("\n      "));
        Ok(())
    }
}

impl fmt::Display for Facts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (subject, facts) in &self.0 {
            writeln!(f, "{subject}")?;
            facts.iter().try_for_each(|fact| writeln!(f, "  {fact}"))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RELEASED: &str = "Port\n  fn draw()\n  requires draw\n";

    fn breaks(today: &str) -> String {
        let outcome = Facts::parse(RELEASED).check(&Facts::parse(today));
        outcome
            .err()
            .map(|error| error.to_string().trim().into())
            .unwrap_or_default()
    }

    #[test]
    fn a_listing_reads_back() {
        assert_eq!(Facts::parse(RELEASED).to_string(), RELEASED);
    }

    #[test]
    fn facts_may_come_and_demands_may_go() {
        assert_eq!(
            breaks("Port\n  fn draw()\n  fn clear()\nNew\n  requires all\n"),
            ""
        );
    }

    #[test]
    fn a_lost_fact_or_a_new_demand_is_a_break() {
        assert_eq!(breaks("Other\n  fn draw()\n"), "Port is gone");
        assert_eq!(breaks("Port\n  fn draw(u8)\n"), "Port has lost: fn draw()");
        assert_eq!(
            breaks("Port\n  fn draw()\n  requires clear\n"),
            "Port now requires clear"
        );
    }

    #[test]
    fn an_empty_listing_passes_nothing() {
        assert!(Facts::default().check(&Facts::parse(RELEASED)).is_err());
    }
}
