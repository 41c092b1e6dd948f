//! Nodes that several paths lead to. Each becomes a block, and the registers its parameters.
//!
//! A slot travels as a parameter only if the region may read it. One that only an exit needs goes
//! through the frame, and a dead one nowhere.
//!
//! ```text
//! block(budget, B, C, DE, HL, A)      before `ADD M; DCR B`, where no old flag is read
//! ```

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder};

use super::emitter::Emitter;
use super::expr::{Expr, Op};
use super::known::Known;
use super::state::{Content, Join, Path};
use crate::isa::Pair;
use crate::jit::plan::wants_halves;
use crate::jit::region::NodeId;
use crate::jit::slots::Slot;

const PAIRS: [Pair; 3] = [Pair::Bc, Pair::De, Pair::Hl];

impl Emitter<'_> {
    /// What a path must have subtracted from its budget by the time that it reaches `id`.
    pub(super) fn align_budget(&mut self, id: NodeId) {
        if let Some(join) = &self.joins[id] {
            let budget = self.x.sub(self.state.budget, self.state.spent - join.state.spent);
            (self.state.budget, self.state.spent) = (budget, join.state.spent);
        }
    }

    /// Ends this path with a jump to the block of `id`.
    pub(super) fn arrive(&mut self, id: NodeId) {
        self.align_budget(id);
        let facts = &self.plan.facts[id];
        let mut join = self.joins[id].take().unwrap_or_else(|| self.open_join(id));
        // Only constants mean the same on every path.
        join.state.known.meet(&self.state.known, |value| self.x.as_constant(value).is_some());
        self.save(facts.live - facts.read);

        let mut arguments = vec![self.state.budget];
        arguments.extend(self.plan.paths.is_some().then(|| self.path_number()));
        for (pair, halves) in self.state.pairs.into_iter().zip(join.halves) {
            if halves {
                arguments.extend([self.x.high(pair), self.x.low(pair)]);
            } else {
                arguments.push(pair);
            }
        }
        arguments.extend(facts.is_anchor.then(|| self.pair(Pair::Sp)));
        arguments.extend(facts.read.iter().map(|slot| self.slot(slot)));
        let arguments: Vec<BlockArg> =
            arguments.into_iter().map(|value| self.emit(value).into()).collect();
        self.ir.ins().jump(join.block, &arguments);
        self.joins[id] = Some(join);
    }

    /// Makes the block, with its parameters in the order that [`Emitter::arrive`] passes them.
    fn open_join(&mut self, id: NodeId) -> Join {
        let (facts, block) = (&self.plan.facts[id], self.ir.create_block());
        let mut state = self.state;
        let halves = PAIRS.map(|pair| {
            let apart = matches!(self.x.op(state.pairs[pair as usize]), Op::Join(..));
            self.region.tuning.split_pairs && wants_halves(self.region, id, pair).unwrap_or(apart)
        });

        state.budget = self.parameter(block, u64::MAX);
        if self.plan.paths.is_some() {
            state.path = Path { base: self.parameter(block, u64::MAX), offset: 0, is_empty: false };
        }
        for (pair, halves) in state.pairs.iter_mut().zip(halves) {
            *pair = self.parameter(block, if halves { 0xFF } else { 0xFFFF });
            if halves {
                let low = self.parameter(block, 0xFF);
                *pair = self.x.join(*pair, low);
            }
        }
        if facts.is_anchor {
            (state.sp_base, state.sp_offset, state.window) =
                (self.parameter(block, 0xFFFF), 0, None);
        }
        for slot in Slot::ALL {
            state.slots[slot as usize] = if facts.read.contains(slot) {
                // These three are stored cut short, but travel whole.
                let loose = matches!(slot, Slot::Half | Slot::Over | Slot::K);
                Content::Unsaved(
                    self.parameter(block, if loose { u64::MAX } else { slot.home().2 }),
                )
            } else if facts.live.contains(slot) {
                Content::Home
            } else {
                Content::Dead
            };
        }
        if facts.is_loop_head {
            state.known = Known::default();
        }
        Join { block, halves, state }
    }

    pub(super) fn parameter(&mut self, block: Block, bits: u64) -> Expr {
        let value = self.ir.append_block_param(block, I64);
        self.x.value(value, bits)
    }

    /// Starts on the block of `id`. False if every path to it turned out impossible.
    pub(super) fn enter_join(&mut self, id: NodeId) -> bool {
        let Some(join) = &self.joins[id] else { return false };
        self.ir.switch_to_block(join.block);
        self.x.back_to(0);
        self.state = join.state;
        true
    }
}
