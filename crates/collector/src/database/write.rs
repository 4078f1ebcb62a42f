//! An upload into the database, once.

use super::{Database, Fault};
use crate::texture::Stored;
use crate::upload::{check, digest};
use crate::{Error, Texture, Upload};
use rusqlite::{OptionalExtension, Transaction, TransactionBehavior, params};
use std::time::{SystemTime, UNIX_EPOCH};

const FIRST_MONDAY: i64 = 4 * 86_400;
/// Sums stop here. SQLite would turn one that overflows into a float.
const MAX_SUM: i64 = 1 << 62;

impl Database {
    /// Adds `upload`, which arrived at `now`, unless it was added before. It is true if it did.
    ///
    /// When it returns, the counts and the id are on the disk. A crash leaves both or neither.
    ///
    /// # Errors
    /// If the upload is invalid, its id was used for other counts, or the file cannot be written.
    pub fn add(&mut self, upload: &Upload, now: SystemTime) -> Result<bool, Error> {
        check(&upload.game, &upload.id, &upload.counts)?;
        let now = now.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
        let recorded = now.checked_sub(upload.age).ok_or_else(|| {
            Error::Invalid(format!("an age of {} seconds is before 1970", upload.age))
        })?;
        (self.add_at(upload, recorded as i64)).map_err(|fault| fault.in_file(&self.path))
    }

    fn add_at(&mut self, upload: &Upload, time: i64) -> Result<bool, Fault> {
        let period = (time - FIRST_MONDAY).div_euclid(self.period_seconds);
        let (counts, digest) = (&upload.counts, digest(&upload.counts));
        let transaction =
            (self.connection).transaction_with_behavior(TransactionBehavior::Immediate)?;

        transaction.execute(
            "INSERT OR IGNORE INTO games (name) VALUES (?1)",
            [&upload.game],
        )?;
        let sql = "SELECT id FROM games WHERE name = ?1";
        let game: i64 = transaction.query_row(sql, [&upload.game], |row| row.get(0))?;
        let sql = "SELECT digest FROM uploads WHERE game = ?1 AND id = ?2";
        let earlier =
            transaction.query_row(sql, params![game, upload.id], |row| row.get::<_, String>(0));
        match earlier.optional()? {
            Some(earlier) if earlier == digest => return Ok(false),
            Some(_) => return Err(Error::ReusedId(upload.id.clone()).into()),
            None => {}
        }
        let sql = "INSERT INTO uploads VALUES (?1, ?2, ?3)";
        transaction.execute(sql, params![game, upload.id, digest])?;

        transaction.execute(
            "INSERT INTO periods VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE
             SET frames = min(frames + ?3, ?5), draw_calls = min(draw_calls + ?4, ?5)",
            [
                game,
                period,
                counts.frames as i64,
                counts.draw_calls as i64,
                MAX_SUM,
            ],
        )?;
        let ids = texture_ids(&transaction, game, time, &counts.textures)?;
        let mut add_pair = transaction.prepare(
            "INSERT INTO pairs VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT DO UPDATE
             SET count = min(count + ?5, ?6)",
        )?;
        for &(a, b, count) in &counts.pairs {
            let (a, b) = (ids[a as usize], ids[b as usize]);
            add_pair.execute([game, period, a.min(b), a.max(b), count as i64, MAX_SUM])?;
        }
        drop(add_pair);
        transaction.commit()?;
        Ok(true)
    }
}

/// Adds the textures that are new, and notes their formats unless a later recording has.
fn texture_ids(
    transaction: &Transaction<'_>,
    game: i64,
    time: i64,
    textures: &[Texture],
) -> rusqlite::Result<Vec<i64>> {
    let mut add =
        transaction.prepare("INSERT OR IGNORE INTO textures (game, name) VALUES (?1, ?2)")?;
    let mut find = transaction.prepare("SELECT id FROM textures WHERE game = ?1 AND name = ?2")?;
    let mut describe = transaction.prepare(
        "UPDATE textures SET format = ?2, mips = ?3, described = ?4
         WHERE id = ?1 AND (described IS NULL OR described <= ?4)",
    )?;
    let id = |texture: &Texture| {
        let Stored { name, format, mips } = texture.clone().into();
        add.execute(params![game, name])?;
        let id: i64 = find.query_row(params![game, name], |row| row.get(0))?;
        if format.is_some() {
            describe.execute(params![id, format, mips, time])?;
        }
        Ok(id)
    };
    textures.iter().map(id).collect()
}
