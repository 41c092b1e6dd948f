//! When a halted CPU begins an interrupt. The 8080's times were measured on vm80a, a model derived
//! from its die. `docs/accuracy.md` says where we depart from it.

use jit85::{Bank, Bus, Context, Model, Pin, Snapshot, Stop, Target};

use crate::rig::{Call, OnOutput, Recorder, Rig, everywhere, on_engines};

/// The HLT starts at T-state 8. RST 7 leads to a second one.
const WAIT: &str = " EI\n NOP\n HLT\n ORG 38H\n HLT";
/// Here it starts at T-state 4, and EI's delay lets INTR be high already.
const PENDING: &str = " EI\n HLT\n ORG 38H\n HLT";

fn on_8080(source: &str, test: impl FnMut(&mut Rig)) {
    on_engines(Model::I8080, source, test);
}

fn run_to_clock(rig: &mut Rig, bus: &mut dyn Bus, clock: u64) {
    while rig.clock() < clock {
        rig.run_until(bus, clock);
    }
}

fn raise_at(rig: &mut Rig, edge: u64) {
    run_to_clock(rig, &mut (), edge);
    assert_eq!((rig.clock(), rig.is_halted()), (edge, true));
    rig.set_pin(Pin::Intr, true);
}

/// Runs to the handler's HLT, and returns the clock at which the entry began.
fn entry(rig: &mut Rig) -> u64 {
    let mut bus = Recorder::default();
    rig.finish(&mut bus);
    let [.., (start, Call::Inte(false)), (data, Call::Acknowledge)] = bus.timed()[..] else {
        panic!("no entry in {:?}", bus.calls);
    };
    assert_eq!(data, start + 2);
    start
}

#[test]
fn only_the_8080_takes_three_t_states_from_the_edge() {
    for (edge, on_8080) in [(15, 18), (16, 19), (17, 20), (21, 24), (1000, 1003)] {
        everywhere(WAIT, |rig| {
            raise_at(rig, edge);
            assert_eq!(entry(rig), rig.per_model(edge, on_8080));
        });
    }
}

#[test]
fn hlt_takes_the_8080_eight_t_states_if_intr_is_high_already() {
    for (waits, on_8085, on_8080) in [(0, 9, 12), (2, 11, 14)] {
        everywhere(" ORG 38H\n HLT\n ORG 0FFH\nstart: EI\n HLT", |rig| {
            if waits > 0 {
                rig.set_fetch_waits(0x100..=0x1FF, waits).unwrap();
            }
            rig.set_pin(Pin::Intr, true);
            assert_eq!(entry(rig), rig.per_model(on_8085, on_8080));
        });
    }
}

#[test]
fn an_edge_from_a_callback_before_the_hlt_adds_nothing() {
    on_8080(" OUT 0\n EI\n HLT\n ORG 38H\n HLT", |rig| {
        rig.finish(&mut OnOutput(|_, _, cx| cx.set_pin(Pin::Intr, true)));
        assert_eq!(rig.clock(), 10 + 4 + 8 + 11 + 7);
    });
}

#[test]
fn an_edge_from_the_fetch_of_the_hlt_adds_nothing() {
    struct RaisingHlt;

    impl Bus for RaisingHlt {
        fn read(&mut self, _address: u16, cx: &mut Context) -> u8 {
            cx.set_pin(Pin::Intr, true);
            0x76
        }
    }

    on_8080(" ORG 38H\n HLT\n ORG 0FEH\nstart: EI\n NOP", |rig| {
        rig.map(0x100..=0x1FF, Target::Bus, Bank::RAM.at(0x100)).unwrap();
        rig.finish(&mut RaisingHlt);
        assert_eq!(rig.clock(), 16 + 11 + 7);
    });
}

#[test]
fn a_deadline_within_the_waking_is_met_exactly() {
    on_8080(WAIT, |rig| {
        raise_at(rig, 20);
        for deadline in [20, 21, 21, 22, 23] {
            assert_eq!(rig.run_until(&mut (), deadline), Stop::Deadline);
            assert_eq!((rig.clock(), rig.instructions(), rig.is_halted()), (deadline, 3, true));
        }
        assert_eq!((rig.run_until(&mut (), 24), rig.clock()), (Stop::Deadline, 23 + 11));
    });
}

#[test]
fn no_cut_and_no_restore_moves_the_entry() {
    for (source, edge, expected) in [(PENDING, 0, 12), (WAIT, 15, 18), (WAIT, 20, 23)] {
        on_8080(source, |rig| {
            let power_on = rig.snapshot();
            run_to_clock(rig, &mut (), edge);
            rig.set_pin(Pin::Intr, true);
            let raised = rig.snapshot();
            assert_eq!(entry(rig), expected);
            let uncut = rig.snapshot();

            // Each bit is a cut at one of the last five clocks up to the entry.
            for (cuts, restores) in (0..32).flat_map(|cuts| [(cuts, false), (cuts, true)]) {
                rig.restore(&raised);
                for early in (0..5).rev().filter(|bit| cuts >> bit & 1 == 1) {
                    rig.run_until(&mut (), expected - early);
                    if restores {
                        let file = rig.snapshot().to_bytes();
                        rig.restore(&power_on);
                        rig.restore(&Snapshot::from_bytes(&file).unwrap());
                    }
                }
                assert_eq!((entry(rig), rig.snapshot()), (expected, uncut.clone()), "{cuts:05b}");
            }
        });
    }
}

#[test]
fn a_step_covers_what_is_left_of_the_waking_and_the_entry() {
    for cut in 20..=23 {
        on_8080(WAIT, |rig| {
            raise_at(rig, 20);
            rig.run_until(&mut (), cut);
            assert_eq!(rig.step(&mut ()), Stop::Deadline);
            assert_eq!((rig.clock(), rig.registers().pc, rig.instructions()), (23 + 11, 0x38, 4));
        });
    }
}

#[test]
fn a_trace_shows_the_waking_as_a_gap() {
    on_8080(WAIT, |rig| {
        raise_at(rig, 20);
        let mut steps = Vec::new();
        rig.run_traced(&mut (), 100, &mut |step| {
            steps.push((step.interrupt, step.t_states, step.clock));
        });
        assert_eq!(steps, [(Some(Pin::Intr), 11, 34), (None, 7, 41)]);
    });
}

#[test]
fn waking_starts_again_only_if_intr_was_low_for_some_time() {
    for (again, expected) in [(21, 23), (22, 25), (50, 53)] {
        on_8080(WAIT, |rig| {
            raise_at(rig, 20);
            rig.run_until(&mut (), 21);
            rig.set_pin(Pin::Intr, false);
            assert_eq!(rig.run_until(&mut (), again), Stop::Halted);
            raise_at(rig, again);
            assert_eq!(entry(rig), expected);
        });
    }
}

#[test]
fn the_8080_wakes_two_t_states_after_a_stall() {
    everywhere(WAIT, |rig| {
        raise_at(rig, 20);
        rig.stall(21);
        assert_eq!(entry(rig), rig.per_model(41, 43));
    });
    on_8080(PENDING, |rig| {
        rig.set_pin(Pin::Intr, true);
        rig.run_until(&mut (), 11);
        rig.stall(30);
        assert_eq!(entry(rig), 43);
    });
}

#[test]
fn a_stall_does_not_hasten_a_later_edge_and_an_empty_one_does_nothing() {
    on_8080(WAIT, |rig| {
        run_to_clock(rig, &mut (), 20);
        rig.stall(21);
        raise_at(rig, 41);
        rig.stall(0);
        assert_eq!(entry(rig), 44);
    });
}

#[test]
fn reset_ends_the_waking() {
    on_8080(WAIT, |rig| {
        raise_at(rig, 20);
        rig.reset();
        // The reader refuses a running CPU that has yet to wake.
        assert_eq!(Snapshot::from_bytes(&rig.snapshot().to_bytes()), Ok(rig.snapshot()));
        rig.step(&mut ());
        assert_eq!((rig.clock(), rig.registers().pc), (24, 1));
        rig.step(&mut ());
        assert_eq!(entry(rig), 28);
    });
}

#[test]
fn waking_stops_where_the_clock_does() {
    on_8080(WAIT, |rig| {
        raise_at(rig, (1 << 63) - 1);
        assert_eq!((rig.step(&mut ()), rig.clock()), (Stop::Deadline, 1 << 63));
        assert_eq!((rig.run(&mut ()), rig.is_halted()), (Stop::Deadline, true));
    });
}
