//! Pages, mirrors and banks, and that no change of code goes unnoticed.

use jit85::{Access, Bank, Bus, Context, Cpu, MemoryError, Model, Stop, Target};

use crate::support::*;

/// Calls 8000h often enough to compile it, and halts with its result in A.
const CALLER: &str = "LXI SP,7000H | MVI C,50 | AGAIN: CALL 8000H | DCR C | JNZ AGAIN | HLT";

fn bank_with(cpu: &mut Cpu, source: &str) -> Bank {
    let bank = cpu.add_bank(256).unwrap();
    cpu.write_bank(bank, 0, &code(source)).unwrap();
    bank
}

#[test]
fn each_page_has_its_own_read_and_write_targets() {
    let source = "LXI H,4000H | MVI M,1 | MOV B,M
                  INR H | MVI M,2 | MOV C,M
                  INR H | MVI M,3 | MOV D,M
                  INR H | MVI M,4 | MOV E,M | HLT";
    each_engine(source, |cpu| {
        let rom = bank_with(cpu, "DB 55H");
        cpu.map(0x4000..=0x40FF, rom.at(0), Target::Nothing).unwrap();
        cpu.map(0x4100..=0x41FF, rom.at(0), Bank::RAM.at(0x4100)).unwrap();
        cpu.map(0x4200..=0x42FF, Target::Nothing, Target::Nothing).unwrap();
        cpu.map(0x4300..=0x43FF, rom.at(0), Target::Bus).unwrap();
        let events: Vec<_> = record(cpu, |_| 0).into_iter().map(|entry| entry.0).collect();

        assert_eq!((cpu.registers().bc(), cpu.registers().de()), (0x5555, 0xFF55));
        assert_eq!(events, [Event::Write(0x4300, 4)]);
        let mut beneath = [0; 0x400];
        cpu.read_bank(Bank::RAM, 0x4000, &mut beneath).unwrap();
        assert_eq!([0, 0x100, 0x200, 0x300].map(|offset| beneath[offset]), [0, 2, 0, 0]);
    });
}

#[test]
fn memory_that_is_all_callbacks_can_become_something_else() {
    struct Board([u8; 0x100], fn(&mut Context));

    impl Bus for Board {
        fn read(&mut self, address: u16, _: &mut Context) -> u8 {
            self.0[usize::from(address as u8)]
        }

        fn write(&mut self, address: u16, value: u8, _: &mut Context) {
            self.0[usize::from(address as u8)] = value;
        }

        fn output(&mut self, _: u8, _: u8, cx: &mut Context) {
            self.1(cx);
        }
    }

    // It gives the stop, the clock, and the bytes at 4081h on the board and in the CPU.
    let run = |before: fn(&mut Cpu), at_out: fn(&mut Context)| {
        agreed(Model::I8085, |options| {
            let (mut cpu, mut board) = (Cpu::with_options(options), Board([7; 0x100], at_out));
            board.0[..9].copy_from_slice(&code("OUT 0 | LDA 4080H | STA 4081H | HLT"));
            board.0[0x81] = 0;
            cpu.poke(0x4080, 9);
            cpu.map(0..=0xFFFF, Target::Bus, Target::Bus).unwrap();
            before(&mut cpu);
            let (stop, mut own) = (cpu.run(&mut board), [0]);
            cpu.read_bank(Bank::RAM, 0x4081, &mut own).unwrap();
            (stop, cpu.clock(), board.0[0x81], own[0])
        })
    };
    const RAM: Target = Bank::RAM.at(0x4000);
    assert_eq!(run(|_| {}, |_| {}), (Stop::Halted, 41, 7, 0));
    let reads_ram = |cx: &mut Context| cx.map(0x4000..=0x40FF, RAM, Target::Bus).unwrap();
    assert_eq!(run(|_| {}, reads_ram), (Stop::Halted, 41, 9, 0));
    let writes_ram = |cx: &mut Context| cx.map(0x4000..=0x40FF, Target::Bus, RAM).unwrap();
    assert_eq!(run(|_| {}, writes_ram), (Stop::Halted, 41, 0, 7));
    let waits = |cx: &mut Context| cx.set_fetch_waits(0..=0xFF, 1).unwrap();
    assert_eq!(run(|_| {}, waits), (Stop::Halted, 41 + 7, 7, 0));
    let watch = |cpu: &mut Cpu| cpu.set_watchpoint(0x4080, Access::Read);
    let hit = Stop::Watchpoint { address: 0x4080, access: Access::Read };
    assert_eq!(run(watch, |_| {}), (hit, 23, 0, 0));
}

#[test]
fn a_load_finds_what_was_just_stored_through_a_mirror_or_switched_in() {
    struct Switch;

    impl Bus for Switch {
        fn output(&mut self, _: u8, _: u8, cx: &mut Context) {
            cx.map(0x4000..=0x40FF, Bank::RAM.at(0x5000), Bank::RAM.at(0x5000)).unwrap();
        }
    }

    let source = "MVI A,1 | STA 4010H | INR A | STA 8010H | LDA 4010H | MOV B,A
                  LDA 4010H | OUT 0 | LDA 4010H | HLT";
    each_engine(source, |cpu| {
        cpu.poke(0x5010, 3);
        cpu.map(0x8000..=0x80FF, Bank::RAM.at(0x4000), Bank::RAM.at(0x4000)).unwrap();
        assert_eq!(cpu.run(&mut Switch), Stop::Halted);
        assert_eq!((cpu.registers().b, cpu.registers().a), (2, 3));
    });
}

#[test]
fn a_word_may_lie_in_two_different_pages() {
    each_engine("LXI H,1234H | SHLD 40FFH | LXI SP,0FFFFH | POP D | LHLD 40FFH | HLT", |cpu| {
        cpu.map(0x4100..=0x41FF, Target::Bus, Target::Bus).unwrap();
        cpu.map(0xFF00..=0xFFFF, Target::Nothing, Target::Nothing).unwrap();
        let events: Vec<_> = record(cpu, |_| 0x77).into_iter().map(|entry| entry.0).collect();
        assert_eq!(events, [Event::Write(0x4100, 0x12), Event::Read(0x4100)]);
        // 21h is the program's own first byte.
        assert_eq!((cpu.registers().hl(), cpu.registers().de()), (0x7734, 0x21FF));
    });
}

#[test]
fn a_refused_request_changes_nothing() {
    let mut cpu = Cpu::new(Model::I8085);
    let bank = cpu.add_bank(0x200).unwrap();
    let (before, foreign) = (cpu.snapshot(), Bank::from_index(2));
    let refusals = [
        (cpu.map(0x0001..=0x00FF, Target::Bus, Target::Bus), MemoryError::Unaligned),
        (cpu.map(0x0000..=0x0100, Target::Bus, Target::Bus), MemoryError::Unaligned),
        (cpu.map(0x0000..=0x00FF, Target::Bus, bank.at(1)), MemoryError::Unaligned),
        (cpu.map(0x0000..=0x01FF, Target::Bus, bank.at(0x100)), MemoryError::PastEnd),
        (cpu.map(0x0000..=0x00FF, Target::Bus, foreign.at(0)), MemoryError::NoSuchBank),
        (cpu.write_bank(bank, 0x1FF, &[1, 2]), MemoryError::PastEnd),
        (cpu.set_fetch_waits(0x0000..=0x0000, 1), MemoryError::Unaligned),
        (cpu.add_bank(0).map(drop), MemoryError::BankSize),
        (cpu.add_bank(0x1_0001).map(drop), MemoryError::BankSize),
    ];
    for (result, expected) in refusals {
        assert_eq!(result, Err(expected));
    }
    assert_eq!(cpu.snapshot(), before);
}

#[test]
fn memory_ends_at_16_mib() {
    let mut cpu = Cpu::new(Model::I8085);
    for index in 1..256 {
        assert_eq!(cpu.add_bank(0x1_0000).map(Bank::index), Ok(index));
    }
    assert_eq!(cpu.add_bank(1), Err(MemoryError::TooMuchMemory));
}

#[test]
fn code_can_be_patched_through_a_mirror() {
    let source = "LXI SP,7000H | LXI B,100
                  AGAIN: CALL 8000H | DCR C | MOV A,C | CPI 10 | JNZ SAME | STA 9002H
                  SAME: ORA A | JNZ AGAIN | HLT
                  ORG 8000H | MOV A,B | ADI 1 | MOV B,A | RET";
    each_engine(source, |cpu| {
        cpu.map(0x9000..=0x90FF, Target::Nothing, Bank::RAM.at(0x8000)).unwrap();
        rerun(cpu, &mut ());
        assert_eq!(cpu.registers().b, 90 + 10 * 10);
    });
}

#[test]
fn code_can_be_patched_while_its_bank_is_hidden() {
    each_engine(CALLER, |cpu| {
        let (first, second) = (bank_with(cpu, "MVI A,1 | RET"), bank_with(cpu, "MVI A,2 | RET"));
        let run_in = |cpu: &mut Cpu, bank: Bank| {
            cpu.map(0x8000..=0x80FF, bank.at(0), bank.at(0)).unwrap();
            rerun(cpu, &mut ())
        };
        assert_eq!((run_in(cpu, first), run_in(cpu, second)), (1, 2));
        cpu.write_bank(first, 1, &[3]).unwrap();
        assert_eq!((run_in(cpu, second), run_in(cpu, first)), (2, 3));
    });
}

#[test]
fn switching_only_the_second_page_of_an_instruction_changes_it() {
    each_engine(&format!("{CALLER} | ORG 8000H | JMP 80FFH | ORG 80FFH | DB 3EH"), |cpu| {
        let tails = [(bank_with(cpu, "DB 1 | RET"), 1), (bank_with(cpu, "DB 2 | RET"), 2)];
        for (bank, operand) in tails.repeat(2) {
            cpu.map(0x8100..=0x81FF, bank.at(0), Target::Nothing).unwrap();
            assert_eq!(rerun(cpu, &mut ()), operand);
        }
    });
}

#[test]
fn code_may_switch_its_own_bank() {
    each_engine(CALLER, |cpu| {
        let banks = ["MVI A,1 | OUT 0 | INR D | RET", "MVI A,0 | OUT 0 | INR E | INR E | RET"]
            .map(|source| bank_with(cpu, source));
        cpu.map(0x8000..=0x80FF, banks[0].at(0), Target::Nothing).unwrap();
        cpu.run(&mut handler(|event, cx| {
            let Event::Output(0, bank) = event else { unreachable!() };
            cx.map(0x8000..=0x80FF, banks[usize::from(bank)].at(0), Target::Nothing).unwrap();
            0
        }));
        assert_eq!((cpu.registers().d, cpu.registers().e), (25, 50));
    });
}

#[test]
fn a_bank_switch_discards_no_translations() {
    let mut cpu = loaded(eager(Model::I8085), CALLER);
    let banks = [1, 2, 3, 4].map(|n| (bank_with(&mut cpu, &format!("MVI A,{n} | RET")), n));
    let mut visit_all = || {
        for (bank, result) in banks {
            cpu.map(0x8000..=0x80FF, bank.at(0), bank.at(0)).unwrap();
            assert_eq!(rerun(&mut cpu, &mut ()), result);
        }
        (cpu.stats(), cpu.instructions())
    };
    let [.., (warm, warm_count)] = [(); 3].map(|()| visit_all());
    let [.., (last, last_count)] = [(); 20].map(|()| visit_all());
    assert_eq!((last.regions, last.invalidations), (warm.regions, 0));
    if cfg!(feature = "jit") {
        let compiled = last.compiled_instructions - warm.compiled_instructions;
        assert!(compiled > (last_count - warm_count) / 2, "only {compiled} ran compiled");
    }
}

#[test]
fn code_in_a_device_page_is_fetched_every_time_and_only_then() {
    each_engine(CALLER, |cpu| {
        cpu.map(0x8000..=0x80FF, Target::Bus, Target::Bus).unwrap();
        assert_eq!(cpu.peek(0x8000), 0xFF);
        let mut calls = 0;
        let log = record(cpu, |event| match event {
            Event::Read(0x8000) => 0x3E,
            Event::Read(0x8001) => {
                calls += 1;
                calls
            }
            _ => 0xC9,
        });
        let reads = [0x8000, 0x8001, 0x8002].map(Event::Read).repeat(50);
        assert_eq!(log.into_iter().map(|entry| entry.0).collect::<Vec<_>>(), reads);
        assert_eq!(cpu.registers().a, 50);
    });
}

#[test]
fn every_write_by_the_host_changes_compiled_code() {
    type Patch = fn(&mut Cpu);
    let patches: [Patch; 4] = [
        |cpu| cpu.poke(0x8001, 2),
        |cpu| cpu.load(0x8000, &code("MVI A,2 | RET")),
        |cpu| cpu.write_bank(Bank::RAM, 0x8001, &[2]).unwrap(),
        |cpu| {
            let source = format!("{CALLER} | ORG 8000H | MVI A,2 | RET");
            cpu.restore(&loaded(interpreter(Model::I8085), &source).snapshot());
        },
    ];
    for patch in patches {
        each_engine(&format!("{CALLER} | ORG 8000H | MVI A,1 | RET"), |cpu| {
            assert_eq!(rerun(cpu, &mut ()), 1);
            patch(cpu);
            assert_eq!(rerun(cpu, &mut ()), 2);
        });
    }
}

#[test]
fn dma_changes_the_very_next_instruction() {
    each_engine("MVI C,50 | AGAIN: OUT 0 | INR D | DCR C | JNZ AGAIN | HLT", |cpu| {
        let mut outs = 0;
        cpu.run(&mut handler(|_, cx| {
            outs += 1;
            match outs {
                21 => cx.load(4, &code("INR E")),
                41 => cx.write_bank(Bank::RAM, 4, &code("INR H")).unwrap(),
                _ => {}
            }
            0
        }));
        let registers = cpu.registers();
        assert_eq!((registers.d, registers.e, registers.h), (20, 20, 10));
    });
}

#[test]
fn adding_a_bank_keeps_compiled_code_working() {
    each_engine(&format!("{CALLER} | ORG 8000H | LDA 9000H | RET"), |cpu| {
        for value in 1..=4 {
            let bank = cpu.add_bank(0x1_0000).unwrap();
            cpu.write_bank(bank, 0, &[value]).unwrap();
            cpu.map(0x9000..=0x90FF, bank.at(0), bank.at(0)).unwrap();
            assert_eq!(rerun(cpu, &mut ()), value);
        }
    });
}

#[test]
fn a_machine_may_have_hundreds_of_different_maps() {
    let source = "LXI SP,7000H | LXI B,2000 | AGAIN: OUT 0 | CALL 8000H | CALL 9000H
                  DCX B | MOV A,B | ORA C | JNZ AGAIN | HLT";
    each_engine(source, |cpu| {
        let adder = |n| bank_with(cpu, &format!("LXI D,{n} | DAD D | RET"));
        let (banks, mut count): (Vec<_>, usize) = ((1..=20).map(adder).collect(), 0);
        cpu.run(&mut handler(|_, cx| {
            cx.map(0x8000..=0x80FF, banks[count % 20].at(0), Target::Nothing).unwrap();
            cx.map(0x9000..=0x90FF, banks[count / 20 % 20].at(0), Target::Nothing).unwrap();
            count += 1;
            0
        }));
        // Each window has shown each bank 100 times.
        assert_eq!(cpu.registers().hl(), 2 * 100 * (1..=20).sum::<u16>());
    });
}
