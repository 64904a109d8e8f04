"""The case in a MATLAB .mat file."""

import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

from ...errors import InputError
from .. import limits
from ..files import read_bytes

# One wrong byte can crash SciPy's reader outright, so it gets a process of its own.
_READER = """
import io, pickle, sys
from scipy.io import loadmat
variables = loadmat(io.BytesIO(sys.stdin.buffer.read()), simplify_cells=True)
pickle.dump(variables, sys.stdout.buffer)
"""


def read_mat(path: Path) -> dict[str, Any]:
    """The fields of the file's one case, whether they are a struct or separate variables."""
    data = read_bytes(path, limits.CASE_MEGABYTES)
    if data.startswith((b"MATLAB 7.3", b"\x89HDF", b"# Created by Octave")):
        raise InputError(f"{path}: this kind of .mat file is not read. Save it again with -v7.")
    reader = subprocess.run(
        [sys.executable, "-P", "-W", "ignore", "-c", _READER],
        input=data,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    if reader.returncode:
        said = reader.stderr.decode(errors="replace").strip().splitlines()
        cause = f" ({said[-1]})" if said and reader.returncode == 1 else ""
        raise InputError(f"{path}: not a .mat file, or a damaged one{cause}.")
    variables = pickle.loads(reader.stdout)
    cases = {key: v for key, v in variables.items() if isinstance(v, dict) and "bus" in v}
    if "mpc" in cases or len(cases) == 1:
        return cases.get("mpc") or next(iter(cases.values()))
    if cases:
        raise InputError(f"{path}: it holds several cases ({', '.join(cases)}). Name one mpc.")
    return {"version": "1"} | variables
