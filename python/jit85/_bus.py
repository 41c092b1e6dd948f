"""The class that devices extend."""

from ._native import Context


class Bus:
    """The devices around the CPU. A method that is not overridden costs no call into Python.

    An exception in a method comes out of the run. The CPU then stands at the start of that
    instruction, with the effects of its earlier machine cycles, and can run on.
    """

    def input(self, port: int, cx: Context) -> int:
        """IN reads a port."""
        return 0xFF

    def output(self, port: int, value: int, cx: Context) -> None:
        """OUT writes a port."""

    def read(self, address: int, cx: Context) -> int:
        """The guest reads or fetches from a page that is mapped to `Target.BUS`."""
        return 0xFF

    def write(self, address: int, value: int, cx: Context) -> None:
        """The guest writes to a page that is mapped to `Target.BUS`."""

    def acknowledge(self, cx: Context) -> int:
        """The CPU has taken INTR, and asks for each byte of an instruction. FFh is RST 7."""
        return 0xFF

    def sid(self, cx: Context) -> bool:
        """RIM samples the serial input."""
        return False

    def sod_changed(self, high: bool, cx: Context) -> None:
        """SIM has changed the serial output."""

    def inte_changed(self, enabled: bool, cx: Context) -> None:
        """EI, DI or an interrupt has changed the interrupt enable."""
