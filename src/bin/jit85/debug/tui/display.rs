//! The screen and the keyboard, which the guest has while it runs.
//!
//! ```text
//! source or disassembly | registers
//!                       | stack
//! console               | memory
//! where this moment lies in the run
//! answers, and the command line
//! ```

use std::collections::VecDeque;
use std::io;
use std::time::{Duration, Instant};

use crossterm::style::{ContentStyle, Stylize};
use jit85::Cpu;
use unicode_width::UnicodeWidthChar;

use super::canvas::{Area, Canvas, Terminal};
use super::console::Console;
use super::panes::{self, Earlier, plain};
use super::prompt::{Prompt, control};
use crate::console::ConsoleArgs;
use crate::console::keys::Keys;
use crate::debug::code::laid_out;
use crate::debug::front::Front;
use crate::debug::session::Session;
use crate::format::grouped;
use crate::signals::{self, Signals};
use crate::stdio::{self, Errors, QUIT_KEY};

const PROMPT: &str = "(jit85) ";
const FRAME: Duration = Duration::from_millis(40);
/// A guest that polls without pause gets a real look at the keyboard this often.
const KEYBOARD_INTERVAL: Duration = Duration::from_millis(1);
/// A guest that has run this long gets the whole screen.
const BRIEF: Duration = Duration::from_millis(300);
const LONGEST_LOG: usize = 100_000;
const PAUSE_KEY: u8 = control(b'C');
/// The guest gets a Ctrl-C for it.
const BREAK_KEY: u8 = control(b']');

pub struct Display {
    /// Absent until the launch has succeeded, so that its errors stay on the user's screen.
    pub terminal: Option<Terminal>,
    /// Keys that neither the guest nor the command line has taken.
    pub typed: VecDeque<u8>,
    /// How many rows back the answers are scrolled.
    pub scroll: usize,
    pub shows_console: bool,
    console: Console,
    log: VecDeque<(String, ContentStyle)>,
    /// The lines of the log since the last command.
    fresh: usize,
    keys: Keys,
    /// The rest of a key for the guest.
    translated: VecDeque<u8>,
    /// When the guest was last set going, and its clock when that was last seen.
    running: Option<(Instant, u64)>,
    drawn_at: Instant,
    read_at: Instant,
}

impl Display {
    pub fn new(args: &ConsoleArgs) -> Self {
        Self {
            terminal: None,
            typed: VecDeque::new(),
            scroll: 0,
            shows_console: false,
            console: Console::new(args.terminal()),
            log: VecDeque::new(),
            fresh: 0,
            keys: args.keys(),
            translated: VecDeque::new(),
            running: None,
            drawn_at: Instant::now(),
            read_at: Instant::now(),
        }
    }

    pub fn begin_command(&mut self, line: &str, cpu: &Cpu) {
        (self.fresh, self.scroll, self.shows_console) = (0, 0, false);
        self.running = Some((Instant::now(), cpu.clock()));
        self.tell(&format!("{PROMPT}{line}"), plain().dim());
    }

    pub fn end_command(&mut self) {
        self.running = None;
        self.flush();
    }

    pub fn tell(&mut self, text: &str, style: ContentStyle) {
        self.fresh += text.lines().count();
        self.log.extend(text.lines().map(|line| (laid_out(line), style)));
        self.log.drain(..self.log.len().saturating_sub(LONGEST_LOG));
    }

    /// Adds to `typed` what comes within `patience`. While the guest runs, Ctrl-C is a signal.
    pub fn receive(&mut self, patience: Duration) -> io::Result<()> {
        let mut buffer = [0; 4096];
        self.read_at = Instant::now();
        let Some(count) = stdio::read(&mut buffer, patience)? else { return Ok(()) };
        let mut keys = &buffer[..count];
        if count == 0 || keys.contains(&QUIT_KEY) {
            Signals::current().raise(signals::QUIT);
        } else if let Some(at) = self.running.and(keys.iter().rposition(|&key| key == PAUSE_KEY)) {
            Signals::current().raise(signals::INTERRUPT);
            self.typed.clear();
            keys = &keys[at + 1..];
        }
        self.typed.extend(keys);
        Ok(())
    }

    fn show(&mut self, canvas: Canvas) -> io::Result<()> {
        self.drawn_at = Instant::now();
        self.terminal.as_mut().map_or(Ok(()), |terminal| terminal.show(canvas))
    }

    pub fn draw_stopped(
        &mut self,
        session: &Session,
        earlier: &Earlier,
        prompt: &Prompt,
    ) -> io::Result<()> {
        let (mut canvas, mut area) = Canvas::blank();
        let mut line = area.take_bottom(1);
        canvas.put(&mut line, PROMPT, plain().bold());
        let skipped = prompt.input.visual_scroll(line.width.saturating_sub(1));
        canvas.cursor =
            Some((line.x + prompt.input.visual_cursor().saturating_sub(skipped), line.y));
        let shown: String = prompt.input.value().chars().skip(skipped).collect();
        canvas.put(&mut line, &shown, plain());

        if self.shows_console {
            self.console.draw(&mut canvas, area);
            return self.show(canvas);
        }
        self.draw_log(&mut canvas, &mut area);
        draw_timeline(&mut canvas, area.take_bottom(1), session);
        let right = if area.width >= 110 { panes::WIDE } else { panes::NARROW };
        let mut left = area.take_left(area.width.saturating_sub(right + 2));
        area.take_left(2);
        panes::state(&mut canvas, area, session, earlier);
        let mut console = left.take_bottom(left.height / 3);
        panes::code(&mut canvas, left, session);
        panes::title(&mut canvas, &mut console, "Console (Ctrl-O)");
        self.console.draw(&mut canvas, console);
        self.show(canvas)
    }

    /// It takes the bottom of `area`, and grows to hold the last answer.
    fn draw_log(&mut self, canvas: &mut Canvas, area: &mut Area) {
        let rows_of = |(text, style): &(String, ContentStyle)| {
            let style = *style;
            wrap(text, area.width).into_iter().rev().map(move |row| (row, style))
        };
        let most = area.height.saturating_sub(1);
        let needed = self.log.iter().rev().take(self.fresh).flat_map(rows_of).take(most).count();
        let height = needed.max(area.height / 5).min(most);
        let rows: Vec<_> =
            self.log.iter().rev().flat_map(rows_of).take(self.scroll + height).collect();
        self.scroll = rows.len().saturating_sub(height);
        let mut log = area.take_bottom(height);
        for (text, style) in &rows[self.scroll..] {
            canvas.put(&mut log.take_bottom(1), text, *style);
        }
    }

    /// Shows the console of a guest that has been running for a while, or that waits for a key.
    fn draw_running(&mut self, is_waiting: bool) -> io::Result<()> {
        let Some((since, clock)) = self.running else { return Ok(()) };
        if !is_waiting && (since.elapsed() < BRIEF || self.drawn_at.elapsed() < FRAME) {
            return Ok(());
        }
        let (mut canvas, mut area) = Canvas::blank();
        let what = if is_waiting {
            "Waiting for a key".into()
        } else {
            format!("Running, T={}", grouped(clock))
        };
        canvas.fill(
            area.take_bottom(1),
            &format!(" {what}. Ctrl-C pauses."),
            " ",
            plain().reverse(),
        );
        canvas.cursor = self.console.draw(&mut canvas, area);
        self.show(canvas)
    }
}

/// A bar from the start of history to the furthest moment, with this one marked.
fn draw_timeline(canvas: &mut Canvas, mut line: Area, session: &Session) {
    let (clock, history) = (session.cpu().clock(), session.debugger.history());
    let text = format!("─ T={} of {} ", grouped(clock), grouped(*history.end()));
    canvas.put(&mut line, &text, plain().dark_cyan());
    let [passed, whole] =
        [clock, *history.end()].map(|it| u128::from(it.saturating_sub(*history.start())));
    let length = passed * line.width.saturating_sub(1) as u128 / whole.max(1);
    canvas.put(&mut line, &("━".repeat(length as usize) + "●"), plain().cyan());
    canvas.fill(line, "", "─", plain().dark_cyan());
}

/// Cuts a line into rows, after a space where there is one.
fn wrap(mut text: &str, width: usize) -> Vec<String> {
    let mut rows = Vec::new();
    loop {
        let mut used = 0;
        let overflow = text.char_indices().find(|(at, character)| {
            used += character.width().unwrap_or(0);
            used > width && *at > 0
        });
        let end =
            overflow.map_or(text.len(), |(at, _)| text[..at].rfind(' ').map_or(at, |it| it + 1));
        rows.push(text[..end].to_owned());
        text = &text[end..];
        if text.is_empty() {
            return rows;
        }
    }
}

impl Front for Display {
    fn print(&mut self, bytes: &[u8]) {
        self.console.print(bytes);
    }

    fn flush(&mut self) {
        let messages = Errors::held().as_mut().map(std::mem::take).unwrap_or_default();
        self.tell(&String::from_utf8_lossy(&messages), plain().yellow());
    }

    fn poll(&mut self, cpu: &Cpu) -> bool {
        self.running = self.running.map(|(since, _)| (since, cpu.clock()));
        if self.read_at.elapsed() < KEYBOARD_INTERVAL {
            return false;
        }
        self.flush();
        self.receive(Duration::ZERO).and_then(|()| self.draw_running(false)).is_err()
    }

    fn has_keyboard(&self) -> bool {
        true
    }

    fn key_ready(&mut self, patience: Duration) -> io::Result<bool> {
        let is_due = !patience.is_zero() || self.read_at.elapsed() >= KEYBOARD_INTERVAL;
        if is_due && self.translated.is_empty() && self.typed.is_empty() {
            self.draw_running(patience >= BRIEF)?;
            self.receive(patience)?;
        }
        // A pause is seen at the next stop, unless the guest would wait here for ever.
        if patience >= BRIEF {
            Signals::current().check()?;
        }
        while self.translated.is_empty()
            && !self.typed.is_empty()
            && Signals::current().caught().is_none()
        {
            self.keys.translate(&mut self.typed, &mut self.translated);
        }
        Ok(!self.translated.is_empty())
    }

    fn take_key(&mut self) -> Option<u8> {
        self.translated.pop_front().map(|key| if key == BREAK_KEY { PAUSE_KEY } else { key })
    }
}
