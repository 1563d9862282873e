"""The `iir` stages that their own keys define, from those keys to integer sections."""

from hdlgen.plan.defined.dispatch import defined_design, equalized
from hdlgen.plan.defined.setting import Setting

__all__ = ["Setting", "defined_design", "equalized"]
