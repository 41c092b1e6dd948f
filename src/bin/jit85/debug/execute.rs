//! Carries out commands, and answers in plain text.

use jit85::Access;
use jit85::debug::{Event, Motion, Point, PointId};
use jit85::system::{Runner, Trace};

use super::command::{Command, help};
use super::session::{Answer, Session};
use super::wording;
use crate::format::{counted, grouped};
use crate::run::summary;

const LISTED: usize = 11;
const DUMPED: usize = 16;
const MOST_FRAMES: usize = 200;

impl Session<'_> {
    /// The command of a line. An empty one repeats the last motion, and a comment is nothing.
    pub fn parse(&mut self, line: &str) -> Answer<Option<Command>> {
        if line.trim().is_empty() {
            return Ok(self.repeated.map(Command::Go));
        }
        self.repeated = None;
        (!line.trim_start().starts_with('#')).then(|| Command::parse(line)).transpose()
    }

    pub fn execute(&mut self, command: Command) -> Answer {
        let program = self.code.program;
        Ok(match command {
            Command::Go(motion) => self.go_and_tell(motion),
            Command::Break(place, clauses) => {
                self.add(self.qualify(Point::breakpoint(self.place(&place)?), &clauses)?)
            }
            Command::Watch { range, reads, clauses } => {
                let range = self.range(&range, 1)?;
                let access = if reads { Access::Read } else { Access::Write };
                self.of_interest = Some(range.address);
                self.add(
                    self.qualify(Point::watchpoint(range.address, range.length, access), &clauses)?,
                )
            }
            Command::Points => {
                let points = self.debugger.points().map(|(id, it)| wording::point(id, it, program));
                points.reduce(|all, one| all + "\n" + &one).unwrap_or("There are none".into())
            }
            Command::Delete(Some(id)) => {
                let point = self.debugger.remove(PointId(id));
                point
                    .map(|_| String::new())
                    .ok_or(format!("there is no breakpoint or watchpoint {id}"))?
            }
            Command::Delete(None) => {
                let all: Vec<_> = self.debugger.points().map(|(id, _)| id).collect();
                all.into_iter().for_each(|id| _ = self.debugger.remove(id));
                String::new()
            }
            Command::Registers => self.registers(),
            Command::Backtrace => self.backtrace(),
            Command::List(Some(place)) => self.list(self.place(&place)?),
            Command::List(None) => self.list(self.cpu().registers().pc),
            Command::Dump(range) => {
                let range = self.range(&range, DUMPED)?;
                self.of_interest = Some(range.address);
                summary::dumps(&[range], self.cpu())
            }
            Command::Print(text) => {
                wording::value(self.expression(&text)?.evaluate(self.cpu()), program)
            }
            Command::History(length) => {
                let mut text = Vec::new();
                self.debugger.review(
                    length,
                    Runner::new(),
                    &mut [&mut Trace::new(program, &mut text)],
                );
                String::from_utf8_lossy(&text).into()
            }
            Command::Set(setting) => self.set(&setting)?.unwrap_or_default(),
            Command::Report(path) => self.report(&path)?,
            Command::Help => help(),
            Command::Quit => String::new(),
        })
    }

    fn add(&mut self, point: Point) -> String {
        wording::point(self.debugger.add(point.clone()), &point, self.code.program)
    }

    fn go_and_tell(&mut self, motion: Motion) -> String {
        self.repeated = Some(motion).filter(|_| !matches!(motion, Motion::Goto(_)));
        let clock = self.cpu().clock();
        let event = self.go(motion);
        let mut lines = Vec::from_iter(wording::event(self, &event));
        if let (Event::Watchpoint { address, .. }, Some(line)) = (&event, lines.last_mut()) {
            let value = self.cpu().peek(*address);
            *line += &match self.cpu().clock() > clock {
                true => format!(", now {value:02X}, by {}", self.last_instruction()),
                false => format!(" is next, and it still holds {value:02X}"),
            };
        }
        lines.push(wording::location(self));
        lines.join("\n")
    }

    fn last_instruction(&mut self) -> String {
        struct Last(Option<jit85::Step>);

        impl jit85::system::Observer for Last {
            fn follows_steps(&self) -> bool {
                true
            }

            fn step(&mut self, step: &jit85::Step) {
                self.0 = Some(*step);
            }
        }

        let mut last = Last(None);
        self.debugger.review(1, Runner::new(), &mut [&mut last]);
        match last.0 {
            Some(step) if step.interrupt.is_none() => self.code.describe(self.cpu(), step.address),
            _ => "an interrupt".into(),
        }
    }

    fn registers(&self) -> String {
        let cpu = self.cpu();
        let enabled = if cpu.interrupts_enabled() { "enabled" } else { "disabled" };
        let (clock, count) = (grouped(cpu.clock()), counted(cpu.instructions(), "instruction"));
        format!("{}T={clock} after {count}, with interrupts {enabled}", summary::registers(cpu))
    }

    fn backtrace(&mut self) -> String {
        let (frames, cpu) = (self.debugger.backtrace(), self.cpu());
        let mut lines = vec![format!("#0  {}", self.code.describe(cpu, cpu.registers().pc))];
        for (level, frame) in (1..).zip(&frames).take(MOST_FRAMES) {
            let note = if frame.is_interrupt { "interrupted before " } else { "" };
            lines.push(format!("#{level:<2} {note}{}", self.code.describe(cpu, frame.from)));
        }
        if frames.len() > MOST_FRAMES {
            lines.push(format!("... and {} more", frames.len() - MOST_FRAMES));
        }
        lines.join("\n")
    }

    pub fn has_breakpoint(&self, address: u16) -> bool {
        self.debugger.points().any(|(_, it)| it.access.is_none() && it.address == address)
    }

    fn list(&self, address: u16) -> String {
        let is_here = address == self.cpu().registers().pc;
        let mut text = String::new();
        for row in self.code.rows(self.cpu(), address, LISTED / 2, LISTED) {
            let point =
                if row.address.is_some_and(|at| self.has_breakpoint(at)) { '*' } else { ' ' };
            let arrow = if row.is_focus && is_here { '>' } else { ' ' };
            text += format!("{point}{arrow} {}", row.text).trim_end();
            text.push('\n');
        }
        text
    }
}
