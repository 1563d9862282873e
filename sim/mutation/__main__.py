"""Mutate cores of every kind, and print how many of the faults the default `verify` finds."""

import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import hdlgen
from hdlgen.errors import InputError
from hdlgen.verify.simulators.running import SIMULATORS, choose
from sim.mutation.judge import Fate, Judged, judged
from sim.mutation.mutants import KINDS

# The exit status is 1 unless this share of the mutants that break a promise is caught.
_TARGET = 0.99
_HERE = Path(__file__).parent
_QUICK = (
    *("moving_average", "sharpened_cic", "spaced_interpolator", "smoothing_taps"),
    *("audio_resampler", "adc_kaiser_halfband", "dac_halfband", "sideband_masking"),
    *("pulse_bessel", "hum_notch_sections", "crossover_pair", "allpass_halfband"),
)
# A mutant that survives costs ten times as much in one of these.
_SLOW = (
    *("current_sense_cic", "tunable_decimator", "one_multiplier_fir", "serial_fir"),
    *("stereo_biquads", "four_channel_decimator"),
)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m sim.mutation", description=__doc__)
    parser.add_argument("cores", nargs="*", help="names of examples (default: one of each kind)")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--count", type=int, help="of each kind in a core (default: 11, 4 if slow)")
    parser.add_argument("--built", type=Path, help="take NAME/NAME.json here, instead of building")
    asked = parser.parse_args(arguments)
    if asked.count is not None and asked.count < 1:
        parser.error("--count must be at least 1")
    results: list[Judged] = []
    try:
        for simulator in SIMULATORS:
            choose(simulator)
        with tempfile.TemporaryDirectory(prefix="hdlgen-") as scratch:
            for name in asked.cores or _QUICK + _SLOW:
                count = asked.count or (4 if name in _SLOW else 11)
                for each in judged(_core(name, asked.built), count, asked.seed, Path(scratch)):
                    results.append(each)
                    if each.fate not in (Fate.CAUGHT, Fate.EQUIVALENT):
                        print(f"{each.fate.value}: {name}: {each.account}", flush=True)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    print(report(results))
    fates = Counter(each.fate for each in results)
    changing = max(fates[Fate.CAUGHT] + fates[Fate.MISSED], 1)
    return int(fates[Fate.CAUGHT] < _TARGET * changing)


def _core(name: str, built: Path | None) -> hdlgen.Core:
    if (own := _HERE / f"{name}.toml").exists():
        return hdlgen.build(hdlgen.Spec.load(own))
    if built:
        return hdlgen.Core.load(built / name / f"{name}.json")
    return hdlgen.build(hdlgen.Spec.load(_HERE.parents[1] / "examples" / f"{name}.toml"))


def report(results: Sequence[Judged]) -> str:
    """Return Markdown tables, by kind and by core."""
    kinds = {kind: [each for each in results if each.kind == kind] for kind in KINDS}
    cores = {one.core: [each for each in results if each.core == one.core] for one in results}
    return _table("kind", kinds | {"all": list(results)}) + _table("core", cores)


def _table(title: str, groups: dict[str, list[Judged]]) -> str:
    heading = [title, *(fate.value for fate in Fate), "found", "if the undecided are missed"]
    rows = [heading, ["---"] * len(heading)]
    for name, group in groups.items():
        fates = Counter(each.fate for each in group)
        caught, changing = fates[Fate.CAUGHT], fates[Fate.CAUGHT] + fates[Fate.MISSED]
        totals = changing, changing + fates[Fate.UNDECIDED]
        shares = [f"{1000 * caught // total / 10}%" if total else "" for total in totals]
        rows.append([name, *(str(fates[fate]) for fate in Fate), *shares])
    return "".join(f"\n| {' | '.join(row)} |" for row in rows) + "\n"


if __name__ == "__main__":
    sys.exit(main())
