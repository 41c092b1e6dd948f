//! The saved state of a session.

use std::io;

use serde::{Deserialize, Serialize};

use super::batch::{Batch, Chain};
use super::bdos::Bdos;
use super::console::Console;
use super::drive::Area;
use super::guards::Guards;
use super::sectors::Sectors;
use super::session::Session;
use super::{drives, layout};
use crate::Cpu;
use crate::console::{Host, Logged};
use crate::system::{Fingerprint, Outside, Replayable, Resumable, ResumeError, decode, encode};

#[derive(Serialize, Deserialize)]
struct State {
    bdos: Bdos,
    home: Area,
    console: Console,
    batch: Batch,
    sectors: Sectors,
    drives: drives::Saved,
    warn_of_z80: bool,
    chain: Chain,
    guards: Guards,
    has_returned: bool,
}

impl<H: Host> Resumable for Session<H> {
    fn kind(&self) -> &'static str {
        "CP/M"
    }

    fn save(&self) -> Vec<u8> {
        let (machine, shared) = (&self.machine, &self.machine.shared);
        encode(&State {
            bdos: machine.bdos.clone(),
            home: machine.ccp.home,
            console: shared.console.clone(),
            batch: shared.batch.clone(),
            sectors: shared.sectors,
            drives: shared.drives.save(),
            warn_of_z80: machine.warn_of_z80,
            chain: machine.chain,
            guards: machine.guards.clone().unwrap_or_default(),
            has_returned: machine.has_returned,
        })
    }

    /// No program need have been loaded.
    fn restore(&mut self, cpu: &mut Cpu, state: &[u8]) -> Result<(), ResumeError> {
        let (state, machine): (State, _) = (decode(state)?, &mut self.machine);
        if !state.home.is_possible() || !state.bdos.area().is_possible() {
            return Err(ResumeError::Damaged);
        }
        machine.shared.drives.restore(state.drives)?;
        machine.shared.console.restore(state.console);
        (machine.shared.batch, machine.shared.sectors) = (state.batch, state.sectors);
        (machine.bdos, machine.ccp.home) = (state.bdos, state.home);
        machine.warn_of_z80 = state.warn_of_z80;
        cpu.stop_on_undocumented(state.warn_of_z80);
        layout::arm_traps(cpu, machine.owner);
        machine.guards.get_or_insert_default().replace(state.guards, cpu, machine.owner);
        machine.has_returned = state.has_returned;
        (machine.chain, self.next_tick) = (state.chain, 0);
        Ok(())
    }

    fn fingerprints(&mut self) -> io::Result<Vec<Fingerprint>> {
        self.machine.shared.drives.fingerprints()
    }
}

impl<H: Host> Replayable for Session<Logged<H>> {
    fn connect(&mut self, outside: Outside) {
        (self.host.outside, self.machine.shared.drives.outside) = (outside.clone(), outside);
    }
}
