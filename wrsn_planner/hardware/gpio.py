"""One output pin, through either generation of libgpiod. Ubuntu 24.04 ships 1.6, and PyPI has 2."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..model.errors import InputError

_HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
"""The 40-pin header of a Pi 5, a Pi 4 and earlier ones. Chip numbers change between kernels; labels do not."""
_CONSUMER = "wrsn_planner"


@dataclass(frozen=True)
class Wiring:
    """`chip` is a label, a path, or "auto" for a Raspberry Pi's header."""

    chip: str
    line: int
    active_low: bool


class Pin:
    """Claimed in the off state. Any failure is an InputError: there is no fallback to a pin that does nothing."""

    def __init__(self, wiring: Wiring, devices: Path = Path("/dev")) -> None:
        try:
            import gpiod
        except ImportError:
            raise InputError("gpiod is not installed: sudo apt install python3-libgpiod") from None
        self._gpiod: Any = gpiod
        self._line = wiring.line
        self._second = hasattr(gpiod, "request_lines")
        if not self._second and not hasattr(gpiod, "LINE_REQ_DIR_OUT"):
            raise InputError("this gpiod is an unrelated package of the same name: pip install 'gpiod>=2.0.2'")
        try:
            self._handle = self._claim(wiring.chip if "/" in wiring.chip else self._find(wiring.chip, devices), wiring)
        except PermissionError as error:
            raise InputError(f"chip: {error}; join the group that owns /dev/gpiochip*") from None
        except (OSError, ValueError) as error:
            raise InputError(f"line: cannot claim {wiring.line} of chip {wiring.chip!r}: {error}") from None

    def set(self, on: bool) -> None:
        """Switch the transmitter. libgpiod does the inversion for an active-low relay."""
        if self._second:
            self._handle.set_value(self._line, self._gpiod.line.Value.ACTIVE if on else self._gpiod.line.Value.INACTIVE)
        else:
            self._handle.set_value(int(on))

    def close(self) -> None:
        """Switch off and let go."""
        self.set(False)
        self._handle.release()

    def _find(self, label: str, devices: Path) -> str:
        labels: dict[str, str] = {}
        for path in sorted(devices.glob("gpiochip*")):
            with self._gpiod.Chip(str(path)) as chip:
                labels.setdefault(chip.get_info().label if self._second else chip.label(), str(path))
        for wanted in _HEADER_LABELS if label == "auto" else [label]:
            if wanted in labels:
                return labels[wanted]
        sought = "a Raspberry Pi header" if label == "auto" else repr(label)
        raise FileNotFoundError(f"no GPIO chip is {sought}; found {', '.join(labels) or 'none'}")

    def _claim(self, path: str, wiring: Wiring) -> Any:
        gpiod = self._gpiod
        if self._second:
            direction, off = gpiod.line.Direction.OUTPUT, gpiod.line.Value.INACTIVE
            settings = gpiod.LineSettings(direction=direction, output_value=off, active_low=wiring.active_low)
            return gpiod.request_lines(path, config={wiring.line: settings}, consumer=_CONSUMER)
        self._chip = gpiod.Chip(path)
        line, flags = self._chip.get_line(wiring.line), gpiod.LINE_REQ_FLAG_ACTIVE_LOW if wiring.active_low else 0
        line.request(consumer=_CONSUMER, type=gpiod.LINE_REQ_DIR_OUT, flags=flags, default_val=0)
        return line


def kernel_warning(modules: Path = Path("/sys/module")) -> str:
    """A warning unless the kernel is known to release a pin whose process dies."""
    files = [modules / f"pinctrl_{name}/parameters/persist_gpio_outputs" for name in ("bcm2835", "rp1")]
    try:
        values = [file.read_text().strip() for file in files if file.exists()]
    except OSError:
        values = []
    if values and all(value == "N" for value in values):
        return ""
    found = (
        "keeps a pin driven after its process dies" if values else "does not say if it releases a dead process's pin"
    )
    return f"this kernel {found}; set dtparam=strict_gpiod and fit a resistor, as docs/deployment.md describes"
