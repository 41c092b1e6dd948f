//! Tells a guest that waits for a key from one that only glances at the console as it works.
//!
//! Most polls need only be counted. Those that matter are the 16th in a row, the 32nd, the 64th
//! and so on, and the eight after each. This looks at guest state alone, never at the time.

use serde::{Deserialize, Serialize};

use crate::Cpu;

const FIRST_CHECK: u64 = 16;
const COMPARISONS: u64 = 8;
const PROMPT_CHECK: u64 = 256;
const SPIN_CHECK: u64 = 0x1_0000;
/// A loop that takes fewer T-states than this for each poll is doing no work.
const SPIN_T_STATES: u64 = 200;
/// A guest that has slept this often in one row of polls has nothing to do.
const SLEEPS: u64 = 16;
/// The most polls from one that is judged to the next.
const LONGEST_GAP: u64 = 256;

/// A way to ask whether a key is ready.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Poll {
    /// Whether it also takes the key.
    pub reads: bool,
    /// The T-states that it takes, which are not the guest's work.
    pub overhead: u64,
    /// Whether an interrupt may yet give the guest something to do.
    pub expects_interrupts: bool,
}

/// The evidence that a guest is waiting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Waiting {
    /// Registers and memory came round again: nothing can happen until a key does.
    Repeats,
    /// It reads at a prompt, sleeps, or polls too fast to be working, but its state changes.
    Counts,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Polls {
    /// Polls in a row.
    count: u64,
    /// The count when one was last judged.
    judged: u64,
    /// The count at the last check, or 0 before the first.
    checked: u64,
    first_check_clock: u64,
    sleeps: u64,
    /// The registers, and every bank, at the last check.
    registers: [u16; 6],
    #[serde(serialize_with = "in_one_piece")]
    memory: Vec<u8>,
}

/// The stored form is the same, but a debugger's checkpoint would take many times as long.
fn in_one_piece<S: serde::Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

impl Polls {
    /// Starts a new row, after the guest has done anything else with a device.
    pub fn restart(&mut self) {
        (self.count, self.judged, self.checked, self.sleeps) = (0, 0, 0, 0);
        self.memory.clear();
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn add(&mut self, polls: u64) {
        self.count = self.count.saturating_add(polls);
    }

    /// Notes that the guest has let time pass in a halt or a delay.
    pub fn note_sleep(&mut self) {
        self.sleeps = self.sleeps.saturating_add((self.count > 0).into());
    }

    /// How many more polls, at most 256, make up the next that must be judged.
    pub fn until_next(&self) -> u64 {
        let gap = if self.is_comparing(self.judged.saturating_add(1)) { 1 } else { LONGEST_GAP };
        let next = self.judged.saturating_add(gap).min(self.next_check());
        next.saturating_sub(self.count).min(LONGEST_GAP)
    }

    /// Judges the poll that was counted last.
    pub fn judge(&mut self, cpu: &Cpu, poll: Poll, at_prompt: bool) -> Option<Waiting> {
        self.judged = self.count;
        if self.count >= self.next_check() {
            return self.check(cpu, poll, at_prompt).then_some(Waiting::Counts);
        }
        let waiting = if poll.expects_interrupts { Waiting::Counts } else { Waiting::Repeats };
        (self.is_comparing(self.count) && self.repeats(cpu)).then_some(waiting)
    }

    fn next_check(&self) -> u64 {
        self.checked
            .saturating_add(1)
            .checked_next_power_of_two()
            .unwrap_or(u64::MAX)
            .max(FIRST_CHECK)
    }

    fn is_comparing(&self, count: u64) -> bool {
        self.checked > 0 && count.saturating_sub(self.checked) <= COMPARISONS
    }

    fn check(&mut self, cpu: &Cpu, poll: Poll, at_prompt: bool) -> bool {
        if self.checked == 0 {
            self.first_check_clock = cpu.clock();
        }
        self.checked = self.count;
        self.registers = registers(cpu);
        // A program may be at work in one bank while its system polls from another.
        self.memory.clear();
        cpu.bank_contents().for_each(|bank| self.memory.extend_from_slice(bank));

        let reads_at_prompt = self.count >= PROMPT_CHECK && poll.reads && at_prompt;
        let spins = self.count >= SPIN_CHECK
            && cpu.clock().saturating_sub(self.first_check_clock) / (self.count - FIRST_CHECK)
                < SPIN_T_STATES + poll.overhead;
        reads_at_prompt || spins || self.sleeps >= SLEEPS
    }

    fn repeats(&self, cpu: &Cpu) -> bool {
        let mut before = &self.memory[..];
        self.registers == registers(cpu)
            && cpu.bank_contents().all(|bank| before.split_off(..bank.len()) == Some(bank))
    }
}

fn registers(cpu: &Cpu) -> [u16; 6] {
    let r = cpu.registers();
    [u16::from_be_bytes([r.a, r.flags.bits()]), r.bc(), r.de(), r.hl(), r.sp, r.pc]
}
