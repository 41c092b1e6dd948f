//! Which device each port leads to.

use std::io;
use std::time::Duration;

use super::error::Fault;
use super::state::Unfinished;
use super::system::BootSystem;
use crate::console::{Device, Host};
use crate::disk::record::CTRL_Z;
use crate::{Bus, Context, Pin};

const CONSOLE_STATUS: u8 = 0;
const CONSOLE: u8 = 1;
const PRINTER_STATUS: u8 = 2;
const PRINTER: u8 = 3;
const TAPE_STATUS: u8 = 4;
const TAPE: u8 = 5;
const DRIVE: u8 = 10;
const TRACK: u8 = 11;
const SECTOR_LOW: u8 = 12;
const DISK_COMMAND: u8 = 13;
const DISK_STATUS: u8 = 14;
const DMA_LOW: u8 = 15;
const DMA_HIGH: u8 = 16;
const SECTOR_HIGH: u8 = 17;
const BANKS: u8 = 20;
const BANK: u8 = 21;
const BANK_SIZE: u8 = 22;
const PROTECTION: u8 = 23;
const CALENDAR_COMMAND: u8 = 25;
const CALENDAR: u8 = 26;
const TIMER: u8 = 27;
const DELAY: u8 = 28;
const SPEED_LOW: u8 = 30;
const SPEED_HIGH: u8 = 31;
const CONTROL: u8 = 160;

/// The control port takes one command after each of these.
const UNLOCK: u8 = 0xAA;
const POWER_OFF: u8 = 0x80;
const RESET: u8 = 0x40;
const TO_Z80: u8 = 0x20;

const RST_7: u8 = 0xFF;

fn all_bits(on: bool) -> u8 {
    if on { 0xFF } else { 0 }
}

impl<H: Host> Bus for BootSystem<H> {
    fn input(&mut self, port: u8, cx: &mut Context) -> u8 {
        let state = &mut self.state;
        match port {
            CONSOLE_STATUS => all_bits(self.poll(cx)),
            CONSOLE => self.key(cx),
            PRINTER_STATUS => 0xFF,
            PRINTER => CTRL_Z,
            TAPE_STATUS => state.reader_status,
            TAPE => self.read_tape(cx),
            DRIVE => state.controller.drive,
            TRACK => state.controller.track,
            SECTOR_LOW => state.controller.sector[0],
            SECTOR_HIGH => state.controller.sector[1],
            DISK_STATUS => state.controller.status,
            DMA_LOW => state.controller.dma[0],
            DMA_HIGH => state.controller.dma[1],
            BANKS => state.mmu.banks,
            BANK => state.mmu.selected,
            BANK_SIZE => state.mmu.pages,
            PROTECTION => state.mmu.protection,
            CALENDAR_COMMAND => state.calendar.is_binary.into(),
            CALENDAR => state.calendar.read(cx.clock() / self.hertz),
            TIMER => state.next_interrupt.is_some().into(),
            SPEED_LOW => state.speed[0],
            SPEED_HIGH => state.speed[1],
            CONTROL => all_bits(!state.is_unlocked),
            // From 40 on are the network's terminals, which nobody is ever connected to.
            DISK_COMMAND | DELAY | 40..=47 | 50 | 51 => 0,
            _ => 0xFF,
        }
    }

    fn output(&mut self, port: u8, value: u8, cx: &mut Context) {
        if let Some(unfinished) = self.write_port(port, value, cx) {
            self.finish_later(unfinished, cx);
        }
    }

    /// Only the protected common memory leads here.
    fn write(&mut self, _: u16, _: u8, _: &mut Context) {
        self.state.mmu.refuse_write();
    }

    fn acknowledge(&mut self, cx: &mut Context) -> u8 {
        cx.set_pin(Pin::Intr, false);
        RST_7
    }
}

impl<H: Host> BootSystem<H> {
    fn write_port(&mut self, port: u8, value: u8, cx: &mut Context) -> Option<Unfinished> {
        let (period, state) = (self.timer_period(), &mut self.state);
        match port {
            CONSOLE | PRINTER | TAPE => {
                state.console.stop_polling();
                let sent = match port {
                    CONSOLE => state.console.print(&mut self.host, value),
                    PRINTER => self.host.send(Device::Printer, value),
                    _ => self.host.send(Device::Punch, value),
                };
                self.unless_failed(sent, cx);
            }
            TAPE_STATUS => state.reader_status = value,
            DRIVE => state.controller.drive = value,
            TRACK => state.controller.track = value,
            SECTOR_LOW => state.controller.sector[0] = value,
            SECTOR_HIGH => state.controller.sector[1] = value,
            DMA_LOW => state.controller.dma[0] = value,
            DMA_HIGH => state.controller.dma[1] = value,
            DISK_COMMAND => {
                state.console.stop_polling();
                state.controller.command(
                    value,
                    (&mut self.disks, &self.outside),
                    &mut state.mmu,
                    cx,
                    &mut self.warnings,
                );
                self.warnings.pass_on(&mut self.host);
            }
            BANKS => return Some(Unfinished::SetUpBanks(value)),
            BANK => return state.mmu.select(cx, value).err().map(Unfinished::Fail),
            BANK_SIZE => return state.mmu.resize(cx, value).err().map(Unfinished::Fail),
            PROTECTION => state.mmu.protect(cx, value),
            CALENDAR_COMMAND => state.calendar.command(value),
            TIMER => {
                state.next_interrupt = (value == 1).then(|| cx.clock() + period);
                cx.end_slice_at(state.next_interrupt.unwrap_or(u64::MAX));
            }
            DELAY => {
                (0..value).for_each(|_| cx.wait(period.try_into().unwrap_or(u32::MAX)));
                return Some(Unfinished::Delay(value));
            }
            SPEED_LOW => state.speed[0] = value,
            SPEED_HIGH => state.speed[1] = value,
            CONTROL if !state.is_unlocked => state.is_unlocked = value == UNLOCK,
            CONTROL => {
                state.is_unlocked = false;
                let commands = [
                    (POWER_OFF, Unfinished::PowerOff),
                    (RESET, Unfinished::Reset),
                    (TO_Z80, Unfinished::Fail(Fault::Z80)),
                ];
                return commands.into_iter().find(|(bit, _)| value & bit != 0).map(|(_, it)| it);
            }
            _ => {}
        }
        None
    }

    /// A guest that is found waiting sees its key at the poll after.
    fn poll(&mut self, cx: &mut Context) -> bool {
        self.state.console.polls.add(1);
        let typed = self.state.console.type_ahead(&mut self.host);
        self.unless_failed(typed, cx);
        if self.state.console.has_announced() {
            return true;
        }
        let is_typed = self.host.is_interactive() && {
            let ready = self.host.key_ready(Duration::ZERO);
            self.unless_failed(ready, cx) == Some(true)
        };
        if !is_typed && self.state.console.polls.until_next() == 0 {
            self.finish_later(Unfinished::Poll, cx);
        }
        is_typed
    }

    fn key(&mut self, cx: &mut Context) -> u8 {
        self.state.console.stop_polling();
        let key = self.state.console.key(&mut self.host);
        self.unless_failed(key, cx).flatten().unwrap_or_else(|| {
            self.finish_later(Unfinished::Key, cx);
            0
        })
    }

    fn read_tape(&mut self, cx: &mut Context) -> u8 {
        self.state.console.stop_polling();
        let byte = self.host.reader();
        self.unless_failed(byte, cx).flatten().unwrap_or_else(|| {
            self.state.reader_status = 0xFF;
            CTRL_Z
        })
    }

    fn finish_later(&mut self, unfinished: Unfinished, cx: &mut Context) {
        self.state.unfinished = Some(unfinished);
        cx.end_slice_at(0);
    }

    /// An error of the host ends the run after this instruction.
    fn unless_failed<T>(&mut self, result: io::Result<T>, cx: &mut Context) -> Option<T> {
        let keep = |error| {
            self.host_error = Some(error);
            cx.end_slice_at(0);
        };
        result.map_err(keep).ok()
    }
}
