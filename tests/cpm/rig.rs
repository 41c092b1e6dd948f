//! A machine on a scratch folder, whose guest makes one system call at a time.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use jit85::cpm::{Config, End, Error, Machine, Script};
use jit85::{Cpu, Model, Stop};
use tempfile::TempDir;

pub const OPEN: u8 = 15;
pub const CLOSE: u8 = 16;
pub const SEARCH: u8 = 17;
pub const SEARCH_NEXT: u8 = 18;
pub const DELETE: u8 = 19;
pub const READ: u8 = 20;
pub const WRITE: u8 = 21;
pub const MAKE: u8 = 22;
pub const RENAME: u8 = 23;
pub const SET_DMA: u8 = 26;
pub const SET_ATTRIBUTES: u8 = 30;
pub const USER: u8 = 32;
pub const READ_RANDOM: u8 = 33;
pub const WRITE_RANDOM: u8 = 34;
pub const FILE_SIZE: u8 = 35;

pub const FCB: u16 = 0x2000;
pub const DMA: u16 = 0x0080;
pub const EX: u16 = 12;
pub const S2: u16 = 14;
pub const RC: u16 = 15;
pub const CR: u16 = 32;
pub const R0: u16 = 33;

const CALLER: u16 = 0x0100;
const RETURNED: u16 = CALLER + 3;

static PROGRAM: LazyLock<Vec<u8>> = LazyLock::new(|| assemble("CALL BDOS | HLT"));

pub struct Rig {
    pub cpu: Cpu,
    pub machine: Machine,
    pub host: Script,
    /// Holds the folders `a`, `b`, `tools` and `outside`.
    root: TempDir,
}

impl Rig {
    pub fn new() -> Self {
        Self::with(|config| config)
    }

    pub fn typing(input: impl AsRef<[u8]>) -> Self {
        Self { host: Script::new(input), ..Self::new() }
    }

    pub fn with(adjust: impl FnOnce(Config) -> Config) -> Self {
        let root = TempDir::new().unwrap();
        let [a, b, tools, _] = ["a", "b", "tools", "outside"].map(|name| {
            fs::create_dir(root.path().join(name)).unwrap();
            root.path().join(name)
        });
        // C: is the folder of A: again.
        let config = Config::new().drive('A', &a).drive('b', b).drive('C', a).path(tools);
        let machine = Machine::new(adjust(config)).unwrap();
        let mut rig = Self { cpu: Cpu::new(Model::I8080), machine, host: Script::default(), root };
        rig.start("");
        rig
    }

    /// Starts a new program.
    pub fn start(&mut self, arguments: &str) {
        self.machine.load(&mut self.cpu, &PROGRAM, arguments).unwrap();
        self.cpu.set_breakpoint(RETURNED);
    }

    /// `a/X.TXT`, `tools/X.OVL` and so on.
    pub fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    pub fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn get(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn host_names(&self, folder: &str) -> Vec<String> {
        names_in(&self.path(folder))
    }

    pub fn output(&self) -> String {
        String::from_utf8_lossy(self.host.output()).into_owned()
    }

    pub fn messages(&self) -> String {
        self.host.messages().join("\n")
    }

    /// Calls a routine, and says how the run ended if it did not return.
    pub fn call_address(&mut self, address: u16) -> Result<Option<End>, Error> {
        let [low, high] = address.to_le_bytes();
        self.cpu.load(CALLER, &[0xCD, low, high]);
        self.cpu.registers_mut().pc = CALLER;
        let end = self.machine.run(&mut self.cpu, &mut self.host)?;
        Ok(Some(end).filter(|&end| end != End::Stopped(Stop::Breakpoint(RETURNED))))
    }

    pub fn try_call(&mut self, function: u8, argument: u16) -> Result<Option<End>, Error> {
        self.cpu.registers_mut().c = function;
        self.cpu.registers_mut().set_de(argument);
        self.call_address(5)
    }

    /// Makes a BDOS call that must return, with its result in both HL and BA.
    pub fn call(&mut self, function: u8, argument: u16) -> u16 {
        assert_eq!(self.try_call(function, argument).unwrap(), None, "function {function}");
        let registers = self.cpu.registers();
        assert_eq!((registers.a, registers.b), (registers.l, registers.h), "function {function}");
        registers.hl()
    }

    /// Calls an entry of the BIOS's table, and returns A.
    pub fn bios(&mut self, entry: u16, c: u8) -> u8 {
        self.cpu.registers_mut().c = c;
        assert_eq!(self.call_address(self.word(1) - 3 + 3 * entry).unwrap(), None);
        self.cpu.registers().a
    }

    pub fn bytes(&self, address: u16, count: usize) -> Vec<u8> {
        let mut bytes = vec![0; count];
        self.cpu.peek_into(address, &mut bytes);
        bytes
    }

    pub fn word(&self, address: u16) -> u16 {
        u16::from_le_bytes([self.cpu.peek(address), self.cpu.peek(address + 1)])
    }

    /// Clears the FCB and names a file in it, as `X.TXT` or `B:X.TXT`.
    pub fn name(&mut self, name: &str) {
        self.cpu.load(FCB, &[0; 36]);
        self.cpu.load(FCB, &drive_and_name(name));
    }

    pub fn on(&mut self, function: u8, name: &str) -> u16 {
        self.name(name);
        self.again(function)
    }

    /// A call on the FCB as it stands.
    pub fn again(&mut self, function: u8) -> u16 {
        self.call(function, FCB)
    }

    pub fn rename(&mut self, old: &str, new: &str) -> u16 {
        self.name(old);
        self.cpu.load(FCB + 16, &drive_and_name(new));
        self.again(RENAME)
    }

    pub fn field(&self, offset: u16) -> u8 {
        self.cpu.peek(FCB + offset)
    }

    pub fn set_field(&mut self, offset: u16, value: u8) {
        self.cpu.poke(FCB + offset, value);
    }

    /// S2 without its flag, EX, CR and RC.
    pub fn position(&self) -> [u8; 4] {
        [self.field(S2) & 0x7F, self.field(EX), self.field(CR), self.field(RC)]
    }

    pub fn random(&mut self, function: u8, record: u32) -> u16 {
        self.cpu.load(FCB + R0, &record.to_le_bytes()[..3]);
        self.again(function)
    }

    pub fn random_record(&self) -> u32 {
        u32::from(self.word(FCB + R0)) | u32::from(self.field(R0 + 2)) << 16
    }

    pub fn fill_dma(&mut self, byte: u8) {
        self.cpu.load(DMA, &[byte; 128]);
    }

    pub fn dma(&self) -> Vec<u8> {
        self.bytes(DMA, 128)
    }

    /// Everything that sequential reads give.
    pub fn read_file(&mut self, name: &str) -> Vec<u8> {
        assert_eq!(self.on(OPEN, name), 0, "{name}");
        let mut bytes = Vec::new();
        while self.again(READ) == 0 {
            bytes.extend(self.dma());
        }
        bytes
    }

    /// The directory entries that a search for the FCB finds.
    pub fn entries(&mut self) -> Vec<Vec<u8>> {
        let mut entries = Vec::new();
        let mut slot = self.again(SEARCH);
        while slot != 0xFF {
            entries.push(self.bytes(DMA + 32 * slot, 32));
            slot = self.call(SEARCH_NEXT, 0);
        }
        entries
    }

    /// The eleven-character names that match.
    pub fn list(&mut self, pattern: &str) -> Vec<String> {
        self.name(pattern);
        self.entries().iter().map(|entry| name_of(entry)).collect()
    }
}

pub const ALL: &str = "????????.???";

pub fn name_of(entry: &[u8]) -> String {
    entry[1..12].iter().map(|&byte| char::from(byte & 0x7F)).collect()
}

pub fn drive_and_name(name: &str) -> Vec<u8> {
    let (drive, name) = match name.as_bytes() {
        [letter, b':', ..] => (letter - b'@', &name[2..]),
        _ => (0, name),
    };
    let (stem, file_type) = name.split_once('.').unwrap_or((name, ""));
    [&[drive], format!("{stem:8}{file_type:3}").as_bytes()].concat()
}

pub fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// A file whose every record is filled with the low byte of its number.
pub fn numbered(records: usize) -> Vec<u8> {
    (0..records).flat_map(|record| [record as u8; 128]).collect()
}

/// Text with the Ctrl-Z that fills its last record.
pub fn padded(text: impl AsRef<[u8]>) -> Vec<u8> {
    let mut bytes = text.as_ref().to_vec();
    bytes.resize(bytes.len().next_multiple_of(128), 0x1A);
    bytes
}

pub fn make_read_only(path: &Path) {
    let mut permissions = fs::metadata(path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(path, permissions).unwrap();
}

/// A .COM file, from source that may use the names `BDOS` and `FCB`.
pub fn assemble(source: &str) -> Vec<u8> {
    let lines = source.replace(" | ", "\n ");
    let source = format!("BDOS EQU 5\nFCB EQU 5CH\n ORG 100H\n {lines}\n");
    jit85::asm::assemble(&source).unwrap().image().to_binary()
}
