//! Counts per game and period, in one SQLite file.

mod read;
mod write;

use crate::Error;
use crate::error::{check_version, require};
use rusqlite::{Connection, OpenFlags, TransactionBehavior};
use std::path::{self, Path, PathBuf};
use std::time::Duration;

const VERSION: i64 = 1;
/// Tells our files from other SQLite files.
const APPLICATION_ID: i32 = i32::from_be_bytes(*b"TxLm");
const WEEK: i64 = 7 * 86_400;
/// How long to wait for another process that has the file locked.
const BUSY_TIMEOUT: Duration = Duration::from_secs(20);

/// Counts per game and period, in one SQLite file. Several processes may have it open.
#[derive(Debug)]
pub struct Database {
    path: PathBuf,
    connection: Connection,
    period_seconds: i64,
}

/// Why work on the file failed. SQLite's errors do not say which file it was.
#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error(transparent)]
    Ours(#[from] Error),
}

impl Fault {
    fn in_file(self, path: &Path) -> Error {
        match self {
            Self::Sqlite(error) => Error::file(path, error),
            Self::Ours(error) => error,
        }
    }
}

impl Database {
    /// Opens the database at `path`, and makes it if it is missing.
    ///
    /// A new one keeps counts per `period`, or per week, from Monday in UTC.
    ///
    /// # Errors
    /// As for [`Database::open`], or if it has another period than the one given.
    pub fn create(path: impl AsRef<Path>, period: Option<Duration>) -> Result<Self, Error> {
        let wanted = period.map(|period| period.as_secs().try_into().unwrap_or(i64::MAX));
        require!(wanted != Some(0), "a period is at least a second");
        let database = Self::connect(path.as_ref(), Some(wanted.unwrap_or(WEEK)))?;
        match (wanted, database.period_seconds) {
            (Some(wanted), kept) if wanted != kept => Err(Error::file(
                path.as_ref(),
                format_args!("its periods are {kept} seconds long, and cannot become {wanted}"),
            )),
            _ => Ok(database),
        }
    }

    /// Opens a database that exists.
    ///
    /// # Errors
    /// If the file is missing, is something else, or has a later version. It is left as it is.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        path.metadata().map_err(|e| Error::unreadable(path, &e))?;
        Self::connect(path, None)
    }

    /// The length of its periods.
    pub fn period(&self) -> Duration {
        Duration::from_secs(self.period_seconds.unsigned_abs())
    }

    /// With `new_period` it may set up a file that is missing or empty.
    fn connect(path: &Path, new_period: Option<i64>) -> Result<Self, Error> {
        if path.is_dir() {
            return Err(Error::file(path, "it is a folder, not a file"));
        }
        // SQLite takes a file of one byte for an empty one, and would write over it.
        if path.metadata().is_ok_and(|meta| meta.len() == 1) {
            return Err(Error::file(path, "file is not a database"));
        }
        // Some relative names, such as `:memory:`, would be no file to SQLite.
        let absolute = path::absolute(path).map_err(|error| Error::file(path, error))?;
        // Even a reader writes, to undo what a killed server left half done.
        let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        flags.set(OpenFlags::SQLITE_OPEN_CREATE, new_period.is_some());
        let mut connection =
            Connection::open_with_flags(absolute, flags).map_err(|e| Error::file(path, e))?;
        let period_seconds =
            prepare(&mut connection, new_period).map_err(|fault| Error::file(path, fault))?;
        Ok(Self {
            path: path.to_owned(),
            connection,
            period_seconds,
        })
    }
}

/// Checks the schema or makes it, and gives the length of a period.
fn prepare(connection: &mut Connection, new_period: Option<i64>) -> Result<i64, Fault> {
    connection.busy_timeout(BUSY_TIMEOUT)?;
    // With a rollback journal, unlike a write-ahead log, the one file has all that is committed.
    // EXTRA makes the journal's removal, which is the commit, survive a power cut.
    connection.pragma_update(None, "synchronous", "EXTRA")?;
    // On macOS a plain fsync stops at the drive's cache. The second is for a file that someone has
    // switched to a write-ahead log.
    for pragma in ["fullfsync", "checkpoint_fullfsync"] {
        connection.pragma_update(None, pragma, true)?;
    }
    let transaction = connection.transaction_with_behavior(match new_period {
        Some(_) => TransactionBehavior::Immediate,
        None => TransactionBehavior::Deferred,
    })?;
    let number = |sql| transaction.query_row(sql, [], |row| row.get::<_, i64>(0));
    if let Some(period) = new_period
        && number("SELECT count(*) FROM sqlite_schema")? == 0
        && number("PRAGMA application_id")? == 0
    {
        transaction.execute_batch(include_str!("schema.sql"))?;
        transaction.execute("INSERT INTO settings VALUES (?1)", [period])?;
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
        transaction.pragma_update(None, "user_version", VERSION)?;
    }
    if number("PRAGMA application_id")? != i64::from(APPLICATION_ID) {
        return Err(Error::Invalid("it is not a telemetry database".into()).into());
    }
    check_version(
        "database",
        number("PRAGMA user_version")? as u64,
        VERSION as u64,
    )?;
    let period = number("SELECT period_seconds FROM settings WHERE period_seconds > 0")?;
    transaction.commit()?;
    Ok(period)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_connection_syncs_through_to_the_drive() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("counts.db");
        for database in [Database::create(&path, None), Database::open(&path)] {
            let connection = database.unwrap().connection;
            let value = |name| connection.pragma_query_value(None, name, |row| row.get(0));
            let values = ["synchronous", "fullfsync", "checkpoint_fullfsync"].map(value);
            assert_eq!(values, [Ok(3), Ok(1), Ok(1)]);
        }
    }
}
