//! The `texloom` command.
fn main() {}
