//! The BDOS's function numbers, and how a trace describes a call.

use crate::Cpu;
use crate::cpm::drive::Area;
use crate::cpm::fcb::Fcb;

/// What a directory call returns when it finds nothing, or fails.
pub const FAILED: u16 = 0xFF;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    SystemReset,
    ConsoleInput,
    ConsoleOutput,
    ReaderInput,
    PunchOutput,
    ListOutput,
    DirectConsole,
    GetIobyte,
    SetIobyte,
    PrintString,
    ReadLine,
    ConsoleStatus,
    Version,
    ResetDisks,
    SelectDrive,
    SearchFirst,
    SearchNext,
    File(FileCall),
    LoginVector,
    CurrentDrive,
    SetDma,
    AllocationVector,
    ProtectDrive,
    ReadOnlyVector,
    DiskParameters,
    User,
    ResetDrives,
    /// 38 and 39, which CP/M 2.2 accepts and ignores.
    Reserved,
    TimeOfDay,
    ReturnCode,
    Unsupported(u8),
}

/// A call about the file that the FCB at DE names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileCall {
    Open,
    Close,
    Delete,
    Read,
    Write,
    Make,
    Rename,
    SetAttributes,
    ReadRandom,
    WriteRandom,
    FileSize,
    SetRandomRecord,
}

impl FileCall {
    pub fn changes_the_disk(self) -> bool {
        self.changes_a_file() || matches!(self, Self::Make | Self::SetAttributes)
    }

    /// Whether the read-only attribute forbids it.
    pub fn changes_a_file(self) -> bool {
        matches!(self, Self::Delete | Self::Write | Self::Rename | Self::WriteRandom)
    }
}

impl Function {
    pub fn of(number: u8) -> Self {
        match number {
            0 => Self::SystemReset,
            1 => Self::ConsoleInput,
            2 => Self::ConsoleOutput,
            3 => Self::ReaderInput,
            4 => Self::PunchOutput,
            5 => Self::ListOutput,
            6 => Self::DirectConsole,
            7 => Self::GetIobyte,
            8 => Self::SetIobyte,
            9 => Self::PrintString,
            10 => Self::ReadLine,
            11 => Self::ConsoleStatus,
            12 => Self::Version,
            13 => Self::ResetDisks,
            14 => Self::SelectDrive,
            15 => Self::File(FileCall::Open),
            16 => Self::File(FileCall::Close),
            17 => Self::SearchFirst,
            18 => Self::SearchNext,
            19 => Self::File(FileCall::Delete),
            20 => Self::File(FileCall::Read),
            21 => Self::File(FileCall::Write),
            22 => Self::File(FileCall::Make),
            23 => Self::File(FileCall::Rename),
            24 => Self::LoginVector,
            25 => Self::CurrentDrive,
            26 => Self::SetDma,
            27 => Self::AllocationVector,
            28 => Self::ProtectDrive,
            29 => Self::ReadOnlyVector,
            30 => Self::File(FileCall::SetAttributes),
            31 => Self::DiskParameters,
            32 => Self::User,
            33 => Self::File(FileCall::ReadRandom),
            // 40 also fills the gap with zeros, which a host file system always does.
            34 | 40 => Self::File(FileCall::WriteRandom),
            35 => Self::File(FileCall::FileSize),
            36 => Self::File(FileCall::SetRandomRecord),
            37 => Self::ResetDrives,
            38 | 39 => Self::Reserved,
            105 => Self::TimeOfDay,
            108 => Self::ReturnCode,
            _ => Self::Unsupported(number),
        }
    }

    /// Whether it works on the console, the printer, the punch or the reader.
    pub fn uses_a_device(self) -> bool {
        use Function::*;
        matches!(self, ConsoleInput | ConsoleOutput | DirectConsole | PrintString | ReadLine)
            || matches!(self, ConsoleStatus | ReaderInput | PunchOutput | ListOutput)
    }

    /// The variant's name as lower-case words.
    pub fn name(self) -> String {
        let variant = match self {
            Self::File(call) => format!("{call:?}"),
            Self::Unsupported(_) => "Unsupported".to_owned(),
            _ => format!("{self:?}"),
        };
        let mut words = String::new();
        for letter in variant.chars() {
            if letter.is_ascii_uppercase() && !words.is_empty() {
                words.push(' ');
            }
            words.push(letter.to_ascii_lowercase());
        }
        words
    }

    /// The name and the argument.
    pub fn describe(self, cpu: &Cpu, argument: u16, current: Area) -> String {
        const SHOWN_OF_A_STRING: u16 = 60;
        let fcb = Fcb::read(cpu, argument);
        let drive = fcb.drive().unwrap_or(current.drive);
        let file = format!("{}{}", Area { drive, ..current }, fcb.name());
        let byte = argument as u8;
        let detail = match self {
            Self::File(FileCall::Read | FileCall::Write) => {
                format!("{file} record {}", fcb.position())
            }
            Self::File(FileCall::ReadRandom | FileCall::WriteRandom) => {
                format!("{file} record {}", fcb.random_record())
            }
            Self::File(FileCall::Rename) => format!("{file} to {}", fcb.new_name()),
            Self::File(_) | Self::SearchFirst => file,
            Self::ConsoleOutput | Self::DirectConsole | Self::ListOutput | Self::PunchOutput => {
                format!("'{}'", byte.escape_ascii())
            }
            Self::PrintString => {
                let bytes = (0..SHOWN_OF_A_STRING).map(|at| cpu.peek(argument.wrapping_add(at)));
                let text: Vec<u8> = bytes.take_while(|&byte| byte != b'$').collect();
                format!("\"{}\"", text.escape_ascii())
            }
            Self::SelectDrive => Area { drive: byte, user: 0 }.to_string(),
            Self::SetIobyte | Self::User => format!("{byte:02X}"),
            Self::SetDma | Self::ResetDrives | Self::ReturnCode => format!("{argument:04X}"),
            _ => return self.name(),
        };
        format!("{} {detail}", self.name())
    }

    pub fn describe_result(self, result: u16) -> String {
        match self {
            Self::ConsoleOutput
            | Self::DirectConsole
            | Self::ListOutput
            | Self::PunchOutput
            | Self::PrintString
            | Self::SetDma => String::new(),
            _ => format!(" -> {result:02X}"),
        }
    }
}
