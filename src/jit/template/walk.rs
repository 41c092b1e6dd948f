//! The walk along a trace, and then along its detours.
//!
//! The budget is checked once, for the whole trace, and each way out subtracts what it has used. For
//! short slices a second copy follows, which checks before every instruction and keeps nothing in
//! between. It runs when the first would not fit, and has a *door* at each instruction.
//!
//! ```text
//! DCR B; JNZ loop      need 4 + 1;  ...;  if zero: spend 4 + 7, link;  spend 4 + 10, jump to the start
//!            door:     need 1;  ...;  spend 4
//!            door:     need 1;  if zero: spend 7, link;  spend 10, link
//! ```

use std::mem::offset_of;

use super::writer::{Detour, Point, Purpose, Writer};
use crate::jit::frame::{Budget, Exit, Frame};
use crate::jit::host_code::{Assembler, Input, Place, Reg};
use crate::jit::region::{Destination, Edge, Node, Region};
use crate::jit::slots::Slots;
use crate::jit::translation::{Door, NativeCode};
use crate::tuning::Fault;

/// The template for a region that is a trace, and its doors if it is to have any.
pub(in crate::jit) fn translate(
    region: &Region,
    has_doors: bool,
    code: &mut Assembler,
) -> (NativeCode, Vec<Door>) {
    assert!(!region.tuning.plants(Fault::Panic), "a planted fault");
    let nodes = &region.nodes;
    let at = Point { node: &nodes[0], spent: 0, loaded: Slots::NONE };
    let (live, detours) = (Slots::all(region.shape.model), Vec::with_capacity(nodes.len() + 1));
    let mut writer =
        Writer { code, region, at, live, unsaved: Slots::NONE, detours, may_loop: true };

    writer.code.cut(Reg::Sp, Reg::Sp, 2);
    let before_last: u32 = nodes.iter().filter_map(onward).map(|(_, edge)| edge.t_states).sum();
    let short = writer.code.branch_if_short(Budget::least_for(before_last) as i32);
    writer.in_one_go();
    writer.write_detours();
    writer.code.bind(short);
    (writer.at, writer.live) = (at, live);
    let doors = if has_doors {
        writer.by_steps()
    } else {
        writer.leave(Exit::Template);
        Vec::new()
    };
    writer.write_detours();
    (NativeCode(code.finish()), doors)
}

fn onward(node: &Node) -> Option<(bool, Edge)> {
    node.edges().find(|(_, edge)| matches!(edge.to, Destination::Node(_)))
}

fn leaves_before(node: &Node) -> bool {
    node.route.may_leave() || node.volatile_opcode
}

fn leaves_after(node: &Node) -> bool {
    node.edges().any(|(_, edge)| edge.computed || !matches!(edge.to, Destination::Node(_)))
}

/// The slots that are live after each node.
fn live_slots(region: &Region) -> Vec<Slots> {
    let all = Slots::all(region.shape.model);
    let (mut after, mut live) = (vec![all; region.nodes.len()], all);
    for (after, node) in after.iter_mut().zip(&region.nodes).rev() {
        if !leaves_after(node) && region.tuning.dead_flags {
            *after = live;
        }
        let operation = node.opcode.operation;
        live = (*after - Slots::written_by(operation)) | Slots::read_by(operation);
        live = if leaves_before(node) { all } else { live & all };
    }
    after
}

impl Writer<'_> {
    fn in_one_go(&mut self) {
        for (node, live) in self.region.nodes.iter().zip(live_slots(self.region)) {
            (self.at.node, self.live) = (node, live);
            if !self.node() {
                break;
            }
        }
    }

    /// Writes the trace again, so that it can be entered and left before any instruction.
    fn by_steps(&mut self) -> Vec<Door> {
        let mut doors = Vec::with_capacity(self.region.nodes.len());
        self.may_loop = false;
        for node in &self.region.nodes {
            self.at = Point { node, spent: 0, loaded: Slots::NONE };
            doors.push(Door { pc: node.pc, offset: self.code.offset() });
            let short = self.code.branch_if_short(0);
            self.detour(short, Purpose::Leave(Exit::Template));
            if !self.node() {
                break;
            }
            self.settle();
        }
        doors
    }

    fn write_detours(&mut self) {
        while let Some(Detour { label, from, purpose }) = self.detours.pop() {
            self.code.bind(label);
            self.at = from;
            match purpose {
                Purpose::Leave(exit) => self.leave(exit),
                Purpose::Branch { taken } => _ = self.follow(taken),
            }
        }
    }

    /// Writes one instruction. Returns whether the trace goes on.
    fn node(&mut self) -> bool {
        let node = self.at.node;
        if leaves_before(node) || node.taken.is_some() && node.next.is_some() {
            self.save();
        }
        if node.volatile_opcode {
            self.fetch(Reg::Value, node.pc, 1);
            self.xor(Reg::Value, Reg::Value, i32::from(node.byte));
            let changed = self.code.branch_on(Reg::Value, 0xFF, true);
            self.detour(changed, Purpose::Leave(Exit::Opcode));
        }
        let (Some(next), Some(taken), Some(condition)) =
            (node.next, node.taken, node.opcode.operation.condition())
        else {
            return self.follow(node.taken.is_some());
        };
        let straight_on = onward(node).map_or(taken.weight > next.weight, |(way, _)| way);
        let side = self.branch_if(condition, !straight_on);
        self.detour(side, Purpose::Branch { taken: !straight_on });
        self.follow(straight_on)
    }

    /// Writes the instruction as it is on one of its edges. Returns whether that leads to a node.
    fn follow(&mut self, taken: bool) -> bool {
        let (node, tuning) = (self.at.node, &self.region.tuning);
        let Some(edge) = (if taken { node.taken } else { node.next }) else { return false };
        let target = if taken { self.taken_branch() } else { i32::from(node.next_pc()).into() };
        if node.taken.is_none() {
            self.instruction();
        }
        let is_short = taken && node.next.is_some() && tuning.plants(Fault::TState);
        self.at.spent += Budget::cost(edge.t_states - u32::from(is_short));
        if tuning.note_opcodes {
            let note = offset_of!(Frame, opcodes_run) + usize::from(node.byte);
            self.code.store(Place::in_frame(note), 1, 1);
        }
        if matches!(edge.to, Destination::Node(_)) && !edge.computed {
            return true;
        }
        self.settle();
        if self.may_loop && target == Input::Constant(self.region.nodes[0].pc.into()) {
            self.code.jump_to_start();
        } else {
            self.check_bounds(target);
            self.code.link(target);
        }
        false
    }

    /// Returns to Rust, before this instruction.
    fn leave(&mut self, exit: Exit) {
        self.settle();
        self.code.go_back(i32::from(self.at.node.pc) + exit.code() as i32);
    }

    fn settle(&mut self) {
        self.save();
        if self.at.spent != 0 {
            self.code.spend(self.at.spent as i32);
        }
    }
}
