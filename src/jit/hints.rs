//! What has been learnt about the guest's habits, for forming regions.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::memory::Backing;

/// Values remembered for one opcode.
const MAX_OPCODES: usize = 3;

#[derive(Default)]
pub(super) struct Hints {
    /// Bytes of code that have been patched.
    patched: FxHashSet<Backing>,
    switched: FxHashMap<Backing, SwitchedOpcode>,
    /// Bytes that active translations store to unchecked, with how many do.
    claims: FxHashMap<Backing, u32>,
    /// Anchors whose stack guards keep failing.
    pub precise_stack: FxHashSet<u16>,
}

#[derive(Default)]
struct SwitchedOpcode {
    /// The latest values that compiled code did not expect.
    values: Vec<u8>,
    surprises: u64,
}

impl Hints {
    /// Whether the byte must be read at run time.
    pub fn is_volatile(&self, byte: Backing) -> bool {
        self.patched.contains(&byte) || self.claims.contains_key(&byte)
    }

    pub fn note_patch(&mut self, byte: Backing) {
        self.patched.insert(byte);
    }

    /// Notes a value that a volatile opcode keeps having. Returns whether to compile again, which
    /// gets rarer and rarer, since the guest may never settle.
    pub fn note_opcode(&mut self, backing: Backing, byte: u8) -> bool {
        self.note_patch(backing);
        let SwitchedOpcode { values, surprises } = self.switched.entry(backing).or_default();
        values.retain(|&value| value != byte);
        values.insert(0, byte);
        values.truncate(MAX_OPCODES);
        *surprises += 1;
        surprises.is_power_of_two()
    }

    pub fn opcodes(&self, backing: Backing) -> &[u8] {
        self.switched.get(&backing).map_or(&[], |opcode| &opcode.values)
    }

    pub fn claim(&mut self, byte: Backing) {
        *self.claims.entry(byte).or_default() += 1;
    }

    pub fn release(&mut self, byte: Backing) {
        if let Some(count @ 2..) = self.claims.remove(&byte) {
            self.claims.insert(byte, count - 1);
        }
    }
}
