//! From an opcode byte to its operation, length and T-states.

use super::{Alu, Condition, Model, Operand, Operation, Pair, Register, Rotation, StackPair};

/// The T-states of every machine cycle but the opcode fetch.
pub(crate) const CYCLE: u8 = 3;
/// Data moves in the third T-state of a machine cycle.
pub(crate) const DATA_PHASE: u64 = 2;

/// Everything that an opcode byte determines on one model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Opcode {
    pub operation: Operation,
    /// Bytes, the opcode included.
    pub length: u8,
    /// T-states of the first machine cycle, the opcode fetch.
    pub fetch_t_states: u8,
    /// T-states of the whole instruction; for a branch, when it is taken.
    pub t_states: u8,
    /// T-states of a branch that is not taken; otherwise the same as `t_states`.
    pub t_states_not_taken: u8,
    /// Bytes fetched by a branch that is not taken: the 8085 skips the third.
    pub fetched_not_taken: u8,
    /// Intel never published this encoding: an 8080 alias, or one of the 8085's ten extras.
    pub undocumented: bool,
}

static OPCODES_8085: [Opcode; 256] = Opcode::table(Model::I8085);
static OPCODES_8080: [Opcode; 256] = Opcode::table(Model::I8080);

impl Opcode {
    /// Looks the byte up in a table that [`Opcode::decode`] filled.
    #[inline]
    pub(crate) fn of(model: Model, byte: u8) -> Self {
        match model {
            Model::I8085 => OPCODES_8085[usize::from(byte)],
            Model::I8080 => OPCODES_8080[usize::from(byte)],
        }
    }

    pub(crate) const fn decode(model: Model, byte: u8) -> Self {
        let is_8085 = matches!(model, Model::I8085);
        let (operation, undocumented) = match unassigned_on_8080(byte) {
            Some((extra, _)) if is_8085 => {
                (extra, !matches!(extra, Operation::Rim | Operation::Sim))
            }
            Some((_, alias)) => (alias, true),
            None => (common(byte), false),
        };
        let (on_8085, on_8080) = timing(operation);
        let [fetch_t_states, t_states, t_states_not_taken] =
            if is_8085 { on_8085 } else { on_8080 };
        let length = length(operation);
        let skips_third_byte = is_8085 && length == 3 && t_states_not_taken != t_states;
        Self {
            operation,
            length,
            fetch_t_states,
            t_states,
            t_states_not_taken,
            fetched_not_taken: length - skips_third_byte as u8,
            undocumented,
        }
    }

    pub(crate) const fn table(model: Model) -> [Self; 256] {
        let mut table = [Self::decode(model, 0); 256];
        let mut byte = 0;
        while byte < 256 {
            table[byte] = Self::decode(model, byte as u8);
            byte += 1;
        }
        table
    }

    #[inline(always)]
    pub(crate) const fn t_states_if(self, taken: bool) -> u8 {
        if taken { self.t_states } else { self.t_states_not_taken }
    }
}

/// The twelve opcodes that the 8080 leaves unassigned: what the 8085 does, and what the 8080 does.
const fn unassigned_on_8080(byte: u8) -> Option<(Operation, Operation)> {
    use Condition::{Always, K, NotK, Overflow};
    use Operation::*;
    Some(match byte {
        0x08 => (Dsub, Nop),
        0x10 => (Arhl, Nop),
        0x18 => (Rdel, Nop),
        0x20 => (Rim, Nop),
        0x28 => (LoadOffset(Pair::Hl), Nop),
        0x30 => (Sim, Nop),
        0x38 => (LoadOffset(Pair::Sp), Nop),
        0xCB => (Restart(Overflow, 0x40), Jump(Always)),
        0xD9 => (Shlx, Return(Always)),
        0xDD => (Jump(NotK), Call(Always)),
        0xED => (Lhlx, Call(Always)),
        0xFD => (Jump(K), Call(Always)),
        _ => return None,
    })
}

/// The opcodes that both models share. They read best in octal, as three fields.
const fn common(byte: u8) -> Operation {
    use Condition::Always;
    use Operation::*;
    let (group, y, z) = (byte >> 6, byte >> 3 & 7, byte & 7);
    let pair = [Pair::Bc, Pair::De, Pair::Hl, Pair::Sp][y as usize >> 1];
    let stack_pair = match pair {
        Pair::Sp => StackPair::Psw,
        pair => StackPair::Pair(pair),
    };
    match (group, y, z) {
        (0, _, 0) => Nop,
        (0, 0 | 2 | 4 | 6, 1) => Lxi(pair),
        (0, _, 1) => Dad(pair),
        (0, 0 | 2, 2) => Stax(pair),
        (0, 1 | 3, 2) => Ldax(pair),
        (0, 4, 2) => Shld,
        (0, 5, 2) => Lhld,
        (0, 6, 2) => Sta,
        (0, _, 2) => Lda,
        (0, 0 | 2 | 4 | 6, 3) => Inx(pair),
        (0, _, 3) => Dcx(pair),
        (0, _, 4) => Inr(operand(y)),
        (0, _, 5) => Dcr(operand(y)),
        (0, _, 6) => Move { to: operand(y), from: Operand::Immediate },
        (0, 0, _) => Rotate(Rotation::Rlc),
        (0, 1, _) => Rotate(Rotation::Rrc),
        (0, 2, _) => Rotate(Rotation::Ral),
        (0, 3, _) => Rotate(Rotation::Rar),
        (0, 4, _) => Daa,
        (0, 5, _) => Cma,
        (0, 6, _) => Stc,
        (0, _, _) => Cmc,

        (1, 6, 6) => Hlt,
        (1, _, _) => Move { to: operand(y), from: operand(z) },
        (2, _, _) => Alu(alu(y), operand(z)),

        (_, _, 0) => Return(condition(y)),
        (_, 0 | 2 | 4 | 6, 1) => Pop(stack_pair),
        (_, 1 | 3, 1) => Return(Always),
        (_, 5, 1) => Pchl,
        (_, _, 1) => Sphl,
        (_, _, 2) => Jump(condition(y)),
        (_, 0 | 1, 3) => Jump(Always),
        (_, 2, 3) => Out,
        (_, 3, 3) => In,
        (_, 4, 3) => Xthl,
        (_, 5, 3) => Xchg,
        (_, 6, 3) => Di,
        (_, _, 3) => Ei,
        (_, _, 4) => Call(condition(y)),
        (_, 0 | 2 | 4 | 6, 5) => Push(stack_pair),
        (_, _, 5) => Call(Always),
        (_, _, 6) => Alu(alu(y), Operand::Immediate),
        (_, _, _) => Restart(Always, y * 8),
    }
}

const fn operand(field: u8) -> Operand {
    use Register::*;
    match field {
        6 => Operand::Memory,
        _ => Operand::Register([B, C, D, E, H, L, A, A][field as usize]),
    }
}

const fn alu(field: u8) -> Alu {
    use Alu::*;
    [Add, Adc, Sub, Sbb, Ana, Xra, Ora, Cmp][field as usize]
}

const fn condition(field: u8) -> Condition {
    use Condition::*;
    [NotZero, Zero, NoCarry, Carry, ParityOdd, ParityEven, Plus, Minus][field as usize]
}

const fn length(operation: Operation) -> u8 {
    use Operand::Immediate;
    use Operation::*;
    match operation {
        Lxi(_) | Lda | Sta | Lhld | Shld | Jump(_) | Call(_) => 3,
        Move { from: Immediate, .. } | Alu(_, Immediate) | In | Out | LoadOffset(_) => 2,
        _ => 1,
    }
}

/// T-states on the 8085 and on the 8080, each as opcode fetch, whole instruction, and not taken.
const fn timing(operation: Operation) -> ([u8; 3], [u8; 3]) {
    use Condition::Always;
    use Operand::{Immediate, Memory, Register};
    use Operation::*;
    const fn both(total: u8) -> ([u8; 3], [u8; 3]) {
        ([4, total, total], [4, total, total])
    }
    match operation {
        Move { to: Register(_), from: Register(_) } | Inr(Register(_)) | Dcr(Register(_)) => {
            ([4, 4, 4], [5, 5, 5])
        }
        Move { to: Memory, from: Immediate } | Inr(_) | Dcr(_) => both(10),
        Alu(_, Register(_)) | Xchg | Daa | Rotate(_) | Cma | Stc | Cmc => both(4),
        Ei | Di | Nop | Rim | Sim => both(4),
        Move { .. } | Alu(..) | Ldax(_) | Stax(_) | Arhl => both(7),
        Lxi(_) | Dad(_) | Pop(_) | In | Out | Jump(Always) | Return(Always) => both(10),
        Dsub | Rdel | LoadOffset(_) | Shlx | Lhlx => both(10),
        Lda | Sta => both(13),
        Lhld | Shld => both(16),
        Inx(_) | Dcx(_) | Pchl | Sphl => ([6, 6, 6], [5, 5, 5]),
        Push(_) | Restart(Always, _) => ([6, 12, 12], [5, 11, 11]),
        Return(_) | Restart(..) => ([6, 12, 6], [5, 11, 5]),
        Jump(_) => ([4, 10, 7], [4, 10, 10]),
        Call(Always) => ([6, 18, 18], [5, 17, 17]),
        Call(_) => ([6, 18, 9], [5, 17, 11]),
        Xthl => ([4, 16, 16], [4, 18, 18]),
        Hlt => ([4, 5, 5], [4, 7, 7]),
    }
}
