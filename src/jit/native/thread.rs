//! Where compiling happens: on the caller's thread, or on one that all CPUs of a process share.
//!
//! The thread starts with its first user, and has ended when the last has been dropped, so the
//! library can then be unloaded. A forked child has no such thread: it leaves what it inherited
//! untouched, since any lock in there may be closed for ever, and starts its own.
//!
//! ```text
//! request(region) ─▶ ticket ─ ... ─ ticket.is_ready() ─▶ ticket.redeem() ─▶ the translation
//! ```

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::thread::{self, JoinHandle};

use super::backend::{Codegen, Compiled};
use super::system::{has_room, spawn_without_signals};
use crate::jit::region::Region;

/// The address space that glibc wants for a new thread's heap. With less, it maps a page for every
/// allocation.
const ROOM_FOR_A_THREAD: usize = 160 << 20;

type Outcome = Result<Compiled, String>;

/// The claim to one region's outcome. Dropping it cancels the request.
pub(in crate::jit) struct Ticket(Arc<OnceLock<Outcome>>);

impl Ticket {
    /// Whether the other side has let go of it.
    #[inline]
    pub fn is_ready(&self) -> bool {
        Arc::strong_count(&self.0) == 1
    }

    pub fn redeem(self) -> Outcome {
        let outcome = Arc::into_inner(self.0).and_then(OnceLock::into_inner);
        outcome.unwrap_or_else(|| Err("the compile thread has ended".into()))
    }
}

/// One CPU's access to a compiler.
pub(in crate::jit) struct Compiler(Place);

enum Place {
    Here(Box<Codegen>),
    Thread(Arc<Worker>),
}

impl Compiler {
    /// With one core, or where no thread can be started, it compiles here after all.
    pub fn new(background: bool) -> Self {
        let has_cores = || thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
        let worker = if background && has_cores() { Worker::shared() } else { None };
        Self(worker.map_or_else(|| Place::Here(Box::new(Codegen::new())), Place::Thread))
    }

    pub fn is_background(&self) -> bool {
        matches!(self.0, Place::Thread(_))
    }

    /// Whether its thread stayed behind in a parent process. Its tickets are then never ready.
    pub fn is_orphaned(&self) -> bool {
        matches!(&self.0, Place::Thread(worker) if worker.is_orphaned())
    }

    pub fn request(&mut self, region: Region) -> Ticket {
        let outcome = Arc::new(OnceLock::new());
        match &mut self.0 {
            Place::Here(codegen) => _ = outcome.set(codegen.compile(&region)),
            Place::Thread(worker) => worker.send((region, Ticket(outcome.clone()))),
        }
        Ticket(outcome)
    }
}

type Job = (Region, Ticket);

struct Worker {
    process: u32,
    // The mutex is never locked. It only keeps a `Cpu` `UnwindSafe`.
    running: Option<(Sender<Job>, Mutex<JoinHandle<()>>)>,
}

impl Worker {
    fn shared() -> Option<Arc<Self>> {
        static SHARED: Mutex<Weak<Worker>> = Mutex::new(Weak::new());
        // If the lock stays closed, its holder was lost in a fork.
        let try_lock = |_| SHARED.try_lock().inspect_err(|_| thread::yield_now()).ok();
        let Some(mut shared) = (0..1000).find_map(try_lock) else { return Self::start() };
        let worker = shared.upgrade().filter(|it| !it.is_orphaned()).or_else(Self::start)?;
        *shared = Arc::downgrade(&worker);
        Some(worker)
    }

    fn start() -> Option<Arc<Self>> {
        has_room(ROOM_FOR_A_THREAD).then_some(())?;
        let (jobs, queue) = channel();
        let thread = spawn_without_signals("jit85-compiler", || serve(queue)).ok()?;
        Some(Arc::new(Self { process: std::process::id(), running: Some((jobs, thread.into())) }))
    }

    fn is_orphaned(&self) -> bool {
        self.process != std::process::id()
    }

    /// A job that cannot be sent is dropped, which its ticket reports.
    fn send(&self, job: Job) {
        if let Some((jobs, _)) = &self.running {
            _ = jobs.send(job);
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        match self.running.take() {
            running if self.is_orphaned() => std::mem::forget(running),
            Some((jobs, thread)) => {
                drop(jobs);
                _ = thread.into_inner().map(JoinHandle::join);
            }
            None => {}
        }
    }
}

fn serve(queue: Receiver<Job>) {
    let mut codegen = Codegen::new();
    for (region, ticket) in queue {
        let is_cancelled = ticket.is_ready();
        if !is_cancelled {
            _ = ticket.0.set(codegen.compile(&region));
        }
    }
}
