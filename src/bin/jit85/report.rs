//! `--report` and `--stats`: what a run came to, for programs and for people.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use jit85::system::Counts;
use jit85::{Cpu, Flag, Model};
use serde::{Deserialize, Serialize};

use crate::error::{Result, say};
use crate::format::{grouped, millions_a_second, percent};
use crate::output;

/// The results that `run` and `shell` both give.
#[derive(clap::Args)]
pub struct ReportArgs {
    /// Show instructions, T-states, time, speed and what was compiled
    #[arg(long)]
    pub stats: bool,
    /// Write the final state as JSON; `-` is standard output
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

impl ReportArgs {
    pub fn file(&self) -> Option<&Path> {
        self.report.as_deref()
    }

    /// Gives whichever were asked for. `dumps` holds bytes of memory with their addresses.
    pub fn give(
        &self,
        cpu: &Cpu,
        stop: &str,
        counts: Counts,
        dumps: Vec<(u16, Vec<u8>)>,
    ) -> Result<()> {
        if self.stats {
            say(stats(cpu, counts));
        }
        let Some(path) = self.file() else { return Ok(()) };
        output::write(path, json(cpu, stop, counts, dumps).as_bytes())
    }
}

pub fn json(cpu: &Cpu, stop: &str, counts: Counts, dumps: Vec<(u16, Vec<u8>)>) -> String {
    let report = Report::new(cpu, stop, counts, dumps);
    serde_json::to_string(&report).expect("the keys are strings") + "\n"
}

/// The JSON of `--report`. Everything outside `engine` is the same on every run and engine.
#[derive(Serialize, Deserialize)]
pub struct Report {
    stop: String,
    pub t_states: u64,
    pub instructions: u64,
    registers: BTreeMap<String, u16>,
    flags: BTreeMap<String, bool>,
    memory: BTreeMap<String, Vec<u8>>,
    pub engine: EngineReport,
}

#[derive(Serialize, Deserialize)]
pub struct EngineReport {
    pub compiled_instructions: u64,
    regions: u64,
    templates: u64,
    stored_regions: u64,
    invalidations: u64,
    pub compile_seconds: f64,
}

impl Report {
    fn new(cpu: &Cpu, stop: &str, counts: Counts, mut dumps: Vec<(u16, Vec<u8>)>) -> Self {
        let r = cpu.registers();
        let bytes =
            [("A", r.a), ("B", r.b), ("C", r.c), ("D", r.d), ("E", r.e), ("H", r.h), ("L", r.l)];
        let words = bytes.map(|(name, byte)| (name, u16::from(byte)));
        let registers = words.into_iter().chain([("SP", r.sp), ("PC", r.pc)]);
        // Of two dumps at one address, the longer holds both.
        dumps.sort_by_key(|(_, bytes)| bytes.len());
        let memory = dumps.into_iter().map(|(address, bytes)| (format!("{address:04X}"), bytes));
        let (flags, stats) = (Flag::all(Model::I8085).iter(), cpu.stats());
        Self {
            stop: stop.to_owned(),
            t_states: counts.t_states,
            instructions: counts.instructions,
            registers: registers.map(|(name, value)| (name.to_owned(), value)).collect(),
            flags: flags.map(|&flag| (flag.name().to_owned(), r.flags.get(flag))).collect(),
            memory: memory.collect(),
            engine: EngineReport {
                compiled_instructions: counts.compiled_instructions,
                regions: stats.regions,
                templates: stats.templates,
                stored_regions: stats.stored_regions,
                invalidations: stats.invalidations,
                compile_seconds: stats.compile_time.as_secs_f64(),
            },
        }
    }
}

/// The text of `--stats`.
fn stats(cpu: &Cpu, counts: Counts) -> String {
    let Counts { t_states, instructions, compiled_instructions, time, .. } = counts;
    let engine = cpu.stats();
    let megahertz = millions_a_second(t_states, time);
    let mips = millions_a_second(instructions, time);
    [
        format!("instructions   {}", grouped(instructions)),
        format!("T-states       {}", grouped(t_states)),
        format!("time           {:.3} s", time.as_secs_f64()),
        format!("speed          {megahertz:.1} MHz, {mips:.1} MIPS"),
        format!("compiled code  {} of instructions", percent(compiled_instructions, instructions)),
        format!("regions        {}", grouped(engine.regions)),
        format!("  templates    {}", grouped(engine.templates)),
        format!("from the cache {}", grouped(engine.stored_regions)),
        format!("compile time   {:.3} s", engine.compile_time.as_secs_f64()),
        format!("invalidations  {}", grouped(engine.invalidations)),
    ]
    .join("\n")
}
