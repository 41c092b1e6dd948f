//! Any moment, in any order, is the state in which a clock limit leaves a plain run.

use std::collections::{BTreeMap, VecDeque};
use std::fmt::Debug;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use jit85::bare::{BareSystem, Channel, Interrupt, Request, Streams};
use jit85::boot::{self, BootSystem};
use jit85::console::{Host, Logged};
use jit85::cpm::{self, Machine, Session};
use jit85::debug::{Debugger, Event, Motion, Point};
use jit85::disk::{self, Format, Image};
use jit85::program::Program;
use jit85::system::{Replayable, Runner};
use jit85::{Access, Cpu, Pin};
use tempfile::TempDir;

use crate::support::{Dice, assemble, cpu, go};

const FLOPPY: usize = 77 * 26 * 128;

/// What a run leaves outside: its files, and what it has printed.
pub struct World {
    pub folder: TempDir,
    pub printed: Output,
}

#[derive(Clone, Default)]
pub struct Output(pub Arc<Mutex<Vec<u8>>>);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl World {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), printed: Output::default() }
    }

    pub fn contents(&self) -> (BTreeMap<String, Vec<u8>>, String) {
        let file = |entry: io::Result<std::fs::DirEntry>| {
            let entry = entry.unwrap();
            (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap())
        };
        let printed = String::from_utf8_lossy(&self.printed.0.lock().unwrap()).into();
        (self.folder.path().read_dir().unwrap().map(file).collect(), printed)
    }

    pub fn console(&self, keys: &[u8]) -> Logged<Console> {
        let (keys, printed) = (keys.to_vec().into(), self.printed.clone());
        Logged::new(Console { keys, printed, seconds: 500_000_000, typist: None })
    }
}

/// A host that never gives the same answer twice.
pub struct Console {
    pub keys: VecDeque<u8>,
    printed: Output,
    seconds: i64,
    /// With one, it is a keyboard whose keys are ready at random.
    pub typist: Option<Dice>,
}

impl Host for Console {
    fn print(&mut self, byte: u8) -> io::Result<()> {
        self.printed.write_all(&[byte])
    }

    fn key(&mut self) -> io::Result<Option<u8>> {
        match self.keys.pop_front() {
            None if self.is_interactive() => Err(io::Error::other("nobody types")),
            key => Ok(key),
        }
    }

    fn is_interactive(&self) -> bool {
        self.typist.is_some()
    }

    fn key_ready(&mut self, _: Duration) -> io::Result<bool> {
        Ok(self.typist.as_mut().is_some_and(|dice| dice.below(40) == 0))
    }

    fn time(&mut self, _: u64) -> i64 {
        self.seconds += 61;
        self.seconds
    }
}

fn keys(dice: &mut Dice, choice: &[&str], count: usize) -> Vec<u8> {
    let pick = |_| choice[dice.below(choice.len() as u64) as usize];
    ((0..count).map(pick).collect::<String>() + "q").into()
}

pub fn ledger_program() -> Program {
    jit85::asm::assemble(include_str!("data/ledger.asm")).unwrap().into()
}

pub fn ledger(world: &World, keys: &[u8]) -> (Cpu, Session<Logged<Console>>) {
    let (folder, mut cpu) = (world.folder.path(), cpu());
    std::fs::write(folder.join("b.dsk"), vec![0xE5; FLOPPY]).unwrap();
    let config = cpm::Config::new().drive('A', folder).image('B', folder.join("b.dsk"), None);
    let mut session = Session::new(Machine::new(config).unwrap(), world.console(keys));
    let program = ledger_program();
    session
        .machine
        .load_segments(&mut cpu, program.image().unwrap().segments(), 0x100, "")
        .unwrap();
    (cpu, session)
}

fn monitor(world: &World, keys: &[u8]) -> (Cpu, BootSystem<Logged<Console>>) {
    let assembly = jit85::asm::assemble(include_str!("../cli/data/monitor.asm")).unwrap();
    let memory = assembly.image().to_binary();
    let open = |name: &str, start: &[u8]| {
        let path = world.folder.path().join(name);
        std::fs::write(&path, [start, &vec![0xE5; FLOPPY - start.len()]].concat()).unwrap();
        Image::open(Path::new(&path), Format::built_in("ibm-3740"), disk::Access::Write).unwrap()
    };
    let config =
        boot::Config::new().disk('A', open("a.dsk", &[&memory[..128], &memory[0xC000..]].concat()));
    let config = config.unwrap().disk('B', open("b.dsk", &[])).unwrap();
    let mut cpu = cpu();
    let system = BootSystem::new(config, world.console(keys), &mut cpu).unwrap();
    (cpu, system)
}

/// Three kinds of interrupt, halts, a port, a patched operand, and z88dk's calls, which move PC.
const RESTLESS: &str = "JMP main / ORG 10H / INR D / EI / RET / ORG 34H / INR E / EI / RET \
    / ORG 3CH / PUSH PSW / IN 1 / ADD E / STA patch+1 / POP PSW / EI / RET \
    / main: LXI SP,0 / MVI A,9 / SIM / EI \
    / round: LXI B,60000 / patch: MVI A,0 / ADD D / LXI H,4000H / MOV L,C / ADD M / MOV M,A \
    / DCX B / MOV A,B / ORA C / JNZ patch / HLT \
    / MVI A,2 / DB 0EDH,0FEH / MOV A,L / CPI 'q' / JZ done / LDA 4000H / ANI 7 / ADD L / MOV L,A \
    / MVI A,1 / DB 0EDH,0FEH / JMP round / done: DI / HLT";

fn restless(world: &World, keys: &[u8], mut dice: Dice) -> (Cpu, BareSystem) {
    let streams = Streams::new(io::Cursor::new(keys.to_vec()), world.printed.clone(), io::sink());
    let (mut cpu, mut system) = (cpu(), BareSystem::new(streams));
    let program = assemble(RESTLESS);
    program.image().unwrap().segments().for_each(|(at, bytes)| system.load(&mut cpu, at, bytes));
    system.serve_z88dk(&mut cpu, b"");
    system
        .ports
        .feed(Channel::Port(1), &(0..500).map(|_| dice.below(256) as u8).collect::<Vec<_>>());
    for request in [Request::Pin(Pin::Rst75), Request::Pin(Pin::Rst65), Request::Restart(2)] {
        let period = (20_000 + dice.below(200_000)).try_into().ok();
        system.interrupt(Interrupt { request, at: 1000 + dice.below(9999), period });
    }
    system.start(&mut cpu);
    (cpu, system)
}

/// Wanders through a run. `hot` is an address that the guest often writes.
fn check<S: Replayable<Error: Debug>>(
    dice: &mut Dice,
    hot: u16,
    make: impl Fn(&World) -> (Cpu, S),
) {
    let plain = |limit| {
        let world = World::new();
        let (mut cpu, mut system) = make(&world);
        Runner::new().max_clock(limit).run(&mut cpu, &mut system, &mut []).unwrap();
        (cpu.snapshot(), cpu.clock(), world)
    };
    let (last, length, plain_world) = plain(u64::MAX);
    assert!(length > 1 << 25, "the run must outlast several checkpoints");

    let world = World::new();
    let (cpu, system) = make(&world);
    let mut debugger = Debugger::new(cpu, system, &Default::default());
    for round in 0..12 {
        let now = debugger.cpu().clock();
        let clock = match dice.below(4) {
            0 => now.saturating_sub(dice.below(300)),
            1 => dice.below(20_000),
            _ => dice.below(length * (round + 1) / 10),
        };
        go(&mut debugger, Motion::Goto(clock));
        assert_eq!(debugger.cpu().snapshot(), plain(clock).0, "at {clock}");

        // Stops of every other kind must leave no mark.
        let pc = debugger.cpu().registers().pc;
        let points = [Point::breakpoint(pc), Point::watchpoint(hot, 2, Access::Write)];
        let id = debugger.add(points[dice.below(2) as usize].clone().after(dice.below(3)));
        for _ in 0..3 {
            let count = dice.below(5000);
            let motions = [Motion::Step(count), Motion::Back(count), Motion::ReverseContinue];
            go(&mut debugger, motions[dice.below(3) as usize]);
        }
        debugger.remove(id);
    }
    for _ in 0..2 {
        assert!(matches!(go(&mut debugger, Motion::Continue), Event::End));
        assert_eq!(debugger.cpu().snapshot(), last);
        assert!(world.contents() == plain_world.contents(), "the files or the output differ");
        go(&mut debugger, Motion::ReverseContinue);
    }
}

/// `JIT85_SEEDS=100` tries more.
fn seeds() -> impl Iterator<Item = Dice> {
    let count = std::env::var("JIT85_SEEDS").map_or(2, |count| count.parse().unwrap());
    (0..count).inspect(|seed| println!("seed {seed}")).map(Dice)
}

#[test]
fn with_interrupts_ports_and_patched_code() {
    for mut dice in seeds() {
        let (keys, seed) = (keys(&mut dice, &["a", "k", "0"], 10), dice.below(u64::MAX));
        check(&mut dice, 0x4000, |world| restless(world, &keys, Dice(seed)));
    }
}

#[test]
fn with_typed_input_the_time_and_files() {
    for mut dice in seeds() {
        let keys = keys(&mut dice, &["a", "b", "c", "d", "r", "lhello\n"], 14);
        check(&mut dice, 0x80, |world| ledger(world, &keys));
    }
}

#[test]
fn with_banks_a_timer_and_sectors() {
    for mut dice in seeds() {
        let keys = keys(&mut dice, &["bgt", "pt", "wt", "rbt", "tbw"], 5);
        check(&mut dice, 0xFFFE, |world| monitor(world, &keys));
    }
}

/// No plain run would meet the same keys, so the first pass is the reference.
fn check_keyboard<S: Replayable>(dice: &mut Dice, (cpu, system): (Cpu, S), world: &World) {
    let (mut debugger, mut seen) = (Debugger::new(cpu, system, &Default::default()), Vec::new());
    while debugger.ending().is_none() {
        let reach = if dice.below(2) == 0 { 500 } else { 400_000 };
        let clock = debugger.cpu().clock() + 1 + dice.below(reach);
        go(&mut debugger, Motion::Goto(clock));
        seen.push((clock, debugger.cpu().snapshot()));
    }
    let contents = world.contents();
    for _ in 0..40 {
        let (clock, snapshot) = &seen[dice.below(seen.len() as u64) as usize];
        go(&mut debugger, Motion::Goto(*clock));
        assert_eq!(debugger.cpu().snapshot(), *snapshot);
    }
    assert!(world.contents() == contents);
}

#[test]
fn with_keys_that_come_when_they_please() {
    for mut dice in seeds() {
        let (world, typed) = (World::new(), keys(&mut dice, &["a", "d", "lhi\r"], 8));
        let (mut cpu, mut session) = ledger(&world, &typed);
        cpu.poke(ledger_program().address("MODE").unwrap(), 1);
        session.host.inner.typist = Some(Dice(dice.below(u64::MAX)));
        check_keyboard(&mut dice, (cpu, session), &world);

        let (world, typed) = (World::new(), keys(&mut dice, &["bg", "p", "w", "r"], 30));
        let (cpu, mut system) = monitor(&world, &typed);
        system.host.inner.typist = Some(Dice(dice.below(u64::MAX)));
        check_keyboard(&mut dice, (cpu, system), &world);
    }
}
