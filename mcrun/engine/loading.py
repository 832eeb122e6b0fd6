"""Finds the model's function, and what it asks for."""

import contextlib
import importlib
import importlib.util
import inspect
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from mcrun.engine.generators import GLOBAL_GENERATORS, Generator, generators_of, restored, seed_all
from mcrun.engine.neighbours import (
    FreshLoader,
    import_from,
    imported_neighbours,
    is_free_name,
    module_files,
    source_files,
)
from mcrun.engine.tracebacks import user_traceback
from mcrun.errors import ModelError
from mcrun.experiment import Model
from mcrun.phrases import choices, suggestion

_FILE_MODULE = "mcrun_model"
_LARGEST_PACKAGE = 300


@dataclass(frozen=True)
class Call:
    """`function` takes the values of `names`, in order. `working_folder` is where its import left the process."""

    function: Callable[..., Any]
    names: tuple[str, ...]
    generators: tuple[Generator, ...]
    working_folder: Path


def load_call(model: Model, offered: Sequence[str], seed: int = 0) -> Call:
    """`offered` names the parameters and the inputs."""
    with restored(GLOBAL_GENERATORS), contextlib.chdir(Path.cwd()):
        # What a file draws as it is imported must be the same in every worker.
        seed_all(GLOBAL_GENERATORS, seed, -1)
        function, working_folder = model.function or _find_function(model), Path.cwd()
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise model.place.error(f"cannot tell what {model.call} takes; wrap it in a Python function") from None
    named = [item for item in arguments if item.kind not in (item.VAR_POSITIONAL, item.VAR_KEYWORD)]
    known = [*offered, "rng", "replication"]
    faults = [
        f"{model.place}: the function asks for '{item.name}', which is not a parameter or an input"
        f"{choices(item.name, known)}"
        for item in named
        if item.name not in known and item.default is item.empty
    ]
    if faults:
        raise model.place.error("\n".join(faults).removeprefix(f"{model.place}: "))
    names = [item.name for item in named if item.name in known]
    if model.vectorized and "rng" in names:
        raise model.place.error(
            "a vectorized model cannot ask for rng, whose draws would depend on the chunk. "
            "Declare them as inputs, with a size if there are several"
        )
    if any(item.kind is item.VAR_KEYWORD for item in arguments):
        names += [name for name in offered if name not in names]
    in_order = [item.name for item in named if item.kind is not item.KEYWORD_ONLY][: len(names)] == names
    call = Call(function, tuple(names), generators_of(function, imported_neighbours()), working_folder)
    # A decorator may show the signature of what it wraps, and still take only keywords.
    if in_order and not hasattr(function, "__wrapped__"):
        return call
    return replace(call, function=lambda *values: function(**dict(zip(names, values, strict=True))))


def model_files(model: Model) -> list[Path]:
    """The user's own source files behind the model. An installed package has none."""
    if model.function:
        return []
    source, folders = model_source(model), _folders(model)
    roots = [source] if isinstance(source, Path) else list(module_files(source.split("."), folders))
    return list(dict.fromkeys(file for root in roots for file in source_files(root, folders)))


def installed_files(model: Model) -> list[Path]:
    """For a model in an installed package that has been loaded: the package's source, unless it is a large library."""
    source = model_source(model)
    if model.function or isinstance(source, Path):
        return []
    package, module = (sys.modules[name] for name in (source.partition(".")[0], source))
    files = sorted(file for folder in getattr(package, "__path__", ()) for file in Path(folder).rglob("*.py"))
    own = getattr(module, "__file__", None)
    return files if 0 < len(files) <= _LARGEST_PACKAGE else [Path(own)] if own else []


def model_source(model: Model) -> Path | str:
    source = model.call.rpartition(":")[0]
    if source.endswith(".py") or "/" in source or "\\" in source:
        return Path(os.path.normpath(model.folder / source.replace("\\", "/")))
    return source


def _folders(model: Model) -> list[Path]:
    source = model_source(model)
    return [source.parent] if isinstance(source, Path) else [model.folder, Path.cwd()]


def _find_function(model: Model) -> Callable[..., Any]:
    found: Any = _import(model)
    for name in model.call.rpartition(":")[2].split("."):
        if not hasattr(found, name):
            public = [other for other, value in vars(found).items() if callable(value) and not other.startswith("_")]
            raise model.place.error(f"{model.call.rpartition(':')[0]} has no function '{name}'{choices(name, public)}")
        found = getattr(found, name)
    if not callable(found):
        raise model.place.error(f"{model.call} is not a function")
    return found


def _import(model: Model) -> ModuleType:
    source = model_source(model)
    if isinstance(source, Path) and not source.is_file():
        nearby = suggestion(source.name, (file.name for file in source.parent.glob("*.py")))
        raise model.place.error(f"there is no file {source}; paths are relative to the spec{nearby}")
    import_from(_folders(model))
    try:
        return _run_file(source) if isinstance(source, Path) else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{source}.".startswith(f"{error.name}."):
            raise model.place.error(
                f"there is no module '{source}' beside the spec, in the working folder or among installed packages"
            ) from None
        advice = f"\nInstall what it needs: pip install {error.name}" if isinstance(error, ModuleNotFoundError) else ""
        raise ModelError(f"{user_traceback(error)}\n\nThe model {model.call} could not be loaded.{advice}") from None


def _run_file(file: Path) -> ModuleType:
    """Under its own name where it can, since processes that the model starts must find its functions by name."""
    if is_free_name(file):
        return importlib.import_module(file.stem)
    loader = FreshLoader(_FILE_MODULE, str(file))
    spec = importlib.util.spec_from_file_location(_FILE_MODULE, file, loader=loader)
    assert spec
    module = sys.modules[_FILE_MODULE] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module
