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
    Ds,
    End,
    /// The pseudo-instruction that copies a pair.
    Mvx,
    If(Test),
    Else,
    Endif,
    Include,
    Maclib,
    Macro,
    Rept,
    Irp,
    Irpc,
    Local,
    Exitm,
    Endm,
    /// It shaped another assembler's listing or object file, and never the code.
    Ignored,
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
    Unsupported,
}

impl Directive {
    /// The names that a misspelling is compared with.
    pub const COMMON: [&str; 17] = [
        "ORG", "EQU", "SET", "DB", "DW", "DS", "END", "MVX", "IF", "ELSE", "ENDIF", "INCLUDE",
        "MACRO", "REPT", "LOCAL", "EXITM", "ENDM",
    ];

    /// `name` is in upper case. Many assemblers put a dot before it.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.strip_prefix('.').unwrap_or(name) {
            "ORG" => Self::Org,
            "EQU" | "=" => Self::Equ,
            "SET" | "DEFL" => Self::Set,
            "DB" | "DEFB" | "DEFM" => Self::Db,
            "BYTE" if name.starts_with('.') => Self::Db,
            "DC" => Self::Dc,
            "DW" | "DEFW" => Self::Dw,
            "WORD" if name.starts_with('.') => Self::Dw,
            "DS" | "DEFS" => Self::Ds,
            "END" => Self::End,
            "MVX" => Self::Mvx,
            "IF" | "IFT" => Self::If(Test::True),
            "IFE" | "IFF" => Self::If(Test::Zero),
            "IFDEF" => Self::If(Test::Defined),
            "IFNDEF" => Self::If(Test::Undefined),
            "IFB" => Self::If(Test::Blank),
            "IFNB" => Self::If(Test::NotBlank),
            "IF1" | "IF2" | "IFIDN" | "IFDIF" => Self::If(Test::Unsupported),
            "ELSE" => Self::Else,
            "ENDIF" => Self::Endif,
            "INCLUDE" => Self::Include,
            "MACLIB" => Self::Maclib,
            "MACRO" => Self::Macro,
            "REPT" => Self::Rept,
            "IRP" => Self::Irp,
            "IRPC" => Self::Irpc,
            "LOCAL" => Self::Local,
            "EXITM" => Self::Exitm,
            "ENDM" => Self::Endm,
            "TITLE" | "SUBTTL" | "NAME" | "PAGE" | "EJECT" | "ASEG" | "PUBLIC" => Self::Ignored,
            "8080" | "8085" | "LIST" | "XLIST" | "NOLIST" | "LALL" | "SALL" | "XALL"
                if name.starts_with('.') =>
            {
                Self::Ignored
            }
            "CSEG" | "DSEG" | "COMMON" | "EXTRN" | "EXTERN" | "STKLN" => Self::Unsupported(
                "there is no linker: place code with ORG, and join files with INCLUDE",
            ),
            "Z80" if name.starts_with('.') => Self::Unsupported("use Intel's mnemonics"),
            "RADIX" if name.starts_with('.') => Self::Unsupported("use `Assembler::radix`"),
            "PHASE" | "DEPHASE" if name.starts_with('.') => {
                Self::Unsupported("add the offset to each label: `name EQU $+offset`")
            }
            _ => return None,
        })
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
