//! The editor at the other end. A thread reads its requests, so that it can pause a running guest.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, TryRecvError};
use std::time::Duration;

use jit85::Cpu;
use serde_json::{Value, json};

use super::wire::{self, Writer};
use crate::debug::front::Front;
use crate::debug::session::forget_interrupt;
use crate::signals::Signals;
use crate::stdio::Errors;

pub const THREAD: u64 = 1;
/// How many requests may wait while the guest runs.
const QUEUE: usize = 256;
const WAIT: Duration = Duration::from_millis(200);
const OUTPUT_BUFFER: usize = 1 << 14;

pub struct Client {
    pub writer: Writer,
    incoming: Receiver<Result<Value, String>>,
    waiting: VecDeque<Value>,
    /// The guest's output, not yet sent.
    printed: String,
    /// Whether the motion under way can be taken up again after a change of breakpoints.
    pub can_resume: bool,
    /// That is why it was paused.
    pub must_resume: bool,
}

pub fn threads() -> Value {
    json!({ "threads": [{ "id": THREAD, "name": "CPU" }] })
}

pub fn sets_breakpoints(request: &Value) -> bool {
    request["command"]
        .as_str()
        .is_some_and(|it| it.starts_with("set") && it.ends_with("Breakpoints"))
}

impl Client {
    pub fn connect() -> Self {
        let (sender, incoming) = mpsc::sync_channel(1);
        std::thread::spawn(move || {
            let mut input = io::stdin().lock();
            while wire::read(&mut input).ok().flatten().is_some_and(|it| sender.send(it).is_ok()) {}
        });
        *Errors::held() = Some(Vec::new());
        let (writer, waiting, printed) = Default::default();
        Self { writer, incoming, waiting, printed, can_resume: false, must_resume: false }
    }

    /// Waits for a request. `None` means that the editor has gone, or that a signal has come.
    pub fn next_request(&mut self) -> Option<Value> {
        self.flush();
        while self.waiting.is_empty() {
            forget_interrupt();
            match self.incoming.recv_timeout(WAIT) {
                _ if self.writer.has_failed || Signals::current().caught().is_some() => {
                    return None;
                }
                Ok(message) => self.receive(message),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return None,
            }
        }
        self.waiting.pop_front()
    }

    /// A waiting request that sets breakpoints.
    pub fn next_change(&mut self) -> Option<Value> {
        self.waiting.remove(self.waiting.iter().position(sets_breakpoints)?)
    }

    fn receive(&mut self, message: Result<Value, String>) {
        match message {
            Ok(request) if request["type"] == "request" && request["seq"].is_i64() => {
                match request["command"].as_str() {
                    // An editor asks this before it can ask for a pause.
                    Some("threads") => self.writer.respond(&request, Ok(threads())),
                    _ if self.waiting.len() < QUEUE => self.waiting.push_back(request),
                    Some("pause" | "disconnect") if self.waiting.len() == QUEUE => {
                        self.waiting.push_back(request);
                    }
                    _ => self.writer.respond(&request, Err("too many requests are waiting".into())),
                }
            }
            other => {
                let fault = other.err().unwrap_or("it is not a request with a `seq`".into());
                self.writer
                    .output("important", &format!("error: a message was ignored: {fault}\n"));
            }
        }
    }
}

impl Front for Client {
    /// An editor shows lines of text, and has no use for a terminal's controls.
    fn print(&mut self, bytes: &[u8]) {
        let text = bytes.iter().map(|byte| char::from(byte & 0x7F));
        self.printed.extend(text.filter(|it| !it.is_control() || matches!(it, '\n' | '\t')));
        if self.printed.len() >= OUTPUT_BUFFER {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let messages = Errors::held().as_mut().map(std::mem::take).unwrap_or_default();
        let messages = String::from_utf8_lossy(&messages).into_owned();
        for (category, text) in
            [("stderr", messages), ("stdout", std::mem::take(&mut self.printed))]
        {
            if !text.is_empty() {
                self.writer.output(category, &text);
            }
        }
    }

    fn poll(&mut self, _: &Cpu) -> bool {
        self.flush();
        let has_gone = loop {
            match self.incoming.try_recv() {
                Ok(message) => self.receive(message),
                Err(cause) => break cause == TryRecvError::Disconnected || self.writer.has_failed,
            }
        };
        let stops = |it: &Value| {
            matches!(it["command"].as_str(), Some("pause" | "disconnect" | "terminate"))
        };
        let must_stop = has_gone || self.waiting.iter().any(stops);
        self.must_resume =
            !must_stop && self.can_resume && self.waiting.iter().any(sets_breakpoints);
        must_stop || self.must_resume
    }
}
