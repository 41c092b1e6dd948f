//! The profiler's picture of the guest's calls.
//!
//! A guest owes it nothing: it may pop a return address, jump into another routine, or move to
//! another stack. So a frame remembers *where* its return address was stored, and ends when a
//! return takes that slot, or when SP has passed the slot and control is back in a caller's code.

use std::collections::BTreeSet;

use super::results::Routine;
use super::tree::{Chain, Tree};

/// More return addresses than this do not fit in memory, so older frames must be stale.
const DEEPEST: usize = 1 << 15;

/// How many frames a return looks through for its slot.
const SEARCHED: usize = 64;

/// How a routine came to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Entry {
    /// It was running when the profile began.
    Start,
    Call,
    Interrupt,
    /// By a jump, or by running on into it. It returns to whatever was on top of the stack then.
    Tail,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    routine: u16,
    entry: Entry,
    chain: Chain,
    /// The address of its return address.
    slot: u16,
    /// Instructions that it has run itself, counted up to two.
    instructions: u8,
    /// It only passed control on, as a vector or a jump table does.
    forwarded: bool,
    /// It loaded SP, which may now point into another stack.
    moved_stack: bool,
}

impl Frame {
    /// Whether its return address has been popped. Stacks may wrap at 0000h.
    fn is_popped(&self, sp: u16) -> bool {
        sp.wrapping_sub(self.slot).cast_signed() > 0
    }
}

#[derive(Clone, Copy, Default)]
struct Totals {
    routine: Routine,
    /// Its frames on the stack. Only the outermost counts towards inclusive time.
    frames: usize,
    entered_at: u64,
}

pub(super) struct Stack {
    /// Never empty between steps.
    frames: Vec<Frame>,
    tree: Tree,
    elapsed: u64,
    /// Where routines start, in order, and again as a table for speed.
    starts: BTreeSet<u16>,
    is_start: Vec<bool>,
    /// By address: the routine that first ran the instruction there.
    owners: Vec<Option<u16>>,
    /// By the address at which a routine starts.
    totals: Vec<Totals>,

    /// How many times each event counts.
    pub weight: u64,
    /// The starts that have been found, and whether an address without an owner has been placed,
    /// since these were last cleared. The same events might not do the same again.
    pub new_starts: Vec<u16>,
    pub has_guessed: bool,
    /// The frames at the bottom that have not been touched since `take_changes`.
    unchanged: usize,
}

impl Stack {
    pub(super) fn new(pc: u16, sp: u16, starts: impl Iterator<Item = u16>) -> Self {
        let mut stack = Self {
            frames: Vec::new(),
            tree: Tree::default(),
            elapsed: 0,
            starts: BTreeSet::new(),
            is_start: vec![false; 1 << 16],
            owners: vec![None; 1 << 16],
            totals: vec![Totals::default(); 1 << 16],
            weight: 1,
            new_starts: Vec::new(),
            has_guessed: false,
            unchanged: 0,
        };
        starts.for_each(|start| stack.add_start(start));
        stack.push(pc, Entry::Start, sp);
        stack
    }

    /// Charges time to the running routine.
    pub(super) fn charge(&mut self, t_states: u64) {
        let (top, t_states) = (*self.top(), t_states * self.weight);
        self.totals[usize::from(top.routine)].routine.own += t_states;
        self.tree.charge(top.chain, t_states);
        self.elapsed += t_states;
    }

    /// Notes that the running routine executed the instruction at `address`.
    pub(super) fn execute(&mut self, address: u16, loads_sp: bool) {
        let top = self.top();
        top.instructions = (top.instructions + 1).min(2);
        top.moved_stack |= loads_sp;
        let routine = top.routine;
        self.totals[usize::from(routine)].routine.instructions += self.weight;
        self.owners[usize::from(address)].get_or_insert(routine);
    }

    /// The running routine and its entry, if the last instruction was its first.
    pub(super) fn just_entered(&mut self) -> Option<(u16, Entry)> {
        let top = self.top();
        (top.instructions == 1).then_some((top.routine, top.entry))
    }

    /// A call at `from` stored `back` at `slot`, and went to `target`.
    pub(super) fn call(&mut self, from: u16, back: u16, target: u16, slot: u16) {
        self.leave_popped(from, slot.wrapping_add(2));
        let caller = self.top().routine;
        self.owners[usize::from(back)].get_or_insert(caller);
        self.enter(target, Entry::Call, slot);
    }

    pub(super) fn interrupt(&mut self, target: u16, slot: u16) {
        self.enter(target, Entry::Interrupt, slot);
        // The processor counts the entry as an instruction.
        self.totals[usize::from(target)].routine.instructions += self.weight;
    }

    /// A return took `target` from `slot`.
    pub(super) fn ret(&mut self, target: u16, slot: u16) {
        let matches = |frame: &Frame| frame.slot == slot;
        if let Some(above) = self.frames.iter().rev().take(SEARCHED).position(matches) {
            self.unwind(self.frames.len() - above);
            // A tail call returns for the routine that made it, unless that pushed an address.
            while self.pop() == Some(Entry::Tail) {
                if self.top().slot != slot {
                    return self.jump(target, slot.wrapping_add(2));
                }
            }
        } else if self.top().moved_stack && !self.is_outermost() {
            return self.switch_to(target, slot);
        } else if self.frames.len() == 1 && self.top().is_popped(slot) && !self.top().moved_stack {
            self.unwind(0);
        } else {
            return self.computed_jump(target, slot.wrapping_add(2));
        }
        if self.frames.is_empty() {
            // The profile began inside a routine, and this is its caller.
            self.push(target, Entry::Start, slot.wrapping_add(2));
        }
    }

    /// PCHL, or a return to an address that no call stored.
    pub(super) fn computed_jump(&mut self, target: u16, sp: u16) {
        while self.can_leave(sp) && !self.top().moved_stack {
            self.pop();
        }
        self.jump(target, sp);
    }

    pub(super) fn jump(&mut self, target: u16, sp: u16) {
        self.leave_popped(target, sp);
        if self.is_start[usize::from(target)] {
            self.arrive(target, sp);
        } else if self.top().entry == Entry::Tail {
            let home = self.home(target);
            if let Some(index) = self.since_last_call(home).filter(|&at| !self.frames[at].forwarded)
            {
                self.unwind(index + 1);
            }
        }
    }

    /// The running routine is only a way to `target`.
    pub(super) fn forward(&mut self, target: u16, sp: u16) {
        self.top().forwarded = true;
        self.add_start(target);
        self.arrive(target, sp);
    }

    /// Control reached `address` without a call. If a routine starts there, it takes over.
    pub(super) fn arrive(&mut self, address: u16, sp: u16) {
        if !self.is_start[usize::from(address)] {
            return;
        }
        match self.since_last_call(address) {
            Some(index) => self.unwind(index + 1),
            None => self.enter(address, Entry::Tail, sp),
        }
    }

    /// Ends every frame, and gives the routines that ran and the chains of calls.
    pub(super) fn finish(mut self) -> (Vec<Routine>, Vec<(Vec<u16>, u64)>) {
        self.unwind(0);
        let all = (0..=u16::MAX).zip(&self.totals);
        let routines = all.map(|(address, totals)| Routine { address, ..totals.routine });
        (routines.filter(|routine| routine.inclusive > 0).collect(), self.tree.chains())
    }

    /// A routine loaded SP and returned on that other stack, as a task switcher does.
    fn switch_to(&mut self, target: u16, slot: u16) {
        let routine = self.owner(target).unwrap_or(target);
        if routine != self.top().routine {
            self.pop();
        }
        if !self.unwind_to(routine) {
            self.push(routine, Entry::Tail, slot.wrapping_add(2));
        }
    }

    /// Ends the frames whose return addresses are gone, unless `address` is still their code: a
    /// routine may pop its return address to read what follows the call.
    fn leave_popped(&mut self, address: u16, sp: u16) {
        while self.can_leave(sp) {
            let home = self.home(address);
            if self.unwind_to(home) || self.top().moved_stack {
                break;
            }
            self.pop();
        }
    }

    fn can_leave(&mut self, sp: u16) -> bool {
        !self.is_outermost() && self.top().is_popped(sp)
    }

    /// The first frame has no return address, nor has a routine that it only passed on to.
    fn is_outermost(&self) -> bool {
        self.frames.iter().rev().skip(1).all(|frame| frame.forwarded)
    }

    /// The routine that an address most likely belongs to.
    fn home(&mut self, address: u16) -> u16 {
        let owner = self.owner(address);
        owner.or_else(|| self.starts.range(..=address).next_back().copied()).unwrap_or(address)
    }

    fn owner(&mut self, address: u16) -> Option<u16> {
        let owner = self.owners[usize::from(address)];
        self.has_guessed |= owner.is_none();
        owner
    }

    /// The frame of `routine` among those since the last call.
    fn since_last_call(&self, routine: u16) -> Option<usize> {
        for (index, frame) in self.frames.iter().enumerate().rev() {
            if frame.routine == routine {
                return Some(index);
            }
            if frame.entry != Entry::Tail {
                break;
            }
        }
        None
    }

    /// Makes `routine` the running one, if it is on the stack.
    fn unwind_to(&mut self, routine: u16) -> bool {
        let found = self.totals[usize::from(routine)].frames > 0;
        while found && self.top().routine != routine {
            self.pop();
        }
        found
    }

    pub(super) fn unwind(&mut self, depth: usize) {
        while self.frames.len() > depth {
            self.pop();
        }
    }

    fn enter(&mut self, routine: u16, entry: Entry, slot: u16) {
        self.totals[usize::from(routine)].routine.calls += self.weight;
        self.push(routine, entry, slot);
    }

    fn push(&mut self, routine: u16, entry: Entry, slot: u16) {
        if self.frames.len() > DEEPEST {
            self.unwind(1);
        }
        self.add_start(routine);
        let chain = self.tree.extend(self.frames.last().map(|frame| frame.chain), routine);
        let (instructions, forwarded, moved_stack) = (0, false, false);
        self.push_frame(Frame {
            routine,
            entry,
            chain,
            slot,
            instructions,
            forwarded,
            moved_stack,
        });
    }

    fn push_frame(&mut self, frame: Frame) {
        let totals = &mut self.totals[usize::from(frame.routine)];
        if totals.frames == 0 {
            totals.entered_at = self.elapsed;
        }
        totals.frames += 1;
        self.frames.push(frame);
    }

    fn pop(&mut self) -> Option<Entry> {
        let frame = self.frames.pop()?;
        self.unchanged = self.unchanged.min(self.frames.len());
        let totals = &mut self.totals[usize::from(frame.routine)];
        totals.frames -= 1;
        if totals.frames == 0 {
            totals.routine.inclusive += self.elapsed - totals.entered_at;
        }
        Some(frame.entry)
    }

    fn add_start(&mut self, address: u16) {
        if !std::mem::replace(&mut self.is_start[usize::from(address)], true) {
            self.starts.insert(address);
            self.new_starts.push(address);
        }
    }

    fn top(&mut self) -> &mut Frame {
        self.unchanged = self.unchanged.min(self.frames.len().saturating_sub(1));
        self.frames.last_mut().expect("a routine is always running")
    }
}

/// For a debugger's backtrace.
#[cfg(feature = "save")]
impl Stack {
    pub(super) fn depth(&self) -> usize {
        self.frames.len()
    }

    /// Whether there is a frame at this level, made by a call or an interrupt.
    pub(super) fn is_call(&self, level: usize) -> bool {
        self.frames.get(level).is_some_and(|it| matches!(it.entry, Entry::Call | Entry::Interrupt))
    }

    /// Whether the running routine has been called and has yet to execute anything.
    pub(super) fn has_just_begun(&self) -> bool {
        self.frames.last().is_some_and(|it| it.entry == Entry::Call && it.instructions == 0)
    }
}

/// For accounting events out of their order. No time passes in any of these.
#[cfg(feature = "jit")]
impl Stack {
    /// How many frames at the bottom are as they were at the last call, and all the frames.
    pub(super) fn take_changes(&mut self) -> (usize, &[Frame]) {
        (std::mem::replace(&mut self.unchanged, self.frames.len()), &self.frames)
    }

    /// Puts `frames` on top of the lowest `kept`.
    pub(super) fn replace_top(&mut self, kept: usize, frames: impl Iterator<Item = Frame>) {
        self.unwind(kept);
        frames.for_each(|frame| self.push_frame(frame));
        self.unchanged = self.frames.len();
    }

    /// Hides some starts from `jump` and `arrive`, or shows them again.
    pub(super) fn show_starts(&mut self, starts: &[u16], show: bool) {
        starts.iter().for_each(|&start| self.is_start[usize::from(start)] = show);
    }
}
