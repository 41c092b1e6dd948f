//! How generated code makes an instruction's access, and so whether it can leave there.
//!
//! This is decided here alone. The analyses ask a node for its [`Route`], and the emitter follows
//! it and asserts that it leaves nowhere else.
//!
//! ```text
//! MOV A,M    Direct     no byte traps reads
//! MOV M,A    Checked    the byte may be code
//! MOV M,A    Tolerant   it has been seen to store code over the same code
//! MOV M,A    CallOut    it has been seen to store to a device
//! PUSH B     Guarded    with the CALL before it, behind one check
//! ```

use crate::isa::{DataAccess, Operation, Pointer, Traffic};
use crate::memory::Layout;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Route {
    /// It has no access, or one that is known to be plain.
    #[default]
    Direct,
    /// It is on the stack, where an earlier check has found it plain.
    Guarded,
    /// A check comes first. If that fails, the interpreter does the instruction.
    Checked,
    /// The same, but the check passes a byte of code that stays as it is. A call on the way would
    /// make the whole region spill.
    Tolerant,
    /// It calls Rust for each byte that is not plain, or for its signal. A callback may then do
    /// anything to memory, the mapping and the budget.
    CallOut,
}

/// What is known about the bytes of one access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Foresight {
    None,
    /// The footprint makes sure that they are plain.
    Plain,
    /// They have often been translated code, which the store left as it was.
    Rewrites,
    /// They have often not been plain for another reason.
    Traps,
}

impl Route {
    /// `None` for an operation that is left to the interpreter.
    pub fn of(operation: Operation, layout: Layout, foresight: Foresight) -> Option<Self> {
        Some(match operation.traffic() {
            Traffic::None => Self::Direct,
            Traffic::Signal => Self::CallOut,
            Traffic::Halt => return None,
            Traffic::Data(access) if !access.writes && !layout.traps_reads => Self::Direct,
            Traffic::Data(access) => match foresight {
                Foresight::None => Self::Checked,
                Foresight::Plain => Self::Direct,
                Foresight::Rewrites if access.writes && access.width == 1 => Self::Tolerant,
                Foresight::Rewrites | Foresight::Traps => Self::CallOut,
            },
        })
    }

    /// The access, and its offset from SP, if a stack guard would make it cheaper.
    pub fn guardable(self, operation: Operation, layout: Layout) -> Option<(DataAccess, i32)> {
        let access = operation.data_access()?;
        let Pointer::Stack(offset) = access.pointer else { return None };
        let gains = match self {
            Self::Checked => true,
            // It saves looking up the pages.
            Self::Direct => !layout.flat,
            Self::Guarded | Self::Tolerant | Self::CallOut => false,
        };
        gains.then_some((access, offset.into()))
    }

    /// Whether the registers and flags from before the instruction may have to be left with.
    pub fn may_leave(self) -> bool {
        match self {
            Self::Direct | Self::Guarded => false,
            Self::Checked | Self::Tolerant | Self::CallOut => true,
        }
    }

    /// Whether a load would surely find what it stores, with nobody watching.
    pub fn reads_back(self, layout: Layout) -> bool {
        match self {
            Self::Guarded => true,
            Self::Direct | Self::Checked | Self::Tolerant => layout == Layout::PLAIN,
            Self::CallOut => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isa::{Model, Opcode};

    const FLAT: Layout = Layout::PLAIN;
    const WITH_DEVICES: Layout = Layout { flat: false, traps_reads: true, ..FLAT };

    fn route(opcode: u8, layout: Layout, foresight: Foresight) -> Option<Route> {
        Route::of(Opcode::of(Model::I8085, opcode).operation, layout, foresight)
    }

    #[test]
    fn a_load_is_checked_only_where_reads_can_trap() {
        const MOV_A_M: u8 = 0x7E;
        assert_eq!(route(MOV_A_M, FLAT, Foresight::Traps), Some(Route::Direct));
        assert_eq!(route(MOV_A_M, WITH_DEVICES, Foresight::None), Some(Route::Checked));
        assert_eq!(route(MOV_A_M, WITH_DEVICES, Foresight::Traps), Some(Route::CallOut));
    }

    #[test]
    fn only_hlt_is_left_to_the_interpreter_and_six_opcodes_always_call_out() {
        let with = |wanted| {
            let has_it = move |&opcode: &u8| route(opcode, FLAT, Foresight::Plain) == wanted;
            (0..=u8::MAX).filter(has_it).collect::<Vec<_>>()
        };
        assert_eq!(with(None), [0x76]);
        assert_eq!(with(Some(Route::CallOut)), [0x20, 0x30, 0xD3, 0xDB, 0xF3, 0xFB]);
    }
}
