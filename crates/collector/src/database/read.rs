//! A game's graph out of the database.

use super::{Database, Fault};
use crate::graph::Totals;
use crate::texture::Stored;
use crate::{Decay, Error, Texture, UsageGraph};
use rusqlite::Connection;
use std::collections::{BTreeMap, HashMap};

impl Database {
    /// The graph of `game`, or of the only game that there is.
    ///
    /// The counts of the game's latest period are taken whole, and earlier ones less by `decay`.
    ///
    /// # Errors
    /// If there is no such game, or the file cannot be read.
    pub fn graph(&mut self, game: Option<&str>, decay: Decay) -> Result<UsageGraph, Error> {
        // One transaction, so that an upload is wholly in the graph or not at all.
        (self.connection.transaction().map_err(Fault::from))
            .and_then(|transaction| read(&transaction, game, decay))
            .map_err(|fault| match fault {
                Fault::Ours(error @ Error::NoCounts(_)) => error,
                fault => Error::file(&self.path, fault),
            })
    }
}

fn read(connection: &Connection, game: Option<&str>, decay: Decay) -> Result<UsageGraph, Fault> {
    let (name, game) = choose(connection, game)?;
    let sql = "SELECT max(period) FROM periods WHERE game = ?1";
    let latest: i64 = connection.query_row(sql, [game], |row| row.get(0))?;
    let weight = |period: i64| decay.after(latest.abs_diff(period));

    let mut totals = Totals::default();
    let sql = "SELECT period, frames, draw_calls FROM periods WHERE game = ?1 ORDER BY period";
    each_row(connection, sql, game, |row| {
        let weight = weight(row.get(0)?);
        totals.periods += 1;
        totals.frames += weight * row.get::<_, f64>(1)?;
        totals.draw_calls += weight * row.get::<_, f64>(2)?;
        Ok(())
    })?;

    let (mut textures, mut positions) = (Vec::new(), HashMap::<i64, u32>::new());
    let sql = "SELECT id, name, format, mips FROM textures WHERE game = ?1";
    each_row(connection, sql, game, |row| {
        let (name, format, mips) = (row.get(1)?, row.get(2)?, row.get(3)?);
        positions.insert(row.get(0)?, textures.len() as u32);
        textures.push(Texture::try_from(Stored { name, format, mips })?);
        Ok(())
    })?;

    // Summed here, so that memory follows the pairs and not the periods.
    let mut edges = HashMap::<(u32, u32), f64>::new();
    let sql = "SELECT period, a, b, count FROM pairs WHERE game = ?1 ORDER BY period";
    each_row(connection, sql, game, |row| {
        if let (Some(&a), Some(&b)) = (positions.get(&row.get(1)?), positions.get(&row.get(2)?)) {
            *edges.entry((a, b)).or_default() += weight(row.get(0)?) * row.get::<_, f64>(3)?;
        }
        Ok(())
    })?;
    let edges = edges.into_iter().map(|((a, b), weight)| (a, b, weight));
    Ok(UsageGraph::normalised(Some(name), totals, textures, edges))
}

fn each_row(
    connection: &Connection,
    sql: &str,
    game: i64,
    mut visit: impl FnMut(&rusqlite::Row<'_>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut statement = connection.prepare(sql)?;
    let mut rows = statement.query([game])?;
    while let Some(row) = rows.next()? {
        visit(row)?;
    }
    Ok(())
}

fn choose(connection: &Connection, wanted: Option<&str>) -> Result<(String, i64), Fault> {
    let games: BTreeMap<String, i64> = (connection.prepare("SELECT name, id FROM games")?)
        .query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?
        .collect::<Result<_, _>>()?;
    let found = match wanted {
        Some(name) => games.get_key_value(name),
        None => games.first_key_value().filter(|_| games.len() == 1),
    };
    if let Some((name, &id)) = found {
        return Ok((name.clone(), id));
    }
    let mut names: Vec<&str> = games.keys().take(20).map(String::as_str).collect();
    names.extend((games.len() > names.len()).then_some("and more"));
    let names = names.join(", ");
    let cause = match wanted {
        _ if games.is_empty() => "nothing has been recorded yet".into(),
        Some(name) => format!("there are no counts for the game {name:?}, only for: {names}"),
        None => format!("there are several games, so name one: {names}"),
    };
    Err(Error::NoCounts(cause).into())
}
