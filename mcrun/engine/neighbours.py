"""Lets a model import the files beside it, and lists them."""

import ast
import sys
from collections.abc import Iterator, Sequence
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType


class FreshLoader(SourceFileLoader):
    """Cached bytecode would hide an edit made within a second of the last run."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _Finder(MetaPathFinder):
    """Unlike a first entry in sys.path, it never lets a file such as queue.py stand in for the standard library's."""

    def __init__(self) -> None:
        self.folders: list[str] = []
        self.found: set[str] = set()
        # Folders put at the end of sys.path, for the processes that a model starts.
        self.appended: list[str] = []

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in sys.stdlib_module_names or (path is not None and name.partition(".")[0] not in self.found):
            return None
        spec = PathFinder.find_spec(name, self.folders if path is None else path)
        if spec is None or (spec.origin is None and path is None and _installed(name)):
            return None
        if isinstance(spec.loader, SourceFileLoader) and spec.origin:
            spec.loader = FreshLoader(name, spec.origin)
        self.found.add(name)
        return spec


_finder = _Finder()


def _installed(name: str) -> ModuleSpec | None:
    return PathFinder.find_spec(name, [entry for entry in sys.path if entry not in _finder.appended])


def is_free_name(file: Path) -> bool:
    """Whether importing by the file's stem gives this file and hides no other module."""
    name = file.stem
    if not name.isidentifier() or name in sys.modules or name in sys.stdlib_module_names:
        return False
    specs = [PathFinder.find_spec(name, _finder.folders), PathFinder.find_spec(name)]
    return all(spec and spec.origin == str(file) for spec in specs)


def imported_neighbours() -> set[str]:
    return set(_finder.found)


def import_from(folders: Sequence[Path]) -> None:
    """Look in these folders from now on, and forget what an earlier model imported from its own."""
    for name in _finder.found:
        sys.modules.pop(name, None)
    _finder.found.clear()
    _finder.folders = [str(folder) for folder in folders]
    sys.path[:] = [entry for entry in sys.path if entry not in _finder.appended]
    _finder.appended = [folder for folder in _finder.folders if folder not in sys.path]
    sys.path += _finder.appended
    PathFinder.invalidate_caches()
    if _finder not in sys.meta_path:
        sys.meta_path.insert(0, _finder)


def source_files(file: Path, folders: Sequence[Path]) -> list[Path]:
    """The file and the neighbours that it imports, directly or not, also inside functions."""
    files = [file]
    for current in files:
        for imported in _imports(current, folders):
            if imported not in files:
                files.append(imported)
    return files


def _imports(file: Path, folders: Sequence[Path]) -> Iterator[Path]:
    try:
        tree = ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = getattr(node, "module", None) or ""
            level = getattr(node, "level", 0)
            for alias in node.names:
                parts = [part for part in f"{prefix}.{alias.name}".split(".") if part]
                if level or parts[0] not in sys.stdlib_module_names:
                    yield from module_files(parts, file.parents[level - 1 : level] if level else folders)


def module_files(parts: Sequence[str], folders: Sequence[Path]) -> Iterator[Path]:
    for folder in folders:
        for depth in range(1, len(parts) + 1):
            stem = folder.joinpath(*parts[:depth])
            yield from (file for file in (stem / "__init__.py", stem.with_suffix(".py")) if file.is_file())
