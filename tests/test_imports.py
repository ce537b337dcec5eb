"""Imports run one way, within the folders too. import-linter holds the order between them."""

import ast
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import symplume
from cases import REPOSITORY

ROOT = Path(symplume.__file__).parent
FILES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}


def imported(node):
    """The package's own modules, wherever in a file they are imported, but for type hints."""
    if isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test):
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names if alias.name in FILES)
    elif isinstance(node, ast.ImportFrom) and node.module in FILES:
        for alias in node.names:
            yield name if (name := f"{node.module}.{alias.name}") in FILES else node.module
    for child in ast.iter_child_nodes(node):
        yield from imported(child)


GRAPH = {name: {*imported(ast.parse(path.read_bytes()))} for name, path in FILES.items()}


def test_no_modules_import_each_other():
    contract = tomllib.loads((REPOSITORY / "pyproject.toml").read_text("utf-8"))["tool"]
    graph = {name: set(others) for name, others in GRAPH.items()}
    for exception in contract["importlinter"]["contracts"][0]["ignored_imports"]:
        importer, _, module = exception.partition(" -> ")
        graph[importer].remove(module)
    assert len([*TopologicalSorter(graph).static_order()]) == len(FILES) > 100
