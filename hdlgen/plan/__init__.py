"""From a spec to its fixed filter: what each stage must do, and in what order it is settled."""

from hdlgen.plan.stages import Plan, plan, requirement_of

__all__ = ["Plan", "plan", "requirement_of"]
