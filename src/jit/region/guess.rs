//! Guesses at code addresses in the pairs and on the stack, to see where RET and PCHL go.
//!
//! Period code pushes addresses to return to, drops them, and steps them past inline arguments.
//! Generated code checks every guess, so a wrong one only costs time.
//!
//! ```text
//! LXI H,done; PUSH H; ...; RET      is guessed to go to `done`
//! ```

use super::source::Fetched;
use crate::isa::{Operand, Operation, Pair, Register, StackPair};

/// The words nearest the top of the stack, the top first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct StackTop([u16; 12]);

impl StackTop {
    /// A return to address 0 is a warm boot, and not worth a guess.
    const UNKNOWN: u16 = 0;

    fn push(&mut self, word: Option<u16>) {
        self.0.rotate_right(1);
        self.0[0] = word.unwrap_or(Self::UNKNOWN);
    }

    fn pop(&mut self) -> Option<u16> {
        let word = std::mem::replace(&mut self.0[0], Self::UNKNOWN);
        self.0.rotate_left(1);
        (word != Self::UNKNOWN).then_some(word)
    }

    fn holds(&self, word: u16) -> bool {
        self.0.contains(&word)
    }
}

/// B, C, D, E, H and L.
type Bytes = [Option<u8>; 6];

/// Where the code is on its way back to. Nodes at one address are told apart by it, which is what
/// inlines a subroutine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Caller {
    stack: StackTop,
    /// Code addresses that were taken off the stack, and not yet jumped to or put back.
    popped: Bytes,
}

impl Caller {
    pub fn is_unknown(&self) -> bool {
        *self == Self::default()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Guesses {
    pub caller: Caller,
    /// What was popped, and constants besides.
    registers: Bytes,
}

impl Guesses {
    /// Moves past an instruction that is no branch, or a branch that is taken. Returns the guess
    /// at a computed target. `is_code` says whether a word looks like a code address.
    pub fn pass(&mut self, fetched: &Fetched, is_code: impl Fn(u16) -> bool) -> Option<u16> {
        match fetched.opcode.operation {
            Operation::Call(_) | Operation::Restart(..) => {
                // Recursion is not unrolled.
                if self.caller.stack.holds(fetched.next_pc()) {
                    self.caller = Caller::default();
                }
                self.caller.stack.push(Some(fetched.next_pc()));
            }
            Operation::Return(_) => {
                self.caller.popped = Bytes::default();
                return self.caller.stack.pop();
            }
            Operation::Pchl => {
                self.caller.popped = Bytes::default();
                return word(&self.registers, Pair::Hl);
            }
            Operation::Push(StackPair::Pair(pair)) => self.push(pair, is_code),
            Operation::Push(StackPair::Psw) => self.caller.stack.push(None),
            Operation::Pop(popped) => {
                let top = self.caller.stack.pop();
                if let StackPair::Pair(pair) = popped {
                    self.update(|bytes| set(bytes, pair, top));
                }
            }
            Operation::Xthl => {
                let top = self.caller.stack.pop();
                self.push(Pair::Hl, is_code);
                self.update(|bytes| set(bytes, Pair::Hl, top));
            }
            Operation::Lxi(pair) => {
                self.forget(pair);
                set(&mut self.registers, pair, Some(fetched.immediate));
            }
            Operation::Inx(Pair::Sp) | Operation::Dcx(Pair::Sp) | Operation::Sphl => {
                self.forget(Pair::Sp)
            }
            Operation::Inx(pair) => self.step(pair, 1),
            Operation::Dcx(pair) => self.step(pair, -1),
            Operation::Xchg => self.update(|bytes| bytes[Register::D as usize..].rotate_left(2)),
            Operation::Move { to: Operand::Register(to), from } => self.copy(to, from),
            Operation::Inr(Operand::Register(register))
            | Operation::Dcr(Operand::Register(register)) => {
                self.copy(register, Operand::Memory);
            }
            Operation::Lhld | Operation::Lhlx | Operation::Dad(_) => self.forget(Pair::Hl),
            Operation::Dsub | Operation::Arhl => self.forget(Pair::Hl),
            Operation::Rdel | Operation::LoadOffset(_) => self.forget(Pair::De),
            _ => {}
        }
        None
    }

    fn update(&mut self, change: impl Fn(&mut Bytes)) {
        change(&mut self.registers);
        change(&mut self.caller.popped);
    }

    fn push(&mut self, pair: Pair, is_code: impl Fn(u16) -> bool) {
        self.caller.stack.push(word(&self.registers, pair).filter(|&word| is_code(word)));
        set(&mut self.caller.popped, pair, None);
    }

    fn step(&mut self, pair: Pair, distance: i16) {
        let stepped = word(&self.registers, pair).map(|word| word.wrapping_add_signed(distance));
        set(&mut self.registers, pair, stepped);
        // A loop over inline text must not become a new node each time round.
        set(&mut self.caller.popped, pair, None);
    }

    fn copy(&mut self, to: Register, from: Operand) {
        self.update(|bytes| {
            let value = match from {
                Operand::Register(from) => bytes.get(from as usize).copied().flatten(),
                _ => None,
            };
            if let Some(byte) = bytes.get_mut(to as usize) {
                *byte = value;
            }
        });
    }

    fn forget(&mut self, pair: Pair) {
        if pair == Pair::Sp {
            self.caller.stack = StackTop::default();
        }
        self.update(|bytes| set(bytes, pair, None));
    }
}

fn word(bytes: &Bytes, pair: Pair) -> Option<u16> {
    let &[high, low] = bytes.as_chunks().0.get(pair as usize)?;
    Some(u16::from_be_bytes([high?, low?]))
}

fn set(bytes: &mut Bytes, pair: Pair, word: Option<u16>) {
    if let Some(halves) = bytes.as_chunks_mut().0.get_mut(pair as usize) {
        *halves = word.map_or([None; 2], |word| word.to_be_bytes().map(Some));
    }
}
