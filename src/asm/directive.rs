//! The names of the directives.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Directive {
    Org,
    Equ,
    Set,
    Db,
    /// DB with the high bit of each string's last character set.
    Dc,
    Dw,
    /// DB, with the end of the whole list marked.
    Text(Ending),
    /// Bytes after `#` and `/`, and otherwise words.
    Mixed,
    HexString,
    Space(Fill),
    Phase,
    Dephase,
    End,
    /// It names the entry point, and the source goes on.
    Begin,
    Cpu,
    /// It starts a scope for local names.
    Module,
    /// The pseudo-instruction that copies a pair.
    Mvx,
    If(Test),
    ElseIf(Test),
    Else,
    Endif,
    /// With the extension of a name that has none.
    Include(&'static str),
    Define(Definition),
    Macro,
    Rept,
    Irp,
    Irpc,
    Local,
    Exitm,
    Endm,
    /// It shaped another assembler's listing or object file, and never the code.
    Ignored,
    /// The same, for one that needs an operand.
    Note,
    /// The same, for one whose operand must be a string.
    Message,
    /// The same, for one whose operand is prose.
    Title,
    /// A comment that runs to the next use of its first character.
    Comment,
    /// The source's own complaints.
    Error,
    Warning,
    /// It switches to Zilog's mnemonics.
    Zilog,
    /// It means something only to a linker.
    Relocatable,
    /// It would change the code, in a way that this assembler lacks; with advice.
    Unsupported(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Test {
    True,
    Zero,
    Defined,
    Undefined,
    Blank,
    NotBlank,
    Identical,
    Different,
    Equal,
    Unequal,
    FirstPass,
    LastPass,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    HighBit,
    Zero,
    /// The length comes first.
    Counted,
}

/// What the first operand of a directive that makes room says. A second is the byte to put there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fill {
    Count,
    /// A count, and the byte is 0FFH unless it is given.
    Erased,
    /// The address at which to go on.
    UpTo,
    /// What that address is a multiple of.
    Multiple,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Definition {
    Start,
    Continue,
    Remove,
}

/// The family that the operand of CPU names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Processor {
    Intel,
    Zilog,
}

impl Processor {
    pub fn named(operand: &str) -> Option<Self> {
        let name = operand.trim_start_matches(['"', '\'', 'i', 'I']).to_ascii_uppercase();
        let is_any = |names: [&str; 2]| names.iter().any(|start| name.starts_with(start));
        match is_any(["8080", "8085"]) {
            true => Some(Self::Intel),
            false => is_any(["Z80", "Z180"]).then_some(Self::Zilog),
        }
    }
}

impl Test {
    /// By what follows IF, ELIF or ELSEIF in the directive's name.
    fn named(suffix: &str) -> Option<Self> {
        Some(match suffix {
            "" | "T" => Self::True,
            "E" | "F" => Self::Zero,
            "DEF" => Self::Defined,
            "NDEF" => Self::Undefined,
            "B" => Self::Blank,
            "NB" => Self::NotBlank,
            "IDN" => Self::Identical,
            "DIF" => Self::Different,
            "EQ" => Self::Equal,
            "NE" | "NEQ" => Self::Unequal,
            "1" => Self::FirstPass,
            "2" => Self::LastPass,
            _ => return None,
        })
    }
}

impl Directive {
    /// The names that a misspelling is compared with.
    pub const COMMON: [&str; 17] = [
        "ORG", "EQU", "SET", "DB", "DW", "DS", "END", "MVX", "IF", "ELSE", "ENDIF", "INCLUDE",
        "MACRO", "REPT", "LOCAL", "EXITM", "ENDM",
    ];

    /// `name` is in upper case. Many assemblers put a dot before it, and some a `#`.
    pub fn named(name: &str) -> Option<Self> {
        match name.strip_prefix('#') {
            Some("DEFINE") => Some(Self::Define(Definition::Start)),
            Some("DEFCONT") => Some(Self::Define(Definition::Continue)),
            Some("UNDEF") => Some(Self::Define(Definition::Remove)),
            Some(plain) => Self::named(plain).filter(|found| {
                found.is_conditional() || matches!(found, Self::Include(_) | Self::Error)
            }),
            None => Self::widespread(name).or_else(|| Self::rare(name)),
        }
    }

    /// Whether most assemblers leave this name free, so that many programs have it as a label.
    pub fn is_rare(name: &str) -> bool {
        let name = name.to_ascii_uppercase();
        Self::widespread(&name).is_none() && Self::rare(&name).is_some()
    }

    fn widespread(name: &str) -> Option<Self> {
        let plain = name.strip_prefix('.').unwrap_or(name);
        let has_dot = plain.len() < name.len();
        Some(match plain {
            "ORG" => Self::Org,
            "EQU" | "=" => Self::Equ,
            "SET" | "DEFL" | ":=" => Self::Set,
            "DB" | "DEFB" | "DEFM" => Self::Db,
            "BYTE" if has_dot => Self::Db,
            "DC" => Self::Dc,
            "DW" | "DEFW" => Self::Dw,
            "WORD" if has_dot => Self::Dw,
            "DS" | "DEFS" => Self::Space(Fill::Count),
            "PHASE" if has_dot => Self::Phase,
            "DEPHASE" if has_dot => Self::Dephase,
            "END" => Self::End,
            "MVX" => Self::Mvx,
            "ELSE" => Self::Else,
            "ENDIF" => Self::Endif,
            "INCLUDE" => Self::Include(""),
            "MACLIB" => Self::Include(".LIB"),
            "MACRO" => Self::Macro,
            "REPT" => Self::Rept,
            "IRP" => Self::Irp,
            "IRPC" => Self::Irpc,
            "LOCAL" => Self::Local,
            "EXITM" => Self::Exitm,
            "ENDM" => Self::Endm,
            "TITLE" | "SUBTTL" => Self::Title,
            "NAME" | "PAGE" | "EJECT" | "ASEG" | "PUBLIC" => Self::Ignored,
            "8080" | "8085" | "LIST" | "XLIST" | "NOLIST" | "LALL" | "SALL" | "XALL" if has_dot => {
                Self::Ignored
            }
            "CSEG" | "DSEG" | "COMMON" | "EXTRN" | "EXTERN" | "STKLN" => Self::Relocatable,
            "Z80" if has_dot => Self::Zilog,
            "RADIX" if has_dot => Self::Unsupported("use `Assembler::radix`"),
            "IFEQ" | "IFNE" | "IFNEQ" => return None,
            _ => Self::If(Test::named(plain.strip_prefix("IF")?)?),
        })
    }

    fn rare(name: &str) -> Option<Self> {
        let plain = name.strip_prefix('.').unwrap_or(name);
        let has_dot = plain.len() < name.len();
        Some(match plain {
            "CPU" => Self::Cpu,
            "CR" if has_dot => Self::Cpu,
            "ASET" | "EVAL" => Self::Set,
            "VAR" if has_dot => Self::Set,
            "TEXT" | "ASCII" | "B" if has_dot => Self::Db,
            "W" if has_dot => Self::Dw,
            "DEFC" => Self::Text(Ending::HighBit),
            "DEFT" => Self::Text(Ending::Counted),
            "DEFZ" | "ASCIZ" => Self::Text(Ending::Zero),
            "BLOCK" | "BLKB" if has_dot => Self::Space(Fill::Count),
            "FILL" if has_dot => Self::Space(Fill::Erased),
            "ALIGN" => Self::Space(Fill::Multiple),
            "PHASE" => Self::Phase,
            "DEPHASE" => Self::Dephase,
            "MODULE" if has_dot => Self::Module,
            "COND" => Self::If(Test::True),
            "ENDC" => Self::Endif,
            "ERROR" | "FATAL" => Self::Error,
            "WARNING" => Self::Warning,
            "COMMENT" if has_dot => Self::Comment,
            "SBTTL" | "STITLE" => Self::Title,
            "PRINTX" if has_dot => Self::Title,
            "LIST" | "NOLIST" | "NEWPAGE" => Self::Ignored,
            "LFCOND" | "SFCOND" | "TFCOND" | "CREF" | "XCREF" | "NOPAGE" | "CODES" | "NOCODES"
            | "LSFIRST" | "SYM" | "AVSYM" | "NODUMP" | "NOHEX"
                if has_dot =>
            {
                Self::Ignored
            }
            "PRINT" | "MESSAGE" if !has_dot => Self::Message,
            "PRINT" | "LISTING" | "MACEXP" | "MACEXP_DFT" | "RELAXED" | "ENTRY" | "GLOBAL" => {
                Self::Note
            }
            "ECHO" | "EXPORT" | "PROJECT" | "TAPE" | "ENCODING" if has_dot => Self::Note,
            "EXT" | "EXTERNAL" => Self::Relocatable,
            "AREA" | "GLOBL" if has_dot => Self::Relocatable,
            "MSFIRST" if has_dot => Self::Unsupported("lay down each word as two bytes"),
            "RADIX" => Self::Unsupported("use `Assembler::radix`"),
            _ => match ["ELSEIF", "ELSIF", "ELIF"].iter().find_map(|it| plain.strip_prefix(it)) {
                Some(suffix) => Self::ElseIf(Test::named(suffix)?),
                None => Self::If(Test::named(plain.strip_prefix("IF")?)?),
            },
        })
    }

    /// Whether it counts even in skipped text.
    pub fn is_conditional(self) -> bool {
        matches!(self, Self::If(_) | Self::ElseIf(_) | Self::Else | Self::Endif)
    }

    /// Whether the word before it is the name that it defines, rather than a label.
    pub fn defines_name(self) -> bool {
        matches!(self, Self::Equ | Self::Set | Self::Macro)
    }

    /// Whether ENDM closes it.
    pub fn opens_body(self) -> bool {
        matches!(self, Self::Macro | Self::Rept | Self::Irp | Self::Irpc)
    }
}
