//! `--profile`: the tables of routines and of the hottest instructions.

use jit85::profile::{Hotspot, Profile, Routine};
use jit85::program::Program;

use crate::format::Align::{Left, Right};
use crate::format::{counted, grouped, percent, source_line, table};

/// The tables, each with at most `rows` rows. 0 sets no limit.
pub fn tables(profile: &Profile, program: &Program, rows: usize) -> String {
    let total = profile.t_states;
    if total == 0 {
        return "profile: nothing ran".into();
    }
    let rows = if rows == 0 { usize::MAX } else { rows };
    let hottest = hottest(&profile.hotspots[..rows.min(profile.hotspots.len())], program, total);
    format!("{}\n{}", routines(profile, program, rows), hottest.trim_end())
}

fn routines(profile: &Profile, program: &Program, rows: usize) -> String {
    let total = profile.t_states;
    let row = |routine: &Routine| {
        [
            grouped(routine.own),
            percent(routine.own, total),
            grouped(routine.inclusive),
            percent(routine.inclusive, total),
            grouped(routine.calls),
            grouped(routine.instructions),
            format!("{:04X}", routine.address),
            program.place(routine.address).unwrap_or_default(),
        ]
    };
    let sum = |routines: &[Routine], name: String| {
        let own = routines.iter().map(|routine| routine.own).sum();
        let instructions = grouped(routines.iter().map(|routine| routine.instructions).sum());
        let none = String::new;
        [grouped(own), percent(own, total), none(), none(), none(), instructions, none(), name]
    };
    let (shown, rest) = profile.routines.split_at(rows.min(profile.routines.len()));
    let mut lines: Vec<_> = shown.iter().map(row).collect();
    if !rest.is_empty() {
        lines.push(sum(rest, format!("({})", counted(rest.len() as u64, "other"))));
    }
    lines.push(sum(&profile.routines, "(total)".into()));
    let columns = [
        ("own T", Right),
        ("own", Right),
        ("inclusive T", Right),
        ("inclusive", Right),
        ("calls", Right),
        ("executed", Right),
        ("address", Left),
        ("routine", Left),
    ];
    table(columns, &lines)
}

fn hottest(hotspots: &[Hotspot], program: &Program, total: u64) -> String {
    let row = |spot: &Hotspot| {
        [
            grouped(spot.t_states),
            percent(spot.t_states, total),
            grouped(spot.executions),
            format!("{:04X}", spot.address),
            program.place(spot.address).unwrap_or_default(),
            program.disassemble(spot.instruction),
            source_line(program, spot.address).unwrap_or_default(),
        ]
    };
    let columns = [
        ("T", Right),
        ("share", Right),
        ("executed", Right),
        ("address", Left),
        ("place", Left),
        ("instruction", Left),
        ("source", Left),
    ];
    table(columns, &hotspots.iter().map(row).collect::<Vec<_>>())
}
