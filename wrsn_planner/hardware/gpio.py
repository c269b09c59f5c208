"""One output pin, through either generation of libgpiod. Ubuntu 24.04 ships 1.6, and PyPI has 2."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..model.errors import InputError

_HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
"""The 40-pin header of a Pi 5, a Pi 4 and earlier ones. Chip numbers change between kernels; labels do not."""
CONSUMER = "wrsn_planner"
"""The name under which the kernel lists a line that we have claimed."""


@dataclass(frozen=True)
class Wiring:
    """`chip` is a label, a path, or "auto" for a Raspberry Pi's header."""

    chip: str
    line: int
    active_low: bool


class Chip(NamedTuple):
    """A GPIO controller."""

    path: str
    label: str


def find_chip(wiring: Wiring, devices: Path = Path("/dev")) -> Chip:
    """Return the chip that `wiring` names. No line is touched."""
    gpiod = _library()
    paths = [wiring.chip] if "/" in wiring.chip else [str(path) for path in sorted(devices.glob("gpiochip*"))]
    names = _HEADER_LABELS if wiring.chip == "auto" else (wiring.chip,)
    with _explained(wiring):
        chips = [Chip(path, _label(gpiod, path)) for path in paths]
        for name in names:
            for chip in chips:
                if name in (chip.path, chip.label):
                    return chip
        sought = "a Raspberry Pi header" if wiring.chip == "auto" else repr(wiring.chip)
        found = ", ".join(chip.label for chip in chips) or "none"
        raise FileNotFoundError(f"no GPIO chip is {sought}; found {found}")


def line_holder(wiring: Wiring, path: str) -> str:
    """Return who has claimed the line, or "". Claiming it to find out could switch a miswired transmitter on."""
    gpiod = _library()
    with _explained(wiring), gpiod.Chip(path) as chip:
        if _is_version_2(gpiod):
            info = chip.get_line_info(wiring.line)
            return (info.consumer or "the kernel") if info.used else ""
        line = chip.get_line(wiring.line)
        return (line.consumer() or "the kernel") if hasattr(line, "is_used") and line.is_used() else ""


def _label(gpiod: Any, path: str) -> str:
    with gpiod.Chip(path) as chip:
        return str(chip.get_info().label if _is_version_2(gpiod) else chip.label())


def _library() -> Any:
    """Return the gpiod module, or raise an InputError that says how to install it."""
    try:
        import gpiod
    except ImportError:
        raise InputError("gpiod is not installed: sudo apt install python3-libgpiod") from None
    if not _is_version_2(gpiod) and not hasattr(gpiod, "LINE_REQ_DIR_OUT"):
        raise InputError("this gpiod is an unrelated package of the same name: pip install 'gpiod>=2.0.2'")
    return gpiod


def _is_version_2(gpiod: Any) -> bool:
    return hasattr(gpiod, "request_lines")


@contextmanager
def _explained(wiring: Wiring) -> Iterator[None]:
    """Turn libgpiod's errors into an InputError that names the parameter."""
    try:
        yield
    except PermissionError as error:
        raise InputError(f"chip: {error}; join the group that owns /dev/gpiochip*") from None
    except (OSError, ValueError) as error:
        raise InputError(f"line: cannot claim {wiring.line} of chip {wiring.chip!r}: {error}") from None


class Pin:
    """An output pin, claimed in the off state. Any failure is an InputError, never a pin that does nothing."""

    def __init__(self, wiring: Wiring, devices: Path = Path("/dev")) -> None:
        self._gpiod = _library()
        self._line = wiring.line
        path = wiring.chip if "/" in wiring.chip else find_chip(wiring, devices).path
        with _explained(wiring):
            self._handle = self._claim(path, wiring)

    def set(self, on: bool) -> None:
        """Switch the transmitter. libgpiod does the inversion for an active-low relay."""
        if _is_version_2(self._gpiod):
            self._handle.set_value(self._line, self._gpiod.line.Value.ACTIVE if on else self._gpiod.line.Value.INACTIVE)
        else:
            self._handle.set_value(int(on))

    def close(self) -> None:
        """Switch off and let go."""
        self.set(False)
        self._handle.release()

    def _claim(self, path: str, wiring: Wiring) -> Any:
        gpiod = self._gpiod
        if _is_version_2(self._gpiod):
            settings = gpiod.LineSettings(
                direction=gpiod.line.Direction.OUTPUT,
                output_value=gpiod.line.Value.INACTIVE,
                active_low=wiring.active_low,
            )
            return gpiod.request_lines(path, config={wiring.line: settings}, consumer=CONSUMER)
        self._chip = gpiod.Chip(path)
        line = self._chip.get_line(wiring.line)
        flags = gpiod.LINE_REQ_FLAG_ACTIVE_LOW if wiring.active_low else 0
        line.request(consumer=CONSUMER, type=gpiod.LINE_REQ_DIR_OUT, flags=flags, default_val=0)
        return line


def kernel_warning(label: str, modules: Path = Path("/sys/module")) -> str:
    """Return a warning unless the driver of the chip with this label is known to release a pin whose process dies."""
    driver = "bcm2835" if label.startswith("pinctrl-bcm") else label.removeprefix("pinctrl-")
    try:
        value = (modules / f"pinctrl_{driver}/parameters/persist_gpio_outputs").read_text().strip()
    except OSError:
        value = ""
    if value == "N":
        return ""
    found = "keeps a pin driven after its process dies" if value else "does not say if it releases a dead process's pin"
    return f"this kernel {found}; set dtparam=strict_gpiod and fit a resistor, as docs/deployment.md describes"
