//! The world outside: changes in the past, calls that fail, and an embedder's own input.

use jit85::debug::{Debugger, Event, Motion, Point};
use jit85::system::{Ending, Observer, Outside, Replayable, Resumable, ResumeError, System};
use jit85::{Access, Bus, Context, Cpu, Stop};

use crate::support::{Dice, assemble, cpu, debug, go};
use crate::travel::{World, ledger, ledger_program};

/// Port 0 reads a sensor that never repeats itself. Port 1 reads a frame of 64K from a camera.
#[derive(Default)]
struct Sensor {
    outside: Outside,
    readings: u32,
}

impl Bus for Sensor {
    fn input(&mut self, port: u8, _: &mut Context) -> u8 {
        let read = || {
            self.readings += 1;
            char::from(self.readings as u8 & 0x7F).to_string().repeat(1 << (16 * port))
        };
        self.outside.call(read).as_bytes()[0]
    }
}

impl System for Sensor {
    type Error = ();

    fn bus(&mut self) -> &mut dyn Bus {
        self
    }
}

impl Resumable for Sensor {
    fn kind(&self) -> &'static str {
        "a sensor"
    }

    fn save(&self) -> Vec<u8> {
        Vec::new()
    }

    fn restore(&mut self, _: &mut Cpu, _: &[u8]) -> Result<(), ResumeError> {
        Ok(())
    }
}

impl Replayable for Sensor {
    fn connect(&mut self, outside: Outside) {
        self.outside = outside;
    }
}

fn sensor(source: &str) -> Debugger<Sensor> {
    let mut cpu = cpu();
    cpu.load(0, &assemble(source).image().unwrap().to_binary());
    Debugger::new(cpu, Sensor::default(), &Default::default())
}

#[test]
fn an_embedders_port_is_read_once() {
    let mut debugger = sensor("IN 0 / MOV B,A / IN 0 / ADD B / HLT");
    for _ in 0..2 {
        go(&mut debugger, Motion::Continue);
        assert_eq!((debugger.cpu().registers().a, debugger.system().readings), (1 + 2, 2));
        go(&mut debugger, Motion::Back(3));
    }
    assert_eq!(debugger.edit(|cpu| cpu.registers_mut().b = 10).unwrap().clock, 10 + 4 + 10 + 4 + 5);
    go(&mut debugger, Motion::Continue);
    assert_eq!(debugger.cpu().registers().a, 10 + 3);
}

#[test]
fn a_full_log_costs_the_oldest_history() {
    let mut debugger = sensor("again: IN 1 / LXI B,4000 / wait: DCX B / JNK wait / JMP again");
    go(&mut debugger, Motion::Goto(60_000_000));
    let (last, readings) = (debugger.cpu().snapshot(), debugger.system().readings);
    assert!(readings << 16 > 50 << 20);
    assert!(matches!(go(&mut debugger, Motion::Goto(0)), Event::Start));
    assert_eq!(debugger.cpu().clock(), *debugger.history().start());
    assert!((10_000_000..50_000_000).contains(debugger.history().start()));
    go(&mut debugger, Motion::Goto(60_000_000));
    assert_eq!((debugger.cpu().snapshot(), debugger.system().readings), (last, readings));
}

#[test]
fn a_replay_passes_through_every_change() {
    let mut debugger = debug(&assemble("INR A / INR A / INR A / INR A / HLT"));
    go(&mut debugger, Motion::Step(1));
    assert_eq!(debugger.edit(|cpu| cpu.registers_mut().a = 0x10), None);
    go(&mut debugger, Motion::Step(2));
    debugger.edit(|cpu| cpu.registers_mut().a += 0x20);
    for (clock, a) in [(16, 0x33), (0, 0), (12, 0x32), (4, 0x10), (8, 0x11), (99, 0x33)] {
        go(&mut debugger, Motion::Goto(clock));
        assert_eq!(debugger.cpu().registers().a, a, "at {clock}");
    }
}

#[test]
fn a_crash_can_be_mended() {
    let mut debugger = debug(&assemble("JMP 4000H / INR A / HLT"));
    go(&mut debugger, Motion::Continue);
    assert!(matches!(debugger.ending(), Some(Err(_))));
    debugger.edit(|cpu| cpu.registers_mut().pc = 3);
    for _ in 0..2 {
        go(&mut debugger, Motion::Continue);
        assert!(matches!(debugger.ending(), Some(Ok(Ending::Halted))));
        assert_eq!(debugger.cpu().registers().a, 1);
        go(&mut debugger, Motion::Goto(0));
    }
}

#[test]
fn a_change_in_the_past_names_the_files_of_the_future_and_reads_its_script_again() {
    let (world, program) = (World::new(), ledger_program());
    let (cpu, session) = ledger(&world, b"adlxy\nq");
    let mut debugger = Debugger::new(cpu, session, program.symbols());
    go(&mut debugger, Motion::Continue);
    let id = debugger.add(Point::breakpoint(program.address("DRIVE").unwrap()));
    go(&mut debugger, Motion::ReverseContinue);
    debugger.remove(id);
    let dropped = debugger.edit(|cpu| cpu.poke(0x4000, 1)).unwrap();
    assert_eq!(dropped.files, [world.folder.path().join("b.dsk").display().to_string()]);
    go(&mut debugger, Motion::Continue);
    assert!(matches!(debugger.ending(), Some(Ok(Ending::Exit(0)))));
    assert_eq!(world.contents().1.matches("xy").count(), 2);

    go(&mut debugger, Motion::Goto(0));
    let files = debugger.edit(|cpu| cpu.poke(0x4000, 2)).unwrap().files;
    assert!(files.len() == 2 && files[0].ends_with("LEDGER.DAT"), "{files:?}");
}

#[test]
fn a_wait_for_a_key_is_broken_off_and_taken_up_with_no_second_echo() {
    let (world, program) = (World::new(), ledger_program());
    let (cpu, mut session) = ledger(&world, b"lxy");
    session.host.inner.typist = Some(Dice(1));
    let mut debugger = Debugger::new(cpu, session, program.symbols());
    assert!(matches!(go(&mut debugger, Motion::Continue), Event::Failed(_)));
    assert_eq!(debugger.backtrace()[1].routine, program.address("LINE").unwrap());
    go(&mut debugger, Motion::Back(50));
    debugger.system_mut().host.inner.keys.extend(b"z\rq");
    let line = program.address("TYPED+1").unwrap();
    debugger.add(Point::watchpoint(line + 2, 1, Access::Write));
    assert!(matches!(go(&mut debugger, Motion::Continue), Event::Watchpoint { .. }));
    assert_eq!([0, 1, 2, 3].map(|offset| debugger.cpu().peek(line + offset)), *b"\x03xyz");
    assert_eq!(world.contents().1, "xyz\r");
    assert!(matches!(go(&mut debugger, Motion::ReverseContinue), Event::Watchpoint { .. }));
    assert_eq!(debugger.cpu().peek(line), 0);
}

#[test]
fn a_watcher_pauses_an_endless_guest() {
    struct Impatient;

    impl Observer for Impatient {
        fn stopped(&mut self, cpu: &Cpu, _: Stop) -> Option<Ending> {
            (cpu.clock() > 1000).then_some(Ending::Signal(2))
        }
    }

    let mut debugger = debug(&assemble("again: INX B / JMP again"));
    assert!(matches!(debugger.go(Motion::Continue, &mut Impatient), Event::Paused));
    let count = debugger.cpu().instructions();
    go(&mut debugger, Motion::Back(2));
    assert_eq!(debugger.cpu().registers().bc(), (count.div_ceil(2) - 1) as u16);
}
