"""Where all users' templates run, page templates and documents to fill alike. None may read or write a file."""

from typing import Any

from jinja2 import TemplateError
from jinja2.sandbox import SandboxedEnvironment

from soilbook.document.charts import Plot

# What a slip in a template can raise.
TEMPLATE_FAULTS = (
    TemplateError,
    ArithmeticError,
    AttributeError,
    LookupError,
    MemoryError,
    RecursionError,
    TypeError,
    ValueError,
)
_OPEN_MODULES = (
    "builtins",
    "types",
    "jinja2",
    "markupsafe",
    "soilbook.methods",
    "soilbook.document",
    "soilbook.glossary",
    "soilbook.notices",
)
_OF_ARRAYS = {"size", "shape", "min", "max", "mean", "sum", "any", "all", "tolist"}


class Sandbox(SandboxedEnvironment):
    """Jinja's own lets an array write a file, and a result lead to its sheet's. This one opens plain values only."""

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        module = type(obj).__module__
        if module.startswith("numpy"):
            return attr in _OF_ARRAYS
        plain = isinstance(obj, str) or (module.startswith(_OPEN_MODULES) and not isinstance(obj, Plot))
        return plain and super().is_safe_attribute(obj, attr, value)
