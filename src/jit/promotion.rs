//! When a region is compiled, and what happens when it is ready.

use super::Jit;
use super::cache::{Cache, Guest};
use super::hints::Hints;
use super::native::{Compiled, Compiler};
use super::region::{Footprint, Region, Surroundings};
use crate::bus::CpuState;

/// Regions on order at once. A second keeps the thread busy; more would go stale in the queue.
const MAX_ORDERS: usize = 2;

/// Arrivals before an address is hot. Compiling beside the guest costs it little.
pub(super) fn threshold(background: bool) -> u16 {
    if background { 300 } else { 1000 }
}

/// A region that is being compiled.
pub(super) struct Order {
    serial: u32,
    footprint: Footprint,
    instructions: usize,
    pub cancelled: bool,
}

impl Jit {
    /// Counts an arrival where no region is linked. Returns true if one is now.
    pub(super) fn note_arrival(&mut self, cpu: &mut CpuState) -> bool {
        let (pc, threshold) = (cpu.registers.pc, self.branches.threshold);
        let site = self.branches.site(pc);
        let (hot, linked_elsewhere) = (site.heat >= threshold, site.entries != 0);
        // If nothing comes of this, the hottest address is the first to ask again.
        site.heat = if hot { (threshold / 2).max(1) } else { site.heat + 1 };
        if (hot || linked_elsewhere) && self.link(cpu, pc) {
            return true;
        }
        if linked_elsewhere {
            // The interpreter returns here at every arrival, and the governor must know.
            self.governor.note_trip(0);
        }
        hot && self.order(cpu, pc) && {
            self.collect(cpu);
            self.link(cpu, pc)
        }
    }

    fn link(&mut self, cpu: &mut CpuState, pc: u16) -> bool {
        let guest = &mut Guest { cpu, branches: &mut self.branches, hints: &mut self.hints };
        self.cache.as_mut().is_some_and(|cache| cache.link(pc, guest))
    }

    /// Asks for a region at `pc`, unless this is a bad moment.
    fn order(&mut self, cpu: &CpuState, pc: u16) -> bool {
        if self.failure.is_some()
            || self.orders.len() >= MAX_ORDERS
            || self.orders.iter().any(|order| order.footprint.covers(pc))
            || self.tuning.governor && !self.governor.may_compile()
        {
            return false;
        }
        let compiler = self.compiler.get_or_insert_with(|| Compiler::new(self.background));
        if self.background && !compiler.is_background() && self.tuning.threshold.is_none() {
            // There is no second core after all, so code has to be hotter.
            (self.background, self.branches.threshold) = (false, threshold(false));
            return false;
        }

        let (branches, hints, tuning) = (&self.branches, &self.hints, &self.tuning);
        let around = Surroundings { cpu, branches, hints, shape: self.shape, tuning };
        let spacing = tuning.check_spacing.unwrap_or(self.governor.check_spacing());
        let serial = self.next_serial;
        let Some((region, footprint)) = Region::form(&around, pc, serial, spacing) else {
            return false;
        };
        self.next_serial = serial.wrapping_add(1);
        let instructions = region.nodes.len();
        self.governor.pay(instructions);
        self.orders.push_back(Order { serial, footprint, instructions, cancelled: false });
        compiler.request(region);
        true
    }

    /// Installs the regions that are ready.
    pub(super) fn collect(&mut self, cpu: &mut CpuState) {
        while let Some(outcome) = self.compiler.as_mut().and_then(Compiler::next_outcome) {
            let order = self.orders.pop_front().expect("every outcome was ordered");
            if let Err(reason) = outcome.and_then(|compiled| self.install(cpu, order, compiled)) {
                self.flush(cpu);
                self.failure = Some(reason);
            }
        }
    }

    fn install(
        &mut self,
        cpu: &mut CpuState,
        order: Order,
        compiled: Compiled,
    ) -> Result<(), String> {
        self.stats.regions += 1;
        self.stats.translated_instructions += order.instructions as u64;
        self.stats.compile_time += compiled.time;
        self.ir.extend(compiled.ir.clone());
        if order.cancelled {
            return Ok(());
        }
        let bytes = self.cache.as_ref().map_or(0, Cache::code_bytes) + compiled.code.bytes.len();
        if bytes > self.tuning.code_bytes {
            self.flush(cpu);
            self.hints = Hints::default();
        }
        let cache = match &mut self.cache {
            Some(cache) => cache,
            empty => {
                let refuse = self.tuning.refuse_code_memory;
                empty.insert(Cache::new(&compiled, &mut cpu.memory, refuse)?)
            }
        };
        let entry = order.footprint.entry;
        cache.add(order.serial, order.footprint, &compiled)?;
        // Memory may have changed while it was compiled. Linking looks.
        self.link(cpu, entry);
        Ok(())
    }
}
