//! Where compiling happens: on the caller's thread, or on one that all CPUs share.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread;

use super::backend::{Codegen, Compiled};
use crate::jit::region::Region;

type Outcome = Result<Compiled, String>;

struct Job {
    region: Region,
    reply: Sender<Outcome>,
}

/// One CPU's access to a compiler. Outcomes come back in the order of the requests.
pub(in crate::jit) struct Compiler {
    place: Place,
    reply: Sender<Outcome>,
    // The mutex is never locked. It only makes a `Cpu` `Sync`.
    outcomes: Mutex<Receiver<Outcome>>,
}

enum Place {
    Here(Box<Codegen>),
    Thread(Arc<Sender<Job>>),
}

impl Compiler {
    /// With one core, or where no thread can be started, it compiles here after all.
    pub fn new(background: bool) -> Self {
        let has_cores = || thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
        let thread = if background && has_cores() { shared_thread() } else { None };
        let place = thread.map_or_else(|| Place::Here(Box::new(Codegen::new())), Place::Thread);
        let (reply, outcomes) = channel();
        Self { place, reply, outcomes: Mutex::new(outcomes) }
    }

    pub fn is_background(&self) -> bool {
        matches!(self.place, Place::Thread(_))
    }

    pub fn request(&mut self, region: Region) {
        // Neither send can fail: this holds the receiver, and keeps the thread alive.
        match &mut self.place {
            Place::Here(codegen) => drop(self.reply.send(codegen.compile(&region))),
            Place::Thread(jobs) => drop(jobs.send(Job { region, reply: self.reply.clone() })),
        }
    }

    pub fn next_outcome(&mut self) -> Option<Outcome> {
        self.outcomes.get_mut().unwrap_or_else(PoisonError::into_inner).try_recv().ok()
    }
}

/// The thread starts with its first user, and ends when the last is gone.
fn shared_thread() -> Option<Arc<Sender<Job>>> {
    static JOBS: Mutex<Weak<Sender<Job>>> = Mutex::new(Weak::new());
    let mut shared = JOBS.lock().unwrap_or_else(PoisonError::into_inner);
    shared.upgrade().or_else(|| {
        let (jobs, queue) = channel();
        thread::Builder::new().name("jit85-compiler".into()).spawn(|| serve(queue)).ok()?;
        let jobs = Arc::new(jobs);
        *shared = Arc::downgrade(&jobs);
        Some(jobs)
    })
}

fn serve(queue: Receiver<Job>) {
    let mut codegen = Codegen::new();
    for Job { region, reply } in queue {
        let outcome = catch_unwind(AssertUnwindSafe(|| codegen.compile(&region)));
        // A CPU that is gone wants no reply.
        drop(reply.send(outcome.unwrap_or_else(|_| {
            codegen = Codegen::new();
            Err("the compiler panicked".into())
        })));
    }
}
