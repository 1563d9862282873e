"""How many clocks a sound core takes, by its manifest.

Nothing here comes from the code that builds the hardware, which is held to these figures.
"""

import math
from fractions import Fraction
from itertools import accumulate
from operator import mul

from hdlgen.manifest import Manifest

# An idle gap this long has shown all that a longer one could.
_LONGEST_GAP = 5_000


class Timing:
    """A frame is a sample of every channel. It takes `service` clocks if the input is always
    waiting, and `pace` clocks at the spec's rate, with any long idle gap cut short.

    `ratio` is the output's rate over the input's.
    """

    def __init__(self, manifest: Manifest) -> None:
        spec = manifest.spec
        self.latency, self.clearing = manifest.latency, manifest.clearing
        self.ratio, self.channels = Fraction(spec.up, spec.down), spec.input.channels
        self.spaces_outputs = self.ratio > 1 and not spec.hardware.backpressure
        # Taps or channels that share hardware can multiply a run's clocks by thousands.
        self.takes_turns = bool(manifest.folding.folds) or self.channels > 1
        asked = spec.hardware.clock / spec.input.rate
        changes = (Fraction(part.up, part.down) for part in manifest.quantized)
        fastest = max(*accumulate(changes, mul, initial=Fraction(1)), manifest.folding.spacing)
        self.service = asked if self.spaces_outputs else fastest * self.channels
        self.pace = min(asked, self.service + self.latency + _LONGEST_GAP)

    @property
    def beat(self) -> Fraction:
        """The clocks from one beat of a burst to the next, on the busier port."""
        return Fraction(min(self.service, self.service / self.ratio), self.channels)

    @property
    def quiet(self) -> int:
        """The clocks within which anything still inside the core would have come out."""
        return 2 * self.latency + math.ceil(2 * self.beat) + 16

    @property
    def overhead(self) -> int:
        """The clocks that a run takes before its first sample and after its last."""
        return self.clearing + self.latency + self.quiet

    @property
    def patience(self) -> int:
        """The clocks without a beat after which the core has hung."""
        return 4 * (self.latency + math.ceil(self.service)) + self.clearing + 1000
