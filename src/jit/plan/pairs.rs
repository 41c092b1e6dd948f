//! Whether a pair should cross a join of paths as one word or as two bytes.
//!
//! Either is right, and the better one saves splitting and joining. Before `DCR B`, BC is two bytes;
//! before `INX B` it is a word.

use crate::isa::{Operand, Operation, Pair, StackPair};
use crate::jit::region::{Destination, NodeId, Region};

/// How many instructions ahead to look.
const REACH: usize = 48;

/// Whether the likeliest code from `start` on first uses the pair by halves. `None` if it does
/// not use it.
pub(in crate::jit) fn wants_halves(region: &Region, start: NodeId, mut pair: Pair) -> Option<bool> {
    let mut node = &region.nodes[start];
    for _ in 0..REACH {
        match (node.opcode.operation, pair) {
            (Operation::Xchg, Pair::De) => pair = Pair::Hl,
            (Operation::Xchg, Pair::Hl) => pair = Pair::De,
            (operation, _) if uses_whole(operation, pair) => return Some(false),
            (operation, _) if uses_half(operation, pair) => return Some(true),
            _ => {}
        }
        let likeliest = node.edges().max_by(|(_, a), (_, b)| a.weight.total_cmp(&b.weight))?;
        let Destination::Node(next) = likeliest.1.to else { return None };
        node = &region.nodes[next];
    }
    None
}

fn operands(operation: Operation) -> [Option<Operand>; 2] {
    match operation {
        Operation::Move { to, from } => [Some(to), Some(from)],
        Operation::Alu(_, operand) | Operation::Inr(operand) | Operation::Dcr(operand) => {
            [Some(operand), None]
        }
        _ => [None, None],
    }
}

fn uses_half(operation: Operation, pair: Pair) -> bool {
    operands(operation).into_iter().flatten().any(|operand| {
        matches!(operand, Operand::Register(register)
            if register.half_of().is_some_and(|(whole, _)| whole == pair))
    })
}

fn uses_whole(operation: Operation, pair: Pair) -> bool {
    use Operation::*;
    match operation {
        Lxi(used) | Ldax(used) | Stax(used) | Inx(used) | Dcx(used) => used == pair,
        Push(StackPair::Pair(used)) | Pop(StackPair::Pair(used)) => used == pair,
        Dad(used) => used == pair || pair == Pair::Hl,
        LoadOffset(used) => used == pair || pair == Pair::De,
        Lhld | Shld | Pchl | Xthl | Sphl | Arhl => pair == Pair::Hl,
        Dsub => pair != Pair::De,
        Rdel => pair == Pair::De,
        Shlx | Lhlx => pair != Pair::Bc,
        _ => pair == Pair::Hl && operands(operation).contains(&Some(Operand::Memory)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::jit::region::of_bytes;

    #[test]
    fn the_first_use_decides_and_xchg_is_followed() {
        let region = of_bytes(&[0xEB, 0x23, 0x15], |_| {}); // XCHG; INX H; DCR D
        let wanted = [Pair::Bc, Pair::De, Pair::Hl].map(|pair| wants_halves(&region, 0, pair));
        assert_eq!(wanted, [None, Some(false), Some(true)]);
    }
}
