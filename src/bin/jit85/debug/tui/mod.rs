//! The debugger on a full screen.

mod canvas;
mod console;
mod display;
mod panes;
mod prompt;

use std::io::{self, IsTerminal};
use std::time::Duration;

use canvas::Terminal;
use crossterm::style::Stylize;
use display::Display;
use panes::{Earlier, plain};
use prompt::{Prompt, control};

use super::command::Command;
use super::front::Shared;
use super::options::Launch;
use super::session::{Session, Setup, forget_interrupt};
use crate::console::keys::Key;
use crate::error::{Error, Result, Status};
use crate::signals::Signals;
use crate::stdio::Errors;

/// How often the terminal's size is looked at.
const WAIT: Duration = Duration::from_millis(200);
const PAGE: usize = 4;
const WELCOME: &str = "`help` lists the commands, and Tab completes them. `quit` leaves.";
const TOGGLE_KEY: u8 = control(b'O');
const REDRAW_KEY: u8 = control(b'L');
const END_KEY: u8 = control(b'D');

pub fn is_possible() -> bool {
    let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    io::stdin().is_terminal() && io::stdout().is_terminal() && !is_dumb
}

struct Interface<'a> {
    session: Session<'a>,
    display: Shared<Display>,
    prompt: Prompt,
    earlier: Earlier,
}

pub fn run(launch: &Launch, setup: &Setup) -> Result<Status> {
    let display = Shared::new(Display::new(launch.console()));
    let session = Session::new(setup, display.for_guest())?;
    let word = |cause| Error::new(format_args!("the terminal: {cause}"));
    display.get().terminal = Some(Terminal::take().map_err(word)?);
    display.get().tell(WELCOME, plain());
    *Errors::held() = Some(Vec::new());

    let earlier = Earlier::of(session.cpu());
    let mut interface =
        Interface { session, display: display.clone(), prompt: Prompt::default(), earlier };
    let status = interface.serve().map_err(word);
    (display.get().terminal, *Errors::held()) = (None, None);
    interface.session.close().and(status)
}

impl Interface<'_> {
    fn serve(&mut self) -> io::Result<Status> {
        if let Some(jit85::debug::Motion::Goto(clock)) = self.session.first_motion() {
            self.execute(&format!("goto {clock}"));
        }
        loop {
            forget_interrupt();
            if let Some(signal) = Signals::current().caught() {
                return Ok(Status::Signal(signal));
            }
            let mut display = self.display.get();
            match Key::take(&mut display.typed) {
                None => {
                    display.draw_stopped(&self.session, &self.earlier, &self.prompt)?;
                    display.receive(WAIT)?;
                }
                Some(Key::Byte(b'\r' | b'\n')) => {
                    drop(display);
                    let line = self.prompt.submit();
                    if !self.execute(&line) {
                        return Ok(Status::Success);
                    }
                }
                Some(Key::Byte(END_KEY)) if self.prompt.input.value().is_empty() => {
                    return Ok(Status::Success);
                }
                Some(Key::Byte(b'\t')) => {
                    let choices = self.prompt.complete(self.session.code.program);
                    display.tell(
                        &choices.iter().map(|it| it.trim_end()).collect::<Vec<_>>().join("  "),
                        plain(),
                    );
                }
                Some(Key::Byte(TOGGLE_KEY)) => display.shows_console ^= true,
                Some(Key::Byte(REDRAW_KEY)) => {
                    display.terminal.iter_mut().for_each(Terminal::forget)
                }
                Some(Key::PageUp) => display.scroll += PAGE,
                Some(Key::PageDown) => display.scroll = display.scroll.saturating_sub(PAGE),
                Some(key) => self.prompt.edit(key),
            }
        }
    }

    /// Returns whether to go on.
    fn execute(&mut self, line: &str) -> bool {
        self.display.get().begin_command(line, self.session.cpu());
        let answer = match self.session.parse(line) {
            Ok(Some(Command::Quit)) => return false,
            Ok(Some(command)) => {
                if matches!(command, Command::Go(_) | Command::Set(_)) {
                    self.earlier = Earlier::of(self.session.cpu());
                }
                self.session.execute(command)
            }
            other => other.map(|_| String::new()),
        };
        let mut display = self.display.get();
        display.end_command();
        match answer {
            Ok(text) => display.tell(&text, plain()),
            Err(fault) => display.tell(&format!("error: {fault}"), plain().red()),
        }
        true
    }
}
