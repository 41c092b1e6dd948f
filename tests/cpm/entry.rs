//! What a program finds when it starts, how it ends, and what is not a program.

use jit85::cpm::{Config, End, Error, Machine, Script};
use jit85::{Cpu, Model};

use crate::rig::{Rig, assemble};

#[test]
fn page_zero_leads_to_the_bios_and_the_bdos() {
    let rig = Rig::new();
    assert_eq!((rig.cpu.peek(0), rig.cpu.peek(1)), (0xC3, 0x03));
    assert_eq!(rig.bytes(3, 4), [0, 0, 0xC3, 0x06]);
    assert!(rig.word(6) >= 0xDC06);
    let table = rig.word(1) - 3;
    assert!(table > rig.word(6));
    assert!((0..17).all(|entry| rig.cpu.peek(table + 3 * entry) == 0xC3));
}

#[test]
fn the_tail_is_upper_case_with_its_leading_space() {
    let mut rig = Rig::new();
    rig.start("one  b:two");
    assert_eq!(rig.bytes(0x80, 13), b"\x0B ONE  B:TWO\0");
    rig.start("");
    assert_eq!(rig.bytes(0x80, 2), [0, 0]);
}

#[test]
fn the_default_fcbs_are_parsed_as_the_ccp_does() {
    let cases: [(&str, &[u8; 12], &[u8; 12]); 8] = [
        ("", b"\0           ", b"\0           "),
        ("b:one.c   two", b"\x02ONE     C  ", b"\0TWO        "),
        ("overlongname.text p:", b"\0OVERLONGTEX", b"\x10           "),
        ("*.a* ab*cd.?", b"\0????????A??", b"\0AB???????  "),
        ("a=b", b"\0A          ", b"\0           "),
        ("a_b c", b"\0A          ", b"\0           "),
        ("a,b;c d", b"\0A,B        ", b"\0           "),
        ("x.y<z", b"\0X       Y  ", b"\0           "),
    ];
    let mut rig = Rig::new();
    for (arguments, first, second) in cases {
        rig.cpu.load(0x5C, &[0xEE; 36]);
        rig.start(arguments);
        assert_eq!(
            rig.bytes(0x5C, 33),
            [first, &[0; 4][..], second, &[0; 5]].concat(),
            "{arguments}"
        );
    }
}

#[test]
fn a_tail_that_does_not_fit_is_refused() {
    let mut rig = Rig::new();
    rig.start(&"x".repeat(126));
    assert_eq!((rig.cpu.peek(0x80), rig.cpu.peek(0xFF), rig.cpu.peek(0x100)), (127, b'X', 0xCD));
    let refused = rig.machine.load(&mut rig.cpu, &[0xC9], &"x".repeat(127));
    assert!(matches!(refused, Err(Error::LongTail(128))));
}

fn run(model: Model, config: Config, program: &[u8]) -> (End, Script) {
    let (mut cpu, mut host) = (Cpu::new(model), Script::default());
    let mut machine = Machine::new(config).unwrap();
    machine.load(&mut cpu, program, "").unwrap();
    (machine.run(&mut cpu, &mut host).unwrap(), host)
}

#[test]
fn every_way_back_to_cpm_ends_the_run() {
    let deep_stack = "MVI B,200\nDOWN: PUSH H | DCR B | JNZ DOWN | MVI C,12 | CALL BDOS | LXI H,400 \
                      | DAD SP | SPHL | RET";
    for source in
        ["RET", "JMP 0", "MVI C,0 | CALL BDOS | HLT", "LHLD 1 | MVI L,0 | PCHL", deep_stack]
    {
        assert_eq!(run(Model::I8085, Config::new(), &assemble(source)).0, End::Exit, "{source}");
    }
}

#[test]
fn a_program_may_fill_memory_up_to_the_bdos() {
    let mut program = assemble("RET");
    program.resize(0xFB00, 0xFF);
    assert_eq!(run(Model::I8080, Config::new(), &program).0, End::Exit);
}

#[test]
fn a_debugger_can_stand_between_a_program_and_the_bdos() {
    let source = "LHLD 6 | SHLD PASS+1 | LXI H,HOOK | SHLD 6 | MVI C,2 | MVI E,'a' | JMP BDOS\n\
                  HOOK: INR E\nPASS: JMP 0";
    assert_eq!(run(Model::I8080, Config::new(), &assemble(source)).1.output(), b"b");
}

#[test]
fn calls_leave_the_stack_below_their_return_address_alone() {
    let mut rig = Rig::typing("x");
    rig.cpu.registers_mut().sp = 0x4000;
    rig.cpu.load(0x3F00, &[0x55; 0xFE]);
    for (function, argument) in [(11, 0), (11, 0), (6, 0xFF), (1, 0), (2, 65), (15, 0x5C)] {
        rig.call(function, argument);
    }
    assert_eq!((rig.bytes(0x3F00, 0xFE), rig.cpu.registers().sp), (vec![0x55; 0xFE], 0x4000));
}

#[test]
fn calls_cost_the_documented_t_states() {
    // The sums of the resident instructions' datasheet times, without the caller's CALL.
    for (model, call, costs) in [
        (Model::I8080, 17, [69, 91, 131, 170, 65, 20]),
        (Model::I8085, 18, [65, 83, 121, 150, 61, 20]),
    ] {
        let mut rig = Rig::new();
        rig.cpu = Cpu::new(model);
        rig.start("");
        let mut cost = |action: fn(&mut Rig) -> u16| {
            action(&mut rig);
            let start = rig.cpu.clock();
            action(&mut rig);
            rig.cpu.clock() - start - call
        };
        let measured = [
            cost(|rig| rig.call(12, 0)),
            cost(|rig| rig.call(6, 65)),
            cost(|rig| rig.call(11, 0)),
            cost(|rig| rig.call(6, 0xFF)),
            cost(|rig| rig.bios(2, 0).into()),
            cost(|rig| rig.bios(4, 65).into()),
        ];
        assert_eq!(measured, costs, "{model}");
    }
}

#[test]
fn the_first_undocumented_opcode_is_reported_once() {
    let program = [0x00, 0x08, 0x08, 0x10, 0xC9];
    for model in [Model::I8080, Model::I8085] {
        let (end, host) = run(model, Config::new(), &program);
        let [warning] = host.messages() else { panic!("{:?}", host.messages()) };
        assert_eq!(end, End::Exit);
        assert!(warning.contains("08h at 0101h") && warning.contains("Z80"), "{warning}");
        assert!(
            run(model, Config::new().allow_undocumented(true), &program).1.messages().is_empty()
        );
    }
}

#[test]
fn other_kinds_of_file_are_named_with_a_tool_that_unpacks_them() {
    let mut disk = vec![0xE5; 256_256];
    disk[..3].copy_from_slice(&[0x31, 0x00, 0x01]);
    let cases: [(&[u8], &str, &str); 10] = [
        (b"", "empty", ""),
        (&[0x3C; 0xFB01], "too large", "64256"),
        (b"\x76\xFF\x12\x34GAME.COM\0\x40\0", "squeezed", "unar"),
        (b"\x76\xFEGAME.COM[85]\0\x23\x20", "crunched", "UNCR"),
        (b"\x76\xFDGAME.COM\0\x20", "crunched", "lbrate"),
        (b"\0           \0\0\x02\0", ".LBR", "NULU"),
        (b"\x1A\x08GAME.COM\0\0\0\0\0\x10\0\0\0", ".ARK", "nomarch"),
        (&disk, "disk image", "cpmtools"),
        (&disk[..200 * 1024], "disk image", "cpmtools"),
        (b"IMD 1.18: 01/01/2001", "disk image", "cpmtools"),
    ];
    let mut rig = Rig::new();
    for (bytes, kind, tool) in cases {
        let error = rig.machine.load(&mut rig.cpu, bytes, "").unwrap_err().to_string();
        assert!(error.contains(kind) && error.contains(tool), "{error}");
    }
    // HLT, LDAX D and NOP also start programs.
    for program in
        [&b"\x76\xFF\0\0\0\0"[..], b"\x1A\x02\x13\x03\xC9\0\0\0\0\0\0\0\0\0\0\0", &[0; 32]]
    {
        rig.machine.load(&mut rig.cpu, program, "").unwrap();
    }
}

#[test]
fn segments_may_not_overwrite_the_system() {
    let mut rig = Rig::new();
    for address in [0x0000, 0xFBFF] {
        let loaded = rig.machine.load_segments(&mut rig.cpu, [(address, &[0, 0][..])], 0x100, "");
        assert!(loaded.unwrap_err().to_string().contains("overwrite"));
    }
}
