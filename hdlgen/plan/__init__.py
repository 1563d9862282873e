"""From a spec with stated stages to its fixed nodes.

1. Each stage becomes one *slot* or two, each the place of one filter (`slots`).
2. The filters are *drafted* in floating point, each against its share of the response (`chain`).
3. They are *settled*: given integer coefficients (`settling`, `filters`, `defined`).
4. They are *fixed*: given their forms and their word lengths (`forms`).
"""

from hdlgen.plan.goals import requirement_of
from hdlgen.plan.stages import Plan, plan

__all__ = ["Plan", "plan", "requirement_of"]
