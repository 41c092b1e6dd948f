//! The debugger's commands, from a line of text.

use std::path::PathBuf;

use jit85::debug::Motion;

use crate::args::count;

pub const LONGEST_LINE: usize = 4096;
const LONGEST_HISTORY: u64 = 100_000;

/// Each command's name, its short form, its arguments and its meaning.
pub const COMMANDS: [[&str; 4]; 22] = [
    ["break", "b", "ADDR|FILE:LINE [if EXPR] [after N]", "stop there; alone, list the points"],
    ["watch", "w", "ADDR[:N] [read]", "stop at a write, or a read"],
    ["delete", "d", "[N]", "remove one point, or all"],
    ["step", "s", "[N]", "run instructions"],
    ["next", "n", "", "the same, over a call"],
    ["finish", "f", "", "run until this routine returns"],
    ["continue", "c", "", "run to a point, or to the end"],
    ["back", "rs", "[N]", "step backwards"],
    ["reverse-next", "rn", "", "the same, over a call"],
    ["reverse-finish", "rf", "", "go back to this routine's call"],
    ["reverse-continue", "rc", "", "go back to a point, or to the start"],
    ["goto", "g", "T", "go to a T-state, earlier or later"],
    ["regs", "r", "", "show the registers"],
    ["backtrace", "bt", "", "show the calls under way"],
    ["list", "l", "[ADDR|FILE:LINE]", "show source or disassembly"],
    ["dump", "x", "ADDR:N", "show memory"],
    ["print", "p", "EXPR", "evaluate, as in `[HL] + #10 == 'a'`"],
    ["history", "hi", "[N]", "trace the last instructions"],
    ["set", "", "WHAT=VALUE", "change a register, a flag or memory"],
    ["report", "", "FILE", "write this moment as JSON"],
    ["help", "h", "", "show this list"],
    ["quit", "q", "", "leave"],
];

/// What may follow the place of a breakpoint or a watchpoint.
#[derive(Clone, Debug, Default)]
pub struct Clauses {
    pub condition: Option<String>,
    pub passes: u64,
}

#[derive(Clone, Debug)]
pub enum Command {
    Go(Motion),
    Break(String, Clauses),
    Watch { range: String, reads: bool, clauses: Clauses },
    Points,
    Delete(Option<u64>),
    Registers,
    Backtrace,
    List(Option<String>),
    Dump(String),
    Print(String),
    History(u64),
    Set(String),
    Report(PathBuf),
    Help,
    Quit,
}

/// The entry for a name, a short form, or the start of just one name.
fn look_up(word: &str) -> Result<[&'static str; 4], String> {
    if let Some(&entry) = COMMANDS.iter().find(|entry| entry[..2].contains(&word)) {
        return Ok(entry);
    }
    let begun: Vec<_> = COMMANDS.into_iter().filter(|entry| entry[0].starts_with(word)).collect();
    match begun[..] {
        [entry] => Ok(entry),
        [] => Err(format!("`{word}` is not a command; `help` lists them")),
        _ => {
            let names: Vec<_> = begun.iter().map(|entry| entry[0]).collect();
            Err(format!("`{word}` could be {}", names.join(" or ")))
        }
    }
}

/// Splits off `if EXPR` and `after N`, in either order.
fn split_clauses(text: &str) -> Result<(String, Clauses), String> {
    let (mut words, mut clauses) = (text.split(' ').collect::<Vec<_>>(), Clauses::default());
    let find = |words: &[&str], key| (1..words.len()).find(|&index| words[index] == key);
    if let Some(index) = find(&words, "after") {
        clauses.passes = count(words.get(index + 1).ok_or("`after` needs a count")?)?;
        words.drain(index..index + 2);
    }
    if let Some(index) = find(&words, "if") {
        clauses.condition = Some(words.split_off(index)[1..].join(" "));
    }
    Ok((words.join(" ").trim().to_owned(), clauses))
}

impl Command {
    pub fn parse(line: &str) -> Result<Self, String> {
        if line.len() > LONGEST_LINE {
            return Err(format!("a command has at most {LONGEST_LINE} bytes"));
        }
        let line = line.trim().replace('\t', " ");
        let (word, rest) = line.split_once(' ').unwrap_or((&line, ""));
        let (rest, [name, _, form, _]) = (rest.trim(), look_up(&word.to_lowercase())?);
        let (given, text) = (Some(rest).filter(|rest| !rest.is_empty()), rest.to_owned());
        let number = |default| given.map_or(Ok(default), count);
        if form.is_empty() && given.is_some() {
            return Err(format!("`{name}` takes no argument"));
        }
        Ok(match name {
            "break" | "watch" if given.is_none() => Self::Points,
            _ if given.is_none() && form.starts_with(char::is_alphabetic) => {
                return Err(format!("write it as `{name} {form}`"));
            }
            "break" => split_clauses(rest).map(|(place, clauses)| Self::Break(place, clauses))?,
            "watch" => {
                let (range, clauses) = split_clauses(rest)?;
                let of_reads = range.strip_suffix(" read");
                let (reads, range) = (of_reads.is_some(), of_reads.unwrap_or(&range).to_owned());
                Self::Watch { range, reads, clauses }
            }
            "delete" => Self::Delete(given.map(count).transpose()?),
            "step" => Self::Go(Motion::Step(number(1)?)),
            "next" => Self::Go(Motion::Next),
            "finish" => Self::Go(Motion::Finish),
            "continue" => Self::Go(Motion::Continue),
            "back" => Self::Go(Motion::Back(number(1)?)),
            "reverse-next" => Self::Go(Motion::ReverseNext),
            "reverse-finish" => Self::Go(Motion::ReverseFinish),
            "reverse-continue" => Self::Go(Motion::ReverseContinue),
            "goto" => Self::Go(Motion::Goto(count(rest)?)),
            "regs" => Self::Registers,
            "backtrace" => Self::Backtrace,
            "list" => Self::List(given.map(String::from)),
            "dump" => Self::Dump(text),
            "print" => Self::Print(text),
            "history" => match number(10)? {
                length @ ..=LONGEST_HISTORY => Self::History(length),
                _ => return Err(format!("`history` shows at most {LONGEST_HISTORY} instructions")),
            },
            "set" => Self::Set(text),
            "report" => Self::Report(text.into()),
            "help" => Self::Help,
            _ => Self::Quit,
        })
    }
}

pub fn help() -> String {
    let line = |[name, short, form, meaning]: [&str; 4]| {
        format!("{short:3}{:41}{meaning}\n", format!("{name} {form}"))
    };
    COMMANDS.into_iter().filter(|entry| entry[0] != "help").map(line).collect::<String>()
        + "Addresses and values are hexadecimal, counts decimal. Enter repeats a move."
}
