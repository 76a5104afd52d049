"""JAX in float64, with compiled code kept between runs.

Tracing and compiling cost more than most fits, and JAX's own cache saves only the second. So the executable itself is
stored, under a key that covers the function, its structure, the shapes of its arguments, our source and the machine.
"""

import hashlib
import os
import pickle
import platform
import sys
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import jax
from jax.experimental import serialize_executable
from jax.stages import Compiled

from refpoints.core.errors import InputError
from refpoints.core.files import cache_folder, write_file
from refpoints.core.version import __version__

jax.config.update("jax_enable_x64", True)

# Our arrays are so small that handing work to other threads adds much to the cost of a gradient. So compiled code
# starts in the thread that calls it. XLA reads all of these settings when it first runs.
jax.config.update("jax_cpu_enable_async_dispatch", False)

# The first option makes a whole loop one kernel, which runs in about half the time. The others halve the time to
# compile. XLA ignores any that it does not know.
_XLA_OPTIONS = (
    "xla_cpu_small_while_loop_byte_threshold=100000000",
    "xla_cpu_disable_new_fusion_emitters",
    "xla_cpu_disable_loop_unrolling",
    "xla_cpu_disable_slp_vectorizer",
)
if "xla_backend_extra_options" not in (_flags := os.environ.get("XLA_FLAGS", "")):
    os.environ["XLA_FLAGS"] = f"{_flags} --xla_backend_extra_options={','.join(_XLA_OPTIONS)}".strip()

_OFTEN: dict[str, Any] = {"xla_disable_hlo_passes": "tree_reduction_rewriter"}
"""That pass splits every sum of over 32 terms in two, which pays only for long arrays."""
_SELDOM = _OFTEN | {"xla_backend_optimization_level": 0}
"""This compiles in under half the time, and runs two to four times as long."""

_Output = TypeVar("_Output")
_MAX_STORED = 300
_loaded: dict[str, Compiled] = {}
_compilations = 0


def compilations() -> int:
    """How many functions this process has had to compile."""
    return _compilations


def compiled(
    function: Callable[..., _Output], static: tuple[Hashable, ...], *example: object, seldom: bool = False
) -> Callable[..., _Output]:
    """`function(*static, *arguments)`, compiled for arguments with the shapes and types of `example`.

    `function`, and any function in `static`, must be defined at the top of a module: a closure could hide a value.
    `seldom` is for what a fit calls a few hundred times at most.
    """
    leaves, tree = jax.tree.flatten(example)
    parts = [*map(_identity, (function, *static)), str(tree), *map(_kind, leaves)]
    parts += [_source(item.__module__) for item in (function, *static) if callable(item)]
    options = _SELDOM if seldom else _OFTEN
    key = hashlib.sha256("\0".join([*parts, str(options), _environment()]).encode()).hexdigest()[:40]
    if key not in _loaded:
        path = cache_folder() / f"{key}.xla"
        _loaded[key] = _read(path) or _compile(partial(function, *static), example, options, path)
    return _loaded[key]


def _kind(leaf: Any) -> str:
    """The type and shape of an argument. `jax.typeof` would take longer than most of the calls that follow."""
    return f"{leaf.dtype.str}{leaf.shape}" if hasattr(leaf, "dtype") else type(leaf).__name__


def _identity(value: object) -> str:
    text = f"{value.__module__}.{value.__qualname__}" if hasattr(value, "__qualname__") else repr(value)
    if "<" in text and any(sign in text for sign in ("<locals>", "<lambda>", " at 0x")):
        raise TypeError(f"{text} cannot identify compiled code")
    return text


@cache
def _source(module: str) -> str:
    """A digest of a module of this package, or of the whole package of a model."""
    path = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    paths = [path]
    if module.startswith("refpoints.") and not module.startswith(f"{__package__}."):
        paths = sorted((Path(__file__).parents[1] / module.split(".")[1]).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths if path.is_file())).hexdigest()


@cache
def _environment() -> str:
    from importlib.metadata import version

    processor = platform.processor()
    # A home folder shared across a cluster must not hand one processor's code to another.
    with suppress(OSError, StopIteration), Path("/proc/cpuinfo").open(encoding="ascii", errors="replace") as lines:
        processor = next(line for line in lines if line.startswith(("flags", "Features")))
    libraries = [version(name) for name in ("jax", "jaxlib", "numpyro")]
    return " ".join([__version__, platform.machine(), processor, os.environ.get("XLA_FLAGS", ""), *libraries])


def _read(path: Path) -> Compiled | None:
    try:
        code, inputs, outputs = pickle.loads(path.read_bytes())
        if b"lapack_" in code:
            # JAX binds LAPACK only when it lowers a call to it. Unbound, the stored code would crash the process.
            jax.jit(jax.numpy.linalg.cholesky).lower(jax.ShapeDtypeStruct((2, 2), "float64"))
        executable = serialize_executable.deserialize_and_load(
            code, inputs, outputs, execution_devices=jax.devices()[:1]
        )
    except Exception:  # Whatever is wrong with a cached file, compiling again mends it.
        return None
    with suppress(OSError):
        path.touch()
    return executable


def _compile(
    function: Callable[..., object], example: tuple[object, ...], options: dict[str, Any], path: Path
) -> Compiled:
    global _compilations
    _compilations += 1
    executable = jax.jit(function).lower(*example).compile(options)
    if jax.config.values["jax_compilation_cache_dir"]:
        # What JAX takes from its own cache serialises without its machine code, and would fail in a later run.
        return executable
    # Without a writable cache the run is only slower.
    with suppress(InputError, OSError):
        write_file(path, pickle.dumps(serialize_executable.serialize(executable)))
        for old in sorted(path.parent.glob("*.xla"), key=lambda item: item.stat().st_mtime)[:-_MAX_STORED]:
            old.unlink()
    return executable
