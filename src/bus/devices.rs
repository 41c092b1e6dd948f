//! The trait that a host implements.

use super::context::Context;

/// The devices around the CPU. Every method has a default, and `()` is a bus with no devices.
///
/// ```
/// use jit85::{Bus, Context, Cpu, Model};
///
/// struct Console(Vec<u8>);
///
/// impl Bus for Console {
///     fn output(&mut self, _port: u8, value: u8, _cx: &mut Context) {
///         self.0.push(value);
///     }
/// }
///
/// let mut cpu = Cpu::new(Model::I8085);
/// cpu.load(0, &[0x3E, b'!', 0xD3, 0x01, 0x76]); // MVI A,'!'; OUT 1; HLT
/// let mut console = Console(Vec::new());
/// cpu.run(&mut console);
/// assert_eq!(console.0, b"!");
/// ```
///
/// Both engines make the same calls, in the same order, with the same [`Context::clock`]. That
/// is the clock when the data moves, two T-states into the machine cycle, unless a method says
/// otherwise.
///
/// A panic in a callback passes out of the run call. The CPU then stands at the start of that
/// instruction, with the effects of its earlier machine cycles.
#[allow(unused_variables)]
pub trait Bus {
    /// IN reads a port, 9 T-states into the instruction. The default is FFh.
    fn input(&mut self, port: u8, cx: &mut Context) -> u8 {
        0xFF
    }

    /// OUT writes a port, 9 T-states into the instruction.
    fn output(&mut self, port: u8, value: u8, cx: &mut Context) {}

    /// The guest reads or fetches from a page mapped to [`Target::Bus`](crate::Target::Bus).
    /// The default is FFh.
    fn read(&mut self, address: u16, cx: &mut Context) -> u8 {
        0xFF
    }

    /// The guest writes to a page mapped to [`Target::Bus`](crate::Target::Bus).
    fn write(&mut self, address: u16, value: u8, cx: &mut Context) {}

    /// The CPU has taken INTR and asks for an instruction, one call for each byte: one for an
    /// RST, three for a CALL. The default is FFh, RST 7.
    fn acknowledge(&mut self, cx: &mut Context) -> u8 {
        0xFF
    }

    /// RIM samples the serial input, at the end of the instruction. The default is low.
    fn sid(&mut self, cx: &mut Context) -> bool {
        false
    }

    /// SIM has changed the serial output, at the end of the instruction.
    fn sod_changed(&mut self, high: bool, cx: &mut Context) {}

    /// The interrupt enable has changed: at the end of EI or DI, or at the start of an interrupt.
    fn inte_changed(&mut self, enabled: bool, cx: &mut Context) {}
}

impl Bus for () {}

/// A bus as the engines take it. They are compiled once for `dyn Bus`, and once more for the C API's
/// table of callbacks, which would otherwise be two indirect calls away.
pub(crate) trait Wired: Bus {
    /// For work that is too rare to compile twice.
    fn erased(&mut self) -> &mut dyn Bus;
}

impl<B: Bus> Wired for B {
    fn erased(&mut self) -> &mut dyn Bus {
        self
    }
}

impl Wired for dyn Bus + '_ {
    fn erased(&mut self) -> &mut dyn Bus {
        self
    }
}
