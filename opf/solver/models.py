"""The forms of the model that the solver uses, read once at import."""

from opf.model.equations import acopf
from opf.model.flexible import flexible_acopf
from opf.solver.templates import Templates

COMPACT = Templates(acopf())
EXPLICIT = Templates(acopf(explicit_flows=True))
FLEXIBLE = Templates(flexible_acopf())
