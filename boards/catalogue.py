"""The boards, and what the designs need to know of each beyond amaranth-boards."""

from dataclasses import dataclass
from fractions import Fraction

from amaranth.build import Attrs, Pins, Platform, Resource, Subsignal
from amaranth_boards import icebreaker, ulx3s

from hdlgen.synth.parts import PARTS


@dataclass(frozen=True, kw_only=True)
class Board:
    """`rams` counts block RAMs, and `part` is one of the same family to count a core's RAMs on.

    The microphone's clock and the I2S bit clock are the oscillator's over `audio_divider`.
    """

    name: str
    platform: type[Platform]
    part: str
    rams: int
    pass_led: tuple[str, int]
    fail_led: tuple[str, int]
    audio: Resource
    audio_divider: int

    @property
    def family(self) -> str:
        return PARTS[self.part].family

    @property
    def clock(self) -> Fraction:
        """The oscillator's frequency in hertz, which clocks everything."""
        return Fraction(self.platform().default_clk_frequency)

    @property
    def mhz(self) -> float:
        return float(self.clock / 10**6)


def _audio(attrs: Attrs, **places: tuple[str, int, str]) -> Resource:
    """Return the microphone's pins. A place is a connector's name and number, and a pin of it."""
    pins = (
        Subsignal(name, Pins(pin, conn=(kind, number), dir="i" if name == "pdm_data" else "o"))
        for name, (kind, number, pin) in places.items()
    )
    return Resource("microphone", 0, *pins, attrs)


ICEBREAKER = Board(
    name="icebreaker",
    platform=icebreaker.ICEBreakerPlatform,
    part="up5k",
    rams=30,
    pass_led=("led_g", 0),
    fail_led=("led_r", 0),
    audio=_audio(
        Attrs(IO_STANDARD="SB_LVCMOS"),
        pdm_clock=("pmod", 0, "1"),
        pdm_data=("pmod", 0, "2"),
        i2s_clock=("pmod", 1, "1"),
        i2s_select=("pmod", 1, "2"),
        i2s_data=("pmod", 1, "3"),
    ),
    audio_divider=4,
)


def _ulx3s(size: int, platform: type[Platform], rams: int) -> Board:
    return Board(
        name=f"ulx3s-{size}f",
        platform=platform,
        part="ecp5-85f",
        rams=rams,
        pass_led=("led", 2),
        fail_led=("led", 0),
        # The ESP32 and the ADC share none of these pins.
        audio=_audio(
            Attrs(IO_TYPE="LVCMOS33"),
            pdm_clock=("gpio", 0, "0+"),
            pdm_data=("gpio", 0, "1+"),
            i2s_clock=("gpio", 0, "4+"),
            i2s_select=("gpio", 0, "5+"),
            i2s_data=("gpio", 0, "6+"),
        ),
        audio_divider=8,
    )


# A bitstream loads only into the size of ECP5 that it was built for.
BOARDS = {
    board.name: board
    for board in (
        ICEBREAKER,
        _ulx3s(12, ulx3s.ULX3S_12F_Platform, 32),
        _ulx3s(25, ulx3s.ULX3S_25F_Platform, 56),
        _ulx3s(45, ulx3s.ULX3S_45F_Platform, 108),
        _ulx3s(85, ulx3s.ULX3S_85F_Platform, 208),
    )
}
DEFAULT_BOARDS = ("icebreaker", "ulx3s-12f")
