"""Digests of what a run depends on: our code, and the model as the fit sees it."""

import hashlib
import re
from functools import cache
from typing import TYPE_CHECKING

from refpoints.core.registry import source_files

if TYPE_CHECKING:
    from refpoints.inference.model import Model

_FIRST_NAMES = {
    "AgeStructure": "Structure",
    "ProductionStructure": "Structure",
    "CurveAxis": "Grid",
    "SampleTiming": "Sampling",
    "SamplerSettings": "Sampling",
    "SelectivityCurves": "Curves",
    "SizeSchedules": "Biology",
}


def digested(*parts: object) -> bytes:
    """Their repr as the first release wrote it, since seeds come from digests and must outlast a change of code.

    So renamed classes go under their first names, and the unused fields at the end of a JAX tree's node are left out.
    """
    text = re.sub(r"(, None)+(?=\]\))", "", repr(parts))
    return re.sub(r"\w+(?=[\[(])", lambda name: _FIRST_NAMES.get(name[0], name[0]), text).encode()


@cache
def code_digest() -> str:
    """The version alone would let a corrected result be hidden by the stored wrong one."""
    # A checkout on Windows may have other line ends.
    return hashlib.sha256(b"".join(path.read_bytes().replace(b"\r", b"") for path in source_files())).hexdigest()


def model_digest(model: "Model") -> str:
    """Covers every number that a fit uses, and no file name, comment, label or unused series."""
    import jax
    import numpy as np

    problem = model.problem()
    leaves, tree = jax.tree.flatten((problem.data, problem.start, problem.lower, problem.upper, problem.phases))
    digest = hashlib.sha256(digested(model.kind, problem.structure, problem.names, str(tree)))
    for leaf in map(np.asarray, (*leaves, model.years)):
        digest.update(f"{leaf.dtype}{leaf.shape}".encode() + leaf.tobytes())
    return digest.hexdigest()
