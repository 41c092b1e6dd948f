//! Programs that patch the system: its BIOS table, its error vectors and its ways back to the CCP.
//! What to expect is from the source of Digital Research's BDOS.

use jit85::cpm::End;

use crate::rig::*;

const WBOOT: u16 = 1;
const CONST: u16 = 2;
const CONIN: u16 = 3;
const CONOUT: u16 = 4;
const LIST: u16 = 5;
const PUNCH: u16 = 6;
const READER: u16 = 7;

const BAD_DRIVE: u16 = 1;
const READ_ONLY_DRIVE: u16 = 2;
const READ_ONLY_FILE: u16 = 3;

/// Adds C to the list at 4100h, and returns the next byte of the one at 4200h.
const SPY: u16 = 0x4000;
const SPY_CODE: &str = "LXI H,4100H | INR M | MOV L,M | MOV M,C | INR H | MOV A,M | RET";

impl Rig {
    /// Makes the word at `address` lead to the spy, and returns what it was.
    fn plant_spy(&mut self, address: u16, answers: &[u8]) -> u16 {
        let before = self.word(address);
        self.cpu.load(SPY, &assemble(SPY_CODE));
        self.cpu.poke(0x4100, 0);
        self.cpu.load(0x4201, answers);
        self.cpu.load(address, &SPY.to_le_bytes());
        before
    }

    fn spy_on_bios(&mut self, entry: u16, answers: &[u8]) {
        self.plant_spy(self.word(1) - 2 + 3 * entry, answers);
    }

    fn spy_on_error(&mut self, error: u16) -> u16 {
        self.plant_spy(self.word(6) + 3 + 2 * error, &[])
    }

    fn spied(&self) -> Vec<u8> {
        self.bytes(0x4101, self.cpu.peek(0x4100).into())
    }
}

#[test]
fn the_bdos_entry_is_a_jump_that_can_be_followed() {
    let mut rig = Rig::new();
    assert_eq!(rig.cpu.peek(rig.word(6)), 0xC3);
    rig.cpu.registers_mut().c = 12;
    rig.call_address(rig.word(rig.word(6) + 1)).unwrap();
    assert_eq!(rig.cpu.registers().hl(), 0x22);
}

#[test]
fn output_goes_through_a_patched_entry() {
    for (entry, function, argument, expected) in [
        (CONOUT, 2, 9, "        "),
        (CONOUT, 6, 9, "\t"),
        (CONOUT, 9, 0x3000, "ab      c"),
        (LIST, 5, 65, "A"),
        (PUNCH, 4, 66, "B"),
    ] {
        let mut rig = Rig::new();
        rig.cpu.load(0x3000, b"ab\tc$");
        rig.spy_on_bios(entry, &[]);
        assert_eq!(rig.call(function, argument), 0);
        assert_eq!((rig.spied(), rig.output()), (expected.into(), String::new()));
    }
}

#[test]
fn input_comes_through_a_patched_entry() {
    let mut rig = Rig::typing("unused");
    rig.spy_on_bios(CONIN, b"kline\r");
    rig.cpu.poke(0x3000, 20);
    assert_eq!([rig.call(1, 0), rig.call(10, 0x3000)], [b'k'.into(), 0]);
    assert_eq!((rig.bytes(0x3001, 5), rig.output()), (b"\x04line".into(), "kline\r".into()));

    let mut rig = Rig::typing("x");
    rig.spy_on_bios(CONST, &[0, 0xFF, 0, 0xFF]);
    let polls = [(11, 0), (11, 0), (6, 0xFF), (6, 0xFF)];
    assert_eq!(polls.map(|(function, argument)| rig.call(function, argument)), [0, 1, 0, 0x78]);

    rig.spy_on_bios(READER, b"r");
    assert_eq!(rig.call(3, 0), 0x72);
}

#[test]
fn function_0_goes_through_a_patched_warm_boot() {
    let mut rig = Rig::new();
    rig.spy_on_bios(WBOOT, &[]);
    assert_eq!((rig.try_call(0, 0).unwrap(), rig.spied().len()), (None, 1));
}

#[test]
fn a_disk_error_goes_to_the_programs_handler() {
    let mut rig = Rig::new();
    rig.spy_on_error(BAD_DRIVE);
    rig.call(14, 9);
    assert_eq!((rig.on(OPEN, "J:X"), rig.spied().len()), (0xFF, 2));

    rig.put("a/X", numbered(1));
    make_read_only(&rig.path("a/X"));
    rig.spy_on_error(READ_ONLY_FILE);
    rig.on(DELETE, "?");
    assert_eq!((rig.spied().len(), rig.host_names("a").len()), (1, 1));

    rig.spy_on_error(READ_ONLY_DRIVE);
    rig.call(28, 0);
    rig.on(MAKE, "Y");
    assert_eq!((rig.spied().len(), rig.host_names("a").len()), (1, 1));
    assert_eq!(rig.output(), "");
}

#[test]
fn a_handler_may_pass_the_error_on() {
    let mut rig = Rig::new();
    let [low, high] = rig.spy_on_error(BAD_DRIVE).to_le_bytes();
    rig.cpu.load(SPY, &[0xC3, low, high]);
    assert!(rig.try_call(14, 9).is_err());
    assert!(rig.output().contains("Bdos Err On J: Select"));
}

#[test]
fn the_last_ret_does_not_pass_address_0() {
    let mut rig = Rig::new();
    rig.machine.load(&mut rig.cpu, &assemble("MVI A,76H | STA 0 | RET"), "").unwrap();
    assert_eq!(rig.machine.run(&mut rig.cpu, &mut rig.host).unwrap(), End::Exit);
}
