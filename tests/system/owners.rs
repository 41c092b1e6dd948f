//! Breakpoints and watchpoints that several owners share.

use jit85::{Access, Compile, Cpu, Engine, Model, Options, Owner, Stop, Trigger};

const BYTE: u16 = 0x2041;

/// Each trigger of an endless loop, with the stop that it causes.
const TRIGGERS: [(Trigger, Stop); 3] = [
    (Trigger::Execute(3), Stop::Breakpoint(3)),
    (Trigger::Access(BYTE, Access::Read), Stop::Watchpoint { address: BYTE, access: Access::Read }),
    (
        Trigger::Access(BYTE, Access::Write),
        Stop::Watchpoint { address: BYTE, access: Access::Write },
    ),
];

/// A CPU for each engine, whose loop is already hot.
fn looping() -> [Cpu; 3] {
    [Engine::Interpreter, Engine::Jit, Engine::Verify].map(|engine| {
        let options = Options::new(Model::I8085).engine(engine).compile(Compile::Sync);
        let mut cpu = Cpu::with_options(options);
        cpu.load(0, &[0x3A, 0x41, 0x20, 0x32, 0x41, 0x20, 0xC3, 0, 0]); // LDA; STA; JMP 0
        cpu.run_until(&mut (), 2_000_000);
        cpu
    })
}

fn next_stop(cpu: &mut Cpu) -> Stop {
    cpu.run_until(&mut (), cpu.clock() + 10_000)
}

#[test]
fn a_trigger_stays_until_its_last_owner_lets_go() {
    let (first, second) = (Owner::unique(), Owner::unique());
    for mut cpu in looping() {
        for (trigger, stop) in TRIGGERS {
            for owner in [first, first, second] {
                cpu.arm(owner, trigger);
            }
            cpu.disarm(first, trigger);
            assert!(!cpu.is_armed(first, trigger) && cpu.is_armed(second, trigger));
            assert_eq!(next_stop(&mut cpu), stop);
            cpu.disarm(second, trigger);
            assert_eq!(next_stop(&mut cpu), Stop::Deadline);
        }
    }
}

#[test]
fn an_owner_that_leaves_takes_only_its_own() {
    let (leaving, staying) = (Owner::unique(), Owner::unique());
    for mut cpu in looping() {
        for (kept, stop) in TRIGGERS {
            TRIGGERS.iter().for_each(|&(trigger, _)| cpu.arm(leaving, trigger));
            cpu.arm(staying, kept);
            cpu.disarm_all(leaving);
            assert_eq!([(); 3].map(|()| next_stop(&mut cpu)), [stop; 3]);
            cpu.disarm_all(staying);
            assert_eq!(next_stop(&mut cpu), Stop::Deadline);
        }
    }
}

#[test]
fn the_plain_calls_are_one_owner_among_others() {
    for mut cpu in looping() {
        cpu.set_breakpoint(3);
        assert!(cpu.is_armed(Owner::DEFAULT, Trigger::Execute(3)));
        cpu.arm(Owner::unique(), Trigger::Execute(3));
        cpu.clear_breakpoint(3);
        assert_eq!(next_stop(&mut cpu), Stop::Breakpoint(3));
    }
}
