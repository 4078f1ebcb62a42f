//! Sending a running game's counts, off its render thread.

use crate::texture::check_name;
use crate::{Counts, Error, Remote, Texture, Upload, retry_pauses};
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};
use std::time::Duration;
use std::{convert::Infallible, mem};
use texloom_partition::{Recorder, TextureId};

type Names = HashMap<TextureId, Texture>;

/// Sends what a [`Recorder`] counts to a server, from a thread of its own.
///
/// The thread holds one recorder's counts at a time, and retries them under one id until they are
/// acknowledged. Meanwhile new counts add up in the recorder, so an outage takes no more memory
/// and loses nothing. Only [`Client::finish`] waits; dropping it abandons what is unsent.
///
/// ```no_run
/// use std::time::Duration;
/// use texloom_collector::{Client, Remote, Texture};
/// use texloom_partition::{Format, Kind, Recorder, TextureId};
///
/// let mut client = Client::start(Remote::new("127.0.0.1:8956", None)?, "my-game")?;
/// let (hero, kind) = (TextureId(0), Kind::new(Format::Bc7Srgb, 4));
/// client.name(hero, Texture::new("hero/idle.png", kind))?;
///
/// let mut recorder = Recorder::default();
/// for _ in 0..10_000 {
///     recorder.begin_frame();
///     recorder.bind(0, hero, kind);
///     recorder.draw();
///     recorder.end_frame();
///     client.update(&mut recorder);
/// }
/// client.finish(&mut recorder, Duration::from_secs(2));
/// # Ok::<(), texloom_collector::Error>(())
/// ```
#[derive(Debug)]
pub struct Client {
    /// The frames that are gathered for an upload, 3,600 by default.
    pub frames_per_upload: u64,
    /// Those that the thread has not been given yet.
    names: Names,
    batches: Sender<Batch>,
    /// Disconnects when the thread ends.
    ended: Mutex<Receiver<Infallible>>,
    thread: Thread,
    shared: Arc<Shared>,
}

/// How a [`Client`] fares.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// Frames that were taken from the recorder, and are neither acknowledged nor refused yet.
    pub pending_frames: u64,
    /// Frames whose counts the server has.
    pub acknowledged_frames: u64,
    /// Frames whose counts the server refused, wholly or in part.
    pub refused_frames: u64,
    /// Attempts that failed and were to be repeated.
    pub retries: u64,
    /// Broken batches that were left out: the recorder was full, or a texture had no name.
    pub forgotten: u64,
    /// The latest failure, even if it has passed.
    pub last_error: Option<Error>,
}

#[derive(Debug, Default)]
struct Shared {
    status: Mutex<Status>,
    /// Apart from the status, so that a frame takes no lock to find it out.
    busy: AtomicBool,
    abandoned: AtomicBool,
}

struct Batch {
    recorder: Recorder,
    names: Names,
    is_last: bool,
}

impl Client {
    /// Starts the thread. The server need not be running.
    ///
    /// # Errors
    /// If the name is empty, too long or has a control character, or no thread can be started.
    pub fn start(server: Remote, game: &str) -> Result<Self, Error> {
        check_name("the game's name", game)?;
        let ((batches, inbox), (alive, ended)) = (mpsc::channel(), mpsc::channel());
        let shared = Arc::<Shared>::default();
        let worker = Worker {
            server,
            game: game.to_owned(),
            names: Names::new(),
            shared: Arc::clone(&shared),
            _alive: alive,
        };
        let thread = (thread::Builder::new().name("texloom-telemetry".into()))
            .spawn(move || worker.run(inbox))
            .map_err(|error| Error::Invalid(format!("cannot start a thread: {error}")))?;
        Ok(Self {
            frames_per_upload: 3600,
            names: Names::new(),
            batches,
            ended: Mutex::new(ended),
            thread: thread.thread().clone(),
            shared,
        })
    }

    /// Says which texture the recorder's `id` stands for, as when it is loaded.
    ///
    /// If an id is named again, what the recorder still holds of it goes to the new name.
    ///
    /// # Errors
    /// If the name is empty, too long or has a control character.
    pub fn name(&mut self, id: TextureId, texture: Texture) -> Result<(), Error> {
        texture.check()?;
        self.names.insert(id, texture);
        Ok(())
    }

    /// Call it between frames. If the recorder has enough of them and the thread is free, it
    /// copies the counts, clears the recorder and returns true.
    pub fn update(&mut self, recorder: &mut Recorder) -> bool {
        let is_due = recorder.frames() >= self.frames_per_upload.max(1)
            && !self.shared.busy.swap(true, Ordering::AcqRel);
        if is_due {
            self.hand_over(recorder, false);
        }
        is_due
    }

    /// How it fares.
    pub fn status(&self) -> Status {
        self.shared.status().clone()
    }

    /// Sends what is left, and waits for that for up to `patience`.
    pub fn finish(mut self, recorder: &mut Recorder, patience: Duration) -> Status {
        self.hand_over(recorder, true);
        // A long pause between attempts might outlast the patience.
        self.thread.unpark();
        let _ = self
            .ended
            .get_mut()
            .map(|ended| ended.recv_timeout(patience));
        self.status()
    }

    fn hand_over(&mut self, recorder: &mut Recorder, is_last: bool) {
        self.shared.status().pending_frames += recorder.frames();
        // One copy of a flat table. Sorting and naming are left to the thread.
        let _ = self.batches.send(Batch {
            recorder: recorder.clone(),
            names: mem::take(&mut self.names),
            is_last,
        });
        recorder.clear();
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.shared.abandoned.store(true, Ordering::Release);
        self.thread.unpark();
    }
}

impl Shared {
    /// Never held while anything is waited for.
    fn status(&self) -> MutexGuard<'_, Status> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Worker {
    server: Remote,
    game: String,
    names: Names,
    shared: Arc<Shared>,
    _alive: Sender<Infallible>,
}

impl Worker {
    fn run(mut self, inbox: Receiver<Batch>) {
        for batch in inbox {
            let counts = self.counts(&batch.recorder, batch.names);
            let outcome = self.deliver(&counts);
            let mut status = self.shared.status();
            status.pending_frames -= counts.frames;
            status.forgotten += counts.forgotten;
            match outcome {
                Ok(()) => status.acknowledged_frames += counts.frames,
                Err(error) => {
                    status.refused_frames += counts.frames;
                    status.last_error = Some(error);
                }
            }
            self.shared.busy.store(false, Ordering::Release);
            if batch.is_last {
                return;
            }
        }
    }

    /// The textures are those in a pair, and those that are newly named.
    fn counts(&mut self, recorder: &Recorder, new_names: Names) -> Counts {
        let mut new_ids: Vec<TextureId> = new_names.keys().copied().collect();
        new_ids.sort_unstable();
        self.names.extend(new_names);

        let (mut textures, mut positions) = (Vec::new(), HashMap::new());
        // By name, because a texture that was loaded twice has two ids.
        let mut position = |id: TextureId| {
            let texture = self.names.get(&id)?;
            Some(*positions.entry(&texture.name).or_insert_with(|| {
                textures.push(texture.clone());
                textures.len() as u32 - 1
            }))
        };
        for id in new_ids {
            position(id);
        }
        let (mut pairs, mut forgotten) = (Vec::new(), recorder.forgotten());
        for pair in recorder.pairs() {
            match pair.textures.map(&mut position) {
                [Some(a), Some(b)] if a == b => {}
                [Some(a), Some(b)] => pairs.push((a, b, pair.count)),
                _ => forgotten += pair.count,
            }
        }
        Counts {
            frames: recorder.frames(),
            draw_calls: recorder.draws(),
            textures,
            pairs,
            forgotten,
        }
    }

    fn deliver(&self, counts: &Counts) -> Result<(), Error> {
        if *counts == Counts::default() {
            return Ok(());
        }
        let id = Upload::fresh_id();
        for upload in Upload::split(&self.game, Some(&id), Duration::ZERO, counts)? {
            for pause in retry_pauses() {
                match self.server.send(&upload) {
                    Ok(_) => break,
                    Err(error @ Error::Network { .. }) if !self.is_abandoned() => {
                        let mut status = self.shared.status();
                        status.retries += 1;
                        status.last_error = Some(error);
                    }
                    Err(error) => return Err(error),
                }
                thread::park_timeout(pause);
            }
        }
        Ok(())
    }

    fn is_abandoned(&self) -> bool {
        self.shared.abandoned.load(Ordering::Acquire)
    }
}
