//! The line that shows a long, silent run on a terminal.
//!
//! It is drawn only on an empty line, and erased before anything else is written.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use jit85::system::{Ending, Observer};
use jit85::{Cpu, Stop};

use crate::format::grouped;

/// A shorter silence shows nothing.
const DELAY: Duration = Duration::from_secs(1);
const INTERVAL: Duration = Duration::from_millis(100);
/// After a screen code the cursor may be anywhere, until this many lines have followed.
const SCREEN_LINES: u32 = 24;

/// Clones share one line. As an observer it draws; whatever writes output tells it so.
#[derive(Clone)]
pub struct Progress(Option<Arc<Mutex<State>>>);

struct State {
    how_to_stop: &'static str,
    due: Instant,
    line: Option<ProgressBar>,
    is_line_open: bool,
    lines_to_scroll: u32,
}

impl Progress {
    /// It never shows unless standard error is a terminal.
    pub fn new(wanted: bool, how_to_stop: &'static str) -> Self {
        let due = Instant::now() + DELAY;
        let state = State { how_to_stop, due, line: None, is_line_open: false, lines_to_scroll: 0 };
        Self((wanted && io::stderr().is_terminal()).then(|| Arc::new(Mutex::new(state))))
    }

    fn state(&self) -> Option<MutexGuard<'_, State>> {
        Some(self.0.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Makes way for output, and starts the silence anew.
    pub fn give_way(&self, output: &[u8]) {
        let Some(mut state) = self.state() else { return };
        state.due = Instant::now() + DELAY;
        if let Some(line) = state.line.take() {
            line.finish_and_clear();
        }
        for byte in output {
            match byte {
                0 | b'\r' => {}
                b'\n' => {
                    state.is_line_open = false;
                    state.lines_to_scroll = state.lines_to_scroll.saturating_sub(1);
                }
                0x1B => state.lines_to_scroll = SCREEN_LINES,
                _ => state.is_line_open = true,
            }
        }
    }

    /// Starts afresh, for a program that follows a prompt.
    pub fn restart(&self) {
        self.give_way(b"\n");
        if let Some(mut state) = self.state() {
            state.lines_to_scroll = 0;
        }
    }

    /// A writer for which the line gives way.
    pub fn before<W: Write>(&self, output: W) -> impl Write + use<W> {
        GivingWay(self.clone(), output)
    }
}

impl Observer for Progress {
    fn stopped(&mut self, cpu: &Cpu, stop: Stop) -> Option<Ending> {
        let mut state = matches!(stop, Stop::Deadline | Stop::Halted).then(|| self.state())??;
        if state.is_line_open || state.lines_to_scroll > 0 || Instant::now() < state.due {
            return None;
        }
        state.due = Instant::now() + INTERVAL;
        let (t_states, pc, advice) = (grouped(cpu.clock()), cpu.registers().pc, state.how_to_stop);
        let line = state.line.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {wide_msg}");
            ProgressBar::new_spinner().with_style(style.expect("the template is valid"))
        });
        line.set_message(format!(
            "still running: {t_states} T-states, at {pc:04X}h; {advice} stops"
        ));
        line.tick();
        None
    }

    fn end(&mut self, _: &Cpu) {
        self.give_way(b"");
    }
}

struct GivingWay<W>(Progress, W);

impl<W: Write> Write for GivingWay<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.give_way(bytes);
        self.1.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}
