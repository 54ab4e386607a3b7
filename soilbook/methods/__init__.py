"""The soil mechanics. A method is found by its module's name: `sand-cone` is in `*/sand_cone.py`."""

from functools import cache
from importlib import import_module
from pathlib import Path

from soilbook.rules import Method

# Reports and listings follow the order in which a laboratory works. Other families come last.
FAMILIES = ("index", "compaction", "strength", "consolidation", "foundations", "cyclic")


@cache
def _modules() -> dict[str, str]:
    root = Path(__file__).parent
    paths = sorted(root.rglob("[!_]*.py"))
    paths.sort(key=lambda path: FAMILIES.index(path.parent.name) if path.parent.name in FAMILIES else len(FAMILIES))
    return {
        path.stem.replace("_", "-"): ".".join((__name__, *path.relative_to(root).with_suffix("").parts))
        for path in paths
    }


@cache
def find_method(name: str) -> Method | None:
    """Imports that one module only, which keeps a small job quick to start."""
    if name not in _modules():
        return None
    members = vars(import_module(_modules()[name])).values()
    return next((member for member in members if isinstance(member, Method) and member.name == name), None)


@cache
def all_methods() -> dict[str, Method]:
    """By family, with measurements before the interpretations that draw on them."""
    found = [method for name in _modules() if (method := find_method(name))]
    families = list(dict.fromkeys(_modules()[method.name].rpartition(".")[0] for method in found))
    found.sort(key=lambda it: (families.index(_modules()[it.name].rpartition(".")[0]), it.interpretation))
    return {method.name: method for method in found}
