//! What an emulator needs that had a core of its own before: its memory in place, registers in
//! callbacks, its own saved states and its timer thread.

use jit85::{Bank, Bus, Context, Cpu, Flag, Model, Pin, Snapshot, Stop, Target};

use crate::support::{code, each_engine, rerun};

/// A bus that calls a closure at each OUT, and at each write to a device page.
struct OnWrite<F: FnMut(u8, &mut Context)>(F);

impl<F: FnMut(u8, &mut Context)> Bus for OnWrite<F> {
    fn output(&mut self, _: u8, value: u8, cx: &mut Context) {
        self.0(value, cx);
    }

    fn write(&mut self, _: u16, value: u8, cx: &mut Context) {
        self.0(value, cx);
    }
}

#[test]
fn a_callback_sees_the_registers_only_if_the_host_asks() {
    each_engine("MVI B,9 | again: DCR B | OUT 0 | JNZ again | HLT", |cpu| {
        let mut seen = Vec::new();
        for show in [false, true] {
            cpu.show_registers(show);
            let mut note = OnWrite(|_, cx: &mut Context| {
                seen.push(cx.registers().map(|it| (it.b, it.pc, it.flags.get(Flag::Zero))));
            });
            rerun(cpu, &mut note);
        }
        let shown = (0..9).rev().map(|b| Some((b, 3, b == 0)));
        assert_eq!(seen, [None; 9].into_iter().chain(shown).collect::<Vec<_>>());
    });
}

#[test]
fn changed_registers_take_effect_after_the_instruction() {
    each_engine("LXI H,8000H | STC | INR M | CMC | HLT", |cpu| {
        cpu.map(0x8000..=0x80FF, Target::Nothing, Target::Bus).unwrap();
        cpu.show_registers(true);
        let mut change = OnWrite(|_, cx: &mut Context| {
            let registers = cx.registers_mut().unwrap();
            registers.a = 42;
            registers.flags.set(Flag::Carry, false);
            assert_eq!(cx.registers().unwrap().a, 42);
        });
        assert_eq!(rerun(cpu, &mut change), 42);
        // INR of FFh set Z after the callback had looked, and CMC inverted the callback's CY.
        let flags = cpu.registers().flags;
        assert!(flags.get(Flag::Zero) && flags.get(Flag::Carry));
    });
}

#[test]
fn lent_memory_stays_in_place_and_announced_writes_reach_compiled_code() {
    each_engine("MVI B,50 | XRA A | again: ADI 1 | DCR B | JNZ again | STA 2000H | HLT", |cpu| {
        let ram = cpu.lend_bank(Bank::RAM).unwrap().cast::<u8>();
        assert_eq!(rerun(cpu, &mut ()), 50);
        (0..20).for_each(|_| _ = cpu.add_bank(0x1_0000).unwrap());
        // SAFETY: both bytes are in the bank, and the CPU is alive and not running.
        unsafe {
            assert_eq!(ram.add(0x2000).read(), 50);
            ram.add(4).write(3);
        }
        cpu.edit_bank(Bank::RAM, 4, 1).unwrap();
        assert_eq!(rerun(cpu, &mut ()), 150);
        cpu.edit_bank(Bank::RAM, 4, 1).unwrap()[0] = 2;
        assert_eq!(rerun(cpu, &mut ()), 100);
    });
}

#[test]
fn a_word_across_the_end_of_memory_sees_a_write_in_place() {
    each_engine("NOP | MVI B,9 | again: LHLD 0FFFFH | DCR B | JNZ again | MOV A,H | HLT", |cpu| {
        assert_eq!(rerun(cpu, &mut ()), 0);
        cpu.edit_bank(Bank::RAM, 0, 1).unwrap()[0] = 0x40; // MOV B,B
        assert_eq!(rerun(cpu, &mut ()), 0x40);
    });
}

#[test]
fn a_callback_adds_a_bank_in_the_middle_of_a_word() {
    each_engine("LXI H,1234H | SHLD 80FFH | LDA 8100H | HLT", |cpu| {
        for _ in 0..8 {
            cpu.map(0x8000..=0x80FF, Target::Bus, Target::Bus).unwrap();
            let mut added = Bank::RAM;
            let mut add = OnWrite(|_, cx: &mut Context| {
                added = cx.add_bank(0x1_0000).unwrap();
                cx.map(0x8100..=0x81FF, added.at(0), added.at(0)).unwrap();
            });
            assert_eq!(rerun(cpu, &mut add), 0x12);
            assert_eq!(cpu.edit_bank(added, 0, 2).unwrap(), [0x12, 0]);
        }
    });
}

#[test]
fn a_hosts_own_saved_state_goes_on_as_the_first_cpu_does() {
    let program = code("MVI A,0CBH | SIM | EI | NOP | HLT");
    for (model, steps) in [(Model::I8085, 3), (Model::I8085, 5), (Model::I8080, 5)] {
        let [mut first, mut second] = [Cpu::new(model), Cpu::new(model)];
        first.load(0, &program);
        (0..steps).for_each(|_| _ = first.step(&mut ()));
        first.set_pin(Pin::Rst75, true);
        first.set_pin(Pin::Rst75, false);
        first.set_pin(Pin::Intr, true);

        second.load(0, &program);
        second.set_pin(Pin::Intr, true);
        *second.registers_mut() = *first.registers();
        second.set_clock(first.clock());
        second.set_interrupt_state(first.interrupt_state());
        let [first, second] = [first, second].map(|mut cpu| {
            assert!(Snapshot::from_bytes(&cpu.snapshot().to_bytes()).is_ok());
            let moments = [(); 3].map(|()| (cpu.step(&mut ()), cpu.registers().pc, cpu.clock()));
            (moments, cpu.sod())
        });
        assert_eq!(first, second);
    }
}

#[test]
fn setting_the_clock_back_leaves_a_state_that_can_be_stored() {
    let mut cpu = Cpu::new(Model::I8085);
    cpu.poke(99, 0xFB); // EI
    cpu.run_until(&mut (), 400);
    cpu.set_clock(7);
    assert_eq!((cpu.clock(), cpu.instructions(), cpu.interrupt_state().delayed), (7, 7, true));
    assert!(Snapshot::from_bytes(&cpu.snapshot().to_bytes()).is_ok());
}

#[test]
fn another_thread_interrupts_a_long_run_even_with_a_short_pulse() {
    each_engine("MVI A,0BH | SIM | EI | again: JMP again | ORG 3CH | HLT", |cpu| {
        cpu.run_until(&mut (), 1000);
        let pins = cpu.pin_handle();
        std::thread::spawn(move || [true, false].map(|high| pins.set_pin(Pin::Rst75, high)));
        assert_eq!((cpu.run(&mut ()), cpu.registers().pc), (Stop::Halted, 0x3D));
    });
}

#[test]
fn posted_levels_keep_their_edges() {
    let latched = |before: bool, levels: &[bool]| {
        let mut cpu = Cpu::new(Model::I8085);
        cpu.set_pin(Pin::Rst75, before);
        cpu.reset();
        levels.iter().for_each(|&high| cpu.pin_handle().set_pin(Pin::Rst75, high));
        cpu.step(&mut ());
        (cpu.interrupt_state().rst75_latch, cpu.pin(Pin::Rst75))
    };
    assert_eq!(latched(true, &[true, false]), (false, false));
    assert_eq!(latched(true, &[false, true, false]), (true, false));
    assert_eq!(latched(false, &[true]), (true, true));
}
