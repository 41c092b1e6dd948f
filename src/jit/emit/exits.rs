//! The ways out of a region: on to another region, or back to Rust.
//!
//! An exit stores the slots that are live, and passes the pairs and the budget on in registers.
//! Regions reach each other only through the dispatch table, so unlinking one is a single store.
//!
//! ```text
//! JMP 0200H      frame.exit = 0200h;  go to table[0200h](base, BC, DE, HL, SP, budget)
//! ```

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value};

use super::emitter::Emitter;
use super::expr::Expr;
use super::location::Location;
use super::lower::MEMORY;
use crate::jit::abi::{AFTER_EXIT, region_signature};
use crate::jit::frame::{Exit, Frame};
use crate::jit::slots::Slots;

/// What an exit passes on: BC, DE, HL, SP and the budget.
type Outgoing = [Value; 5];

impl Emitter<'_> {
    /// Forks. `side` fills the block for when `condition` is not zero, and this path goes on.
    pub(super) fn branch_off(
        &mut self,
        condition: Expr,
        cold: bool,
        side: impl FnOnce(&mut Self),
    ) -> Block {
        self.settle_registers(1);
        let block = self.ir.create_block();
        if cold {
            self.ir.set_cold_block(block);
        }
        let onward = self.branch_to(condition, block);
        let (state, point, id) = (self.state, self.x.here(), self.id);
        let checks = (self.before, self.failure, self.cycle_start);
        self.ir.switch_to_block(block);
        side(self);
        self.x.back_to(point);
        self.state = state;
        self.turn_to(id);
        (self.before, self.failure, self.cycle_start) = checks;
        self.ir.switch_to_block(onward);
        block
    }

    /// Ends the block, and returns the one that follows when `condition` is zero.
    fn branch_to(&mut self, condition: Expr, block: Block) -> Block {
        let condition = self.x.is_set(condition);
        let (condition, onward) = (self.emit_test(condition), self.ir.create_block());
        self.ir.ins().brif(condition, block, &[], onward, &[]);
        onward
    }

    /// Makes the present state the one that failed checks leave with.
    pub(super) fn begin_checks(&mut self) {
        (self.before, self.failure) = (self.state, None);
    }

    /// Hands this instruction to the interpreter if `fault` is not zero.
    pub(super) fn leave_if(&mut self, fault: Expr, exit: Exit) {
        let is_foreseen = matches!(exit, Exit::Guard | Exit::Opcode);
        assert!(is_foreseen || self.facts.route.may_leave(), "the analyses took it to stay");
        if let Some(block) = self.failure {
            let onward = self.branch_to(fault, block);
            return self.ir.switch_to_block(onward);
        }
        self.failure = Some(self.branch_off(fault, true, |this| {
            this.state = this.before;
            this.leave(this.node.pc, exit);
        }));
    }

    /// Returns to Rust.
    pub(super) fn leave(&mut self, pc: u16, exit: Exit) {
        let (pc, code) = (self.x.constant(pc), self.x.constant(i64::from(pc) + exit.code()));
        self.log_path(pc);
        let outgoing = self.outgoing(code, Slots::all(self.region.shape.model));
        let block = self.way_back.unwrap_or_else(|| self.open_way_back());
        self.ir.ins().jump(block, &outgoing.map(BlockArg::from));
    }

    /// Goes on to the region at `pc`, through the dispatch table. Each exit has its own jump,
    /// which the processor predicts on its own.
    pub(super) fn link(&mut self, mut pc: Expr, live: Slots) {
        if self.region.tuning.check_bounds {
            let value = self.emit(pc);
            let value = self.confined_pc(value);
            pc = self.x.value(value, 0xFFFF);
        }
        self.log_path(pc);
        let outgoing = self.outgoing(pc, live);
        let (table, index) =
            (self.load(Location::in_frame(offset_of!(Frame, table)), 8), self.x.shl(pc, 3));
        let entry = self.x.add(table, index);
        let entry = self.emit(entry);
        let code = self.ir.ins().load(I64, MEMORY, entry, 0);
        self.tail_call(code, outgoing);
    }

    /// Cranelift would fold additions into one `lea` from the oldest budget, and so keep that alive.
    pub(super) fn budget(&mut self) -> Expr {
        self.x.sub(self.state.budget, self.state.spent)
    }

    fn outgoing(&mut self, code: Expr, live: Slots) -> Outgoing {
        self.save(live);
        self.store(Location::in_frame(offset_of!(Frame, exit)), 4, code);
        let [bc, de, hl] = self.state.pairs;
        let sp = self.x.add(self.state.sp_base, i64::from(self.state.sp_offset));
        [bc, de, hl, sp, self.budget()].map(|value| self.emit(value))
    }

    fn open_way_back(&mut self) -> Block {
        let block = self.ir.create_block();
        self.ir.set_cold_block(block);
        for _ in 0..size_of::<Outgoing>() / size_of::<Value>() {
            self.ir.append_block_param(block, I64);
        }
        *self.way_back.insert(block)
    }

    pub(super) fn finish_way_back(&mut self) {
        let Some(block) = self.way_back else { return };
        self.ir.switch_to_block(block);
        let outgoing = std::array::from_fn(|index| self.ir.block_params(block)[index]);
        let stub = self.emit_load(Location::in_frame(offset_of!(Frame, leave)), 8);
        self.tail_call(stub, outgoing);
    }

    fn tail_call(&mut self, code: Value, [bc, de, hl, sp, budget]: Outgoing) {
        let signature =
            *self.tail.get_or_insert_with(|| self.ir.import_signature(region_signature()));
        let arguments = [self.base, bc, de, hl, sp, budget];
        if self.region.tuning.shares_frame() {
            // `native::shared_frame` finds the call by the trap, and makes it a jump.
            self.ir.ins().call_indirect(signature, code, &arguments);
            self.ir.ins().trap(AFTER_EXIT);
        } else {
            self.ir.ins().return_call_indirect(signature, code, &arguments);
        }
    }
}
