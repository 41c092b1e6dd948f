//! Instructions that call Rust: signals, and accesses that have been seen to trap.
//!
//! They make their machine cycles one byte at a time, in the order and at the times of the real bus.
//! A byte that turns out plain is still accessed in place.
//!
//! ```text
//! MOV M,A      if marks[at] { reply = write(HL, A) } else { arena[at] = A; reply = 0 }
//!              if reply has PANICKED leave;  budget -= its T-states
//! ```

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{BlockArg, InstBuilder, Value};

use super::emitter::Emitter;
use super::expr::Expr;
use super::known::Known;
use super::location::Location;
use super::lower::MEMORY;
use crate::isa::{CYCLE, DATA_PHASE, Pair};
use crate::jit::abi::CallOut;
use crate::jit::frame::{Budget, Exit, Frame};
use crate::jit::slots::Slots;
use crate::memory::Access;
use crate::tuning::Fault;

impl Emitter<'_> {
    /// Puts the registers from before the instruction where its callbacks can find them.
    pub(super) fn show_registers(&mut self) {
        self.save(Slots::all(self.region.shape.model));
        for pair in [Pair::Bc, Pair::De, Pair::Hl, Pair::Sp] {
            let value = self.pair(pair);
            self.store(Location::in_frame(offset_of!(Frame, pairs) + 4 * pair as usize), 4, value);
        }
    }

    /// Makes a call that does not depend on memory, and returns the byte that it gives.
    pub(super) fn signal(&mut self, kind: CallOut, port: Expr, value: Expr) -> Expr {
        let budget = self.settled_budget();
        let reply = self.call(kind, budget, port, value);
        self.take_reply(reply)
    }

    pub(super) fn read_by_calls(&mut self, address: Expr, size: u8) -> Expr {
        let low = self.access(address, None);
        if size == 1 {
            return low;
        }
        let next = self.x.step(address, 1);
        let high = self.access(next, None);
        self.x.join(high, low)
    }

    /// The stack is written `downwards`.
    pub(super) fn write_by_calls(&mut self, address: Expr, size: u8, value: Expr, downwards: bool) {
        let mut bytes =
            [(address, self.x.low(value)), (self.x.step(address, 1), self.x.high(value))];
        let bytes = &mut bytes[..usize::from(size)];
        if downwards {
            bytes.reverse();
        }
        for &mut (address, byte) in bytes {
            self.access(address, Some(byte));
        }
    }

    /// Reads a byte, or writes `stored`.
    fn access(&mut self, address: Expr, stored: Option<Expr>) -> Expr {
        let (access, kind) = match stored {
            Some(_) => (Access::Write, CallOut::Write),
            None => (Access::Read, CallOut::Read),
        };
        let (budget, zero) = (self.settled_budget(), self.x.constant(0));
        let location = self.locate_byte(access, address);
        let traps = self.traps(access, location, 1);
        let meeting = self.ir.create_block();
        let reply = self.parameter(meeting, u64::MAX);
        self.branch_off(traps, false, |this| {
            let reply = this.call(kind, budget, address, stored.unwrap_or(zero));
            this.ir.ins().jump(meeting, &[BlockArg::from(reply)]);
        });
        let point = self.x.here();
        let plain = match stored {
            Some(byte) => (self.store(location, 1, byte), zero).1,
            None => self.load(location, 1),
        };
        let plain = self.emit(plain);
        self.ir.ins().jump(meeting, &[BlockArg::from(plain)]);
        self.x.back_to(point);
        self.ir.switch_to_block(meeting);
        self.cycle_start += u32::from(CYCLE);
        let reply = self.emit(reply);
        self.take_reply(reply)
    }

    /// The budget from before the instruction, which is then the one to keep across the call.
    fn settled_budget(&mut self) -> Value {
        (self.state.budget, self.state.spent) = (self.budget(), 0);
        self.emit(self.state.budget)
    }

    fn call(&mut self, kind: CallOut, budget: Value, address: Expr, value: Expr) -> Value {
        let in_cycle = match kind {
            CallOut::Read | CallOut::Write | CallOut::Input | CallOut::Output => DATA_PHASE as u32,
            CallOut::Enable | CallOut::Disable | CallOut::Rim | CallOut::Sim => 0,
        };
        let is_late = self.region.tuning.plants(Fault::LateCallback);
        let time = i64::from(self.cycle_start + in_cycle + u32::from(is_late));
        let place = self.x.constant(time << CallOut::UPPER_PART | i64::from(self.node.pc));
        let value = self.x.shl(value, CallOut::UPPER_PART.into());
        let operands = self.x.or(value, address);
        let [table, environment] = [offset_of!(Frame, call_outs), offset_of!(Frame, environment)]
            .map(|field| self.emit_load(Location::in_frame(field), 8));
        let function = self.ir.ins().load(I64, MEMORY, table, 8 * kind as i32);
        let arguments = [environment, budget, self.emit(place), self.emit(operands)];
        let signature = self.ir.import_signature(CallOut::signature(self.native_convention));
        let call = self.ir.ins().call_indirect(signature, function, &arguments);
        self.ir.inst_results(call)[0]
    }

    fn take_reply(&mut self, reply: Value) -> Expr {
        let reply = self.x.value(reply, u64::MAX);
        let panicked = self.x.and(reply, CallOut::PANICKED as i64);
        self.leave_if(panicked, Exit::Attention);
        let taken = self.x.and(reply, !Budget::FULL_COUNT);
        self.state.budget = self.x.sub(self.state.budget, taken);
        self.state.known = Known::default();
        self.x.low(reply)
    }
}
