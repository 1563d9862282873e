"""The few chains that are worth building."""

import math
from collections import Counter

from hdlgen.choose.chains import Chain, Chains, stage_tables
from hdlgen.choose.rough import RoughCost
from hdlgen.errors import InputError
from hdlgen.spec import Spec

# Chains of the same types differ only in their factors, so a few of them stand for all.
_OF_ONE_FAMILY = 2
# The rough cost is trusted to within this factor.
_REACH = 1.7
# A chain counts as this much larger for each cheaper one that is like it.
_LIKENESS = 1.08
# One filter of `_SLOW` taps takes some ten seconds to design, and one of `_LONGEST` some minutes.
_SLOW, _LONGEST = 1500, 8000


def shortlist(spec: Spec, count: int, reach: float = _REACH) -> list[Spec]:
    """Return up to `count` specs with their stages stated, the smallest by its rough cost first.

    None is rated larger than `reach` times the first.
    """
    cost, table = RoughCost(spec), spec.to_table()
    priced = [(cost(chain), chain) for chain in Chains(spec) if _longest(chain) <= _LONGEST]
    priced = sorted((each for each in priced if each[0] < math.inf), key=lambda each: each[0])
    # A chain that is slow to design is tried only if there is no other.
    priced = [each for each in priced if _longest(each[1]) <= _SLOW] or priced[:1]
    priced = _spread(priced)
    families, found = Counter[tuple[str, ...]](), list[Spec]()
    for size, chain in priced:
        if len(found) == count:
            break
        if size <= reach * priced[0][0] and families[_family(chain)] < _OF_ONE_FAMILY:
            try:
                stated = Spec.parse(
                    table | {"stage": stage_tables(spec, chain)}, source=spec.source
                )
            except InputError:
                # The spec's own rules know more, such as how early a rational chain puts out.
                continue
            families[_family(chain)] += 1
            found.append(stated)
    return found


def _spread(priced: list[tuple[float, Chain]]) -> list[tuple[float, Chain]]:
    """Return `priced` with like chains moved apart, since their rough costs err alike."""
    seen, ranks = Counter[tuple[str, int]](), []
    for size, chain in priced:
        kind = chain[0].type, min(len(chain), 4)
        ranks.append(math.log(size) + seen[kind] * math.log(_LIKENESS))
        seen[kind] += 1
    return [priced[k] for k in sorted(range(len(priced)), key=ranks.__getitem__)]


def _longest(chain: Chain) -> float:
    """Return the taps of the filter that is slowest to design. A composite counts a quarter."""
    return max(step.span / 4 if step.type in ("ifir", "masking") else step.span for step in chain)


def _family(chain: Chain) -> tuple[str, ...]:
    return tuple(step.type for step in chain)
