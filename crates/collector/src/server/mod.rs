//! The HTTP server: listening, limits on connections, and stopping.

mod guard;
mod routes;

use crate::error::require;
use crate::{DEFAULT_ADDRESS, Database, Error, Token};
use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::{future, io, panic};
use tokio::net::TcpListener;
use tokio::sync::{Notify, Semaphore};
use tokio::{runtime, signal, time};

/// Further connections wait in the kernel. With the limit on a body, this bounds memory.
const MAX_CONNECTIONS: u32 = 128;
/// How long requests that are under way may take when the server stops.
const GRACE: Duration = Duration::from_secs(2);

/// How a [`Server`] runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ServerOptions {
    /// The SQLite file. It is made if it is missing.
    pub database: PathBuf,
    /// Where to listen, [`DEFAULT_ADDRESS`] by default. Port 0 takes any that is free.
    pub address: SocketAddr,
    /// What every request must carry. Only a loopback address may go without.
    pub token: Option<Token>,
    /// As for [`Database::create`].
    pub period: Option<Duration>,
    /// The largest request body in bytes, 4 MiB by default.
    pub max_body: usize,
    /// How long a request's headers may take, and then its body. The default is 30 seconds.
    pub timeout: Duration,
    /// Stop on Ctrl-C and `SIGTERM`. This takes over the process's handling of both.
    pub stop_on_signal: bool,
    /// Told when the database fails, which only the client would hear of otherwise.
    pub on_failure: fn(&Error),
}

impl ServerOptions {
    /// The defaults, with counts kept in `database`.
    pub fn new(database: impl Into<PathBuf>) -> Self {
        Self {
            database: database.into(),
            address: DEFAULT_ADDRESS,
            token: None,
            period: None,
            max_body: 4 << 20,
            timeout: Duration::from_secs(30),
            stop_on_signal: false,
            on_failure: |_| {},
        }
    }

    /// Checks them without touching a file or a socket.
    ///
    /// # Errors
    /// If the address is not loopback and there is no token, or the timeout is out of range.
    pub fn check(&self) -> Result<(), Error> {
        require!(
            self.token.is_some() || self.address.ip().to_canonical().is_loopback(),
            "other machines can reach {}, so it needs a token",
            self.address
        );
        require!(
            !self.timeout.is_zero() && self.timeout <= Duration::from_secs(86_400),
            "the timeout must be above zero and at most a day"
        );
        Ok(())
    }
}

/// What a [`Server`] did while it ran.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Served {
    /// Uploads that were counted.
    pub uploads: u64,
    /// Uploads that had been counted before.
    pub repeats: u64,
    /// Requests that were answered with an error.
    pub refused: u64,
}

/// The telemetry server, on a thread of its own. Dropping it stops it.
///
/// It acknowledges an upload only when its counts and its id are on the disk together.
#[derive(Debug)]
pub struct Server {
    address: SocketAddr,
    stop: Arc<Notify>,
    thread: Option<JoinHandle<Served>>,
}

/// What the requests share.
struct Shared {
    options: ServerOptions,
    database: Mutex<Database>,
    served: Mutex<Served>,
}

impl Server {
    /// Listens, and opens the database.
    ///
    /// # Errors
    /// If the options [are invalid](ServerOptions::check), or the address or the database cannot be
    /// used.
    pub fn start(options: ServerOptions) -> Result<Self, Error> {
        options.check()?;
        let wanted = options.address;
        let failed = |error| Error::network(wanted, format_args!("cannot listen there: {error}"));
        let runtime = runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(failed)?;
        let listener = runtime
            .block_on(TcpListener::bind(wanted))
            .map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;
        let signal = {
            let _context = runtime.enter();
            let wanted = options.stop_on_signal.then(termination);
            wanted.transpose().map_err(failed)?
        };
        let shared = Arc::new(Shared {
            database: Mutex::new(Database::create(&options.database, options.period)?),
            served: Mutex::default(),
            options,
        });

        let stop = Arc::new(Notify::new());
        let stopped = Arc::clone(&stop);
        let serve = async move {
            let slots = Arc::new(Semaphore::new(MAX_CONNECTIONS as usize));
            let signalled = async {
                match signal {
                    Some(signal) => signal.await,
                    None => future::pending().await,
                }
            };
            tokio::select! {
                () = accept(listener, routes::router(&shared), &slots, shared.options.timeout) => {}
                () = stopped.notified() => {}
                () = signalled => {}
            }
            let _ = time::timeout(GRACE, slots.acquire_many(MAX_CONNECTIONS)).await;
            *lock(&shared.served)
        };
        let thread = thread::Builder::new().name("texloom-server".into());
        let thread = thread.spawn(move || runtime.block_on(serve));
        Ok(Self {
            address,
            stop,
            thread: Some(thread.map_err(failed)?),
        })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Stops it, after a moment for the requests that are under way.
    pub fn stop(self) -> Served {
        self.stop.notify_one();
        self.wait()
    }

    /// Blocks until [a signal](ServerOptions::stop_on_signal) has stopped it.
    pub fn wait(mut self) -> Served {
        let served = self.thread.take().map(JoinHandle::join).transpose();
        (served.unwrap_or_else(|cause| panic::resume_unwind(cause))).unwrap_or_default()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop.notify_one();
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

/// `axum::serve` would wait for headers without end, on any number of connections.
async fn accept(listener: TcpListener, router: Router, slots: &Arc<Semaphore>, timeout: Duration) {
    while let Ok(slot) = Arc::clone(slots).acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else {
            // Out of file descriptors, most likely, until a connection ends.
            time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(timeout)
            .max_buf_size(64 << 10)
            .keep_alive(false)
            .serve_connection(
                TokioIo::new(stream),
                TowerToHyperService::new(router.clone()),
            );
        tokio::spawn(async move {
            // Headers, body, database and answer. This ends a client that does not read.
            let _ = time::timeout(4 * timeout, connection).await;
            drop(slot);
        });
    }
}

/// Takes over the signals now, so that none is missed before the future is polled.
#[cfg(unix)]
fn termination() -> io::Result<impl Future<Output = ()>> {
    use signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(windows)]
fn termination() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}

/// A panic rolls its transaction back, so what the lock guards is still whole.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
