//! The rules of the interrupt system, HLT, RIM, SIM and reset. Times are from Intel's datasheets.

use jit85::{Model, Pin, Stop};

use crate::rig::{Call, OnOutput, Recorder, Rig, everywhere, on_engines};

const PINS: [(Pin, u16); 5] = [
    (Pin::Trap, 0x24),
    (Pin::Rst75, 0x3C),
    (Pin::Rst65, 0x34),
    (Pin::Rst55, 0x2C),
    (Pin::Intr, 0x38),
];

/// `main` at 100h, with `handler` at each vector, which has room for four bytes.
fn program(handler: &str, main: &str) -> String {
    let vectors = PINS.map(|(_, vector)| format!(" ORG {vector}\n {handler}\n")).concat();
    format!("{vectors} ORG 100H\nstart: NOP\n{main}")
}

/// A test on the 8085, in which every interrupt leads to a HLT.
fn on_8085(main: &str, test: impl FnMut(&mut Rig)) {
    on_engines(Model::I8085, &program("HLT", main), test);
}

const UNMASK: &str = " MVI A,08H\n SIM\n";

/// Runs to a HLT. Returns the vector that it is at, if any, and the address to return to.
fn taken(rig: &mut Rig) -> Option<(u16, u16)> {
    rig.finish(&mut ());
    (rig.registers().pc < 0x100).then(|| (rig.registers().pc - 1, rig.top_of_stack()))
}

fn pulse(rig: &mut Rig, pin: Pin) {
    rig.set_pin(pin, true);
    rig.set_pin(pin, false);
}

#[test]
fn entry_pushes_pc_clears_the_enable_and_takes_twelve_t_states() {
    for (pin, vector) in PINS {
        on_8085(&format!("{UNMASK} EI\n XRA A\n SUI 1\nhere: HLT"), |rig| {
            rig.run_to("here", &mut ());
            let (before, clock) = (*rig.registers(), rig.clock());
            rig.set_pin(pin, true);
            let mut bus = Recorder::default();
            rig.step(&mut bus);
            assert_eq!((rig.registers().pc, rig.top_of_stack()), (vector, rig.at("here")));
            assert_eq!((rig.clock() - clock, rig.registers().sp), (12, before.sp - 2));
            assert_eq!(rig.registers().flags, before.flags);
            assert!(!rig.interrupts_enabled());
            assert_eq!(bus.calls.contains(&Call::Acknowledge), pin == Pin::Intr);
        });
    }
}

#[test]
fn priority_over_every_set_of_inputs_masks_and_enable() {
    on_8085("again: MOV A,B\n SIM\n DCR C\n JNZ on\n EI\non: NOP\nhere: HLT", |rig| {
        let (start, here) = (rig.snapshot(), rig.at("here"));
        rig.set_breakpoint(here);
        for case in 0..512_u16 {
            let (inputs, masks, enabled) = (case & 31, (case >> 5 & 7) as u8, case >> 8 == 1);
            rig.restore(&start);
            (rig.registers_mut().b, rig.registers_mut().c) = (0x08 | masks, enabled.into());
            assert_eq!(rig.go(&mut ()), Stop::Breakpoint(here));
            let open = [true, masks & 4 == 0, masks & 2 == 0, masks & 1 == 0, true];
            let mut expected = None;
            for (index, (pin, vector)) in PINS.into_iter().enumerate().rev() {
                if inputs >> index & 1 == 1 {
                    rig.set_pin(pin, true);
                    if pin == Pin::Trap || enabled && open[index] {
                        expected = Some((vector, here));
                    }
                }
            }
            assert_eq!(taken(rig), expected, "inputs {inputs:05b}, masks {masks:03b}, {enabled}");
        }
    });
}

#[test]
fn only_rst_75_remembers_a_pulse() {
    for (pin, vector) in PINS {
        on_8085(&format!("here: NOP\n{UNMASK} EI\n NOP\nnext: HLT"), |rig| {
            rig.run_to("here", &mut ());
            pulse(rig, pin);
            assert_eq!(taken(rig), (pin == Pin::Rst75).then_some((vector, rig.at("next"))));
        });
    }
}

#[test]
fn a_level_asks_again_and_an_edge_does_not() {
    let source = program("INR B\n EI\n RET", &format!("{UNMASK} EI\nspin: JMP spin"));
    for (pin, _) in PINS {
        on_engines(Model::I8085, &source, |rig| {
            rig.run_until(&mut (), 1000);
            rig.set_pin(pin, true);
            rig.run_until(&mut (), 2000);
            if matches!(pin, Pin::Trap | Pin::Rst75) {
                rig.set_pin(pin, true);
                rig.run_until(&mut (), 3000);
                assert_eq!(rig.registers().b, 1);
                rig.set_pin(pin, false);
                rig.set_pin(pin, true);
                rig.run_until(&mut (), 4000);
                assert_eq!(rig.registers().b, 2);
            } else {
                // Entry, INR, EI and RET take 30 T-states, and the loop never gets a turn.
                assert!(matches!(rig.registers().b, 33 | 34), "{}", rig.registers().b);
            }
        });
    }
}

#[test]
fn nothing_records_the_level_being_served() {
    let source = program("EI\n NOP\n HLT", &format!("{UNMASK} EI\n HLT"));
    on_engines(Model::I8085, &source, |rig| {
        rig.finish(&mut ());
        pulse(rig, Pin::Rst75);
        rig.finish(&mut ());
        rig.set_pin(Pin::Rst55, true);
        rig.step(&mut ());
        assert_eq!((rig.registers().pc, rig.top_of_stack()), (0x2C, 0x3F));
    });
}

#[test]
fn sim_clears_the_latch_but_rim_does_not() {
    for (sim, survives) in [(0x08, true), (0x18, false)] {
        on_8085(&format!(" RIM\n RIM\n MOV B,A\n MVI A,{sim}\n SIM\n EI\n NOP\n HLT"), |rig| {
            pulse(rig, Pin::Rst75);
            assert_eq!(taken(rig).is_some(), survives);
            assert_eq!(rig.registers().b, 0x47);
        });
    }
}

#[test]
fn sim_unmasking_lets_a_request_in_at_once() {
    on_8085(&format!(" EI\n NOP\n NOP\n{UNMASK}next: HLT"), |rig| {
        rig.set_pin(Pin::Rst65, true);
        assert_eq!(taken(rig), Some((0x34, rig.at("next"))));
    });
}

#[test]
fn the_three_actions_of_sim_are_independent() {
    on_8085(" MOV A,B\n SIM\n MOV A,C\n SIM\n RIM\n HLT", |rig| {
        for (first, byte) in
            [0x4A, 0xCD].into_iter().flat_map(|first| (0..=255).map(move |byte| (first, byte)))
        {
            rig.reset();
            pulse(rig, Pin::Rst75);
            rig.registers_mut().pc = rig.at("start");
            rig.registers_mut().set_bc(u16::from_be_bytes([first, byte]));
            rig.finish(&mut ());
            let latest = |enable: u8| if byte & enable != 0 { byte } else { first };
            let latch = if byte & 0x10 != 0 { 0 } else { 0x40 };
            assert_eq!(rig.registers().a, latch | latest(0x08) & 7, "{byte:02X}");
            assert_eq!(rig.sod(), latest(0x40) >= 0x80, "{byte:02X}");
        }
    });
}

#[test]
fn rim_shows_inputs_whatever_the_masks_and_the_enable_at_once() {
    on_8085(" RIM\n MOV B,A\n EI\n RIM\n DI\n MOV C,A\n RIM\n HLT", |rig| {
        for inputs in 0..16_u8 {
            rig.reset();
            for (pin, bit) in [(Pin::Rst55, 1), (Pin::Rst65, 2), (Pin::Rst75, 4)] {
                rig.set_pin(pin, false);
                rig.set_pin(pin, inputs & bit != 0);
            }
            rig.registers_mut().pc = rig.at("start");
            rig.finish(&mut Recorder { sid: inputs & 8 != 0, ..Recorder::default() });
            let (got, shown) = (rig.registers(), inputs << 4 | 7);
            assert_eq!([got.b, got.c, got.a], [shown, shown | 8, shown]);
        }
    });
}

#[test]
fn sid_sod_and_inte_move_at_the_end_of_their_instructions() {
    on_8085(" RIM\n MVI A,0C0H\n SIM\n SIM\n EI\n EI\n DI\n DI\n HLT", |rig| {
        let mut bus = Recorder::default();
        rig.finish(&mut bus);
        let expected = [
            (8, Call::Sid),
            (19, Call::Sod(true)),
            (27, Call::Inte(true)),
            (35, Call::Inte(false)),
        ];
        assert_eq!(bus.timed(), expected);
    });
}

#[test]
fn ei_lets_one_more_instruction_run() {
    let cases = [
        (" EI\n INR B\nnext: INR B\n HLT", true),
        (" EI\n EI\n EI\n INR B\nnext: INR B\n HLT", true),
        (" EI\n JMP next\n HLT\nnext: HLT", true),
        (" EI\n HLT\nnext: HLT", true),
        (" EI\n DI\n INR B\nnext: HLT", false),
    ];
    for (main, enters) in cases {
        everywhere(&program("HLT", main), |rig| {
            let start = rig.snapshot();
            // Wherever the slices end, the delay holds.
            for slice in (1..=20).chain([1000]) {
                rig.restore(&start);
                rig.set_pin(Pin::Intr, true);
                while rig.cpu.run_until(&mut (), rig.cpu.clock() + slice) == Stop::Deadline {}
                assert_eq!(taken(rig), enters.then_some((0x38, rig.at("next"))), "{main}");
            }
        });
    }
}

#[test]
fn trap_does_not_wait_after_ei() {
    on_8085(" EI\nnext: NOP\n HLT", |rig| {
        rig.run_to("next", &mut ());
        rig.set_pin(Pin::Trap, true);
        assert_eq!(taken(rig), Some((0x24, rig.at("next"))));
    });
}

#[test]
fn the_first_rim_after_trap_shows_the_old_enable() {
    for (instruction, traps, shown) in [("EI", 1, 0x0F), ("DI", 1, 0x07), ("EI", 2, 0x07)] {
        let source = program(
            "JMP handler",
            &format!(" {instruction}\n HLT\nhandler: DI\nhere: RIM\n MOV B,A\n RIM\n HLT"),
        );
        on_engines(Model::I8085, &source, |rig| {
            rig.finish(&mut ());
            for _ in 0..traps {
                rig.set_pin(Pin::Trap, false);
                rig.set_pin(Pin::Trap, true);
                rig.run_to("here", &mut ());
            }
            rig.finish(&mut ());
            assert_eq!((rig.registers().b, rig.registers().a), (shown, 0x07));
        });
    }
}

#[test]
fn intr_runs_the_instruction_that_the_device_supplies() {
    // The bytes, the next PC (0: unchanged), and the time on each model.
    let cases: [(&[u8], u16, u64, u64); 4] = [
        (&[0xD7], 0x10, 12, 11),               // RST 2
        (&[0xCD, 0x34, 0x12], 0x1234, 18, 17), // CALL 1234H
        (&[0x06, 0x55], 0, 7, 7),              // MVI B,55H
        (&[0xFF], 0x38, 12, 11),               // no device
    ];
    for (bytes, target, on_8085, on_8080) in cases {
        everywhere(&program("HLT", " EI\n NOP\nhere: HLT"), |rig| {
            rig.run_to("here", &mut ());
            let (clock, here, mut bus) = (rig.clock(), rig.at("here"), Recorder::answering(bytes));
            rig.set_pin(Pin::Intr, true);
            rig.step(&mut bus);
            assert_eq!(rig.clock() - clock, rig.per_model(on_8085, on_8080));
            assert_eq!(bus.calls[0], Call::Inte(false));
            assert_eq!(bus.calls[1..], vec![Call::Acknowledge; bytes.len()]);
            if target == 0 {
                assert_eq!((rig.registers().pc, rig.registers().b), (here, 0x55));
            } else {
                assert_eq!((rig.registers().pc, rig.top_of_stack()), (target, here));
            }
        });
    }
}

#[test]
fn a_pin_raised_in_a_callback_is_seen_after_that_instruction() {
    everywhere(&program("HLT", " EI\nloop: INR A\n OUT 1\nnext: JMP loop"), |rig| {
        rig.finish(&mut OnOutput(|_, count, cx| cx.set_pin(Pin::Intr, count == 100)));
        assert_eq!((rig.registers().a, rig.top_of_stack()), (100, rig.at("next")));
    });
}

#[test]
fn a_halt_lasts_until_an_interrupt_is_accepted() {
    for (main, wakes) in [(" EI\n HLT\nnext: HLT", true), (" DI\n HLT\nnext: HLT", false)] {
        everywhere(&program("HLT", main), |rig| {
            rig.finish(&mut ());
            assert_eq!((rig.clock(), rig.registers().pc), (rig.per_model(13, 15), rig.at("next")));
            // Masked on the 8085, and absent from the 8080.
            rig.set_pin(Pin::Rst55, true);
            for deadline in [100, 101, 1003] {
                assert_eq!(rig.run_until(&mut (), deadline), Stop::Halted);
                assert_eq!((rig.clock(), rig.instructions()), (deadline, 3));
            }
            rig.set_pin(Pin::Intr, true);
            rig.step(&mut ());
            assert_eq!(rig.is_halted(), !wakes);
            if wakes {
                assert_eq!(
                    (rig.clock(), rig.top_of_stack()),
                    (1003 + rig.per_model(12, 3 + 11), rig.at("next"))
                );
            }
        });
    }
}

#[test]
fn the_8080_has_only_intr() {
    on_engines(Model::I8080, &program("HLT", " MVI A,08H\n DB 30H\n EI\n NOP\n HLT"), |rig| {
        PINS[..4].iter().for_each(|&(pin, _)| rig.set_pin(pin, true));
        assert_eq!(taken(rig), None);
    });
}

#[test]
fn reset_clears_the_interrupt_system_and_keeps_the_registers() {
    let source = " RIM\n HLT\n ORG 24H\n HLT\n ORG 100H\nstart: LXI B,1234H\n MVI A,0C8H\n SIM\n STC\n EI\n HLT";
    for trap_taken in [false, true] {
        on_engines(Model::I8085, source, |rig| {
            assert_eq!((rig.registers().bc(), rig.registers().flags.bits()), (0, 0));
            rig.finish(&mut ());
            rig.set_pin(Pin::Trap, true);
            if trap_taken {
                rig.finish(&mut ());
            }
            rig.set_pin(Pin::Rst75, true);
            let mut expected = *rig.registers();
            rig.reset();
            expected.pc = 0;
            assert_eq!(*rig.registers(), expected);
            assert!(!rig.is_halted() && !rig.sod() && !rig.interrupts_enabled());
            // Both pins are still high, which is no new edge.
            rig.set_pin(Pin::Trap, true);
            rig.set_pin(Pin::Rst75, true);
            rig.finish(&mut ());
            assert_eq!((rig.registers().pc, rig.registers().a), (2, 0x07));
        });
    }
}
