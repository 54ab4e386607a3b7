"""Data moves one way: a stage imports only from those before it."""

import ast

from tests.support import ROOT

STAGES = [
    "installation",
    "glossary",
    "notices",
    "saving",
    "cache",
    "rules",
    "methods",
    "sheets",
    "analysis",
    "catalogue",
    "document",
    "render",
    "jobs",
    "issuing",
    "book",
    "web",
    "cli",
]


def test_imports_run_one_way():
    wrong = []
    for path in (ROOT / "soilbook").rglob("*.py"):
        stage = path.relative_to(ROOT / "soilbook").parts[0].removesuffix(".py")
        if stage.startswith("__"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("soilbook"):
                imported = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                wrong += [(path.name, name) for name in imported if STAGES.index(name) > STAGES.index(stage)]
    assert wrong == []
