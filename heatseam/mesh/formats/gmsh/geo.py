"""Gmsh scripts, meshed in a process of their own so that a crash is only an error."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from adapters.errors import InputError

MAX_SECONDS = 600
_SCRIPT = """
import sys
try:
    import gmsh
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.open(sys.argv[1])
    dimension = max(gmsh.model.getDimension(), 2)
    if not len(gmsh.model.mesh.getElementTypes(dimension)):  # the script may mesh by itself
        gmsh.model.mesh.generate(dimension)
    if not gmsh.model.getPhysicalGroups(dimension):
        gmsh.option.setNumber("Mesh.SaveAll", 1)
    gmsh.option.setNumber("Mesh.MshFileVersion", 4.1)
    gmsh.option.setNumber("Mesh.Binary", 1)
    gmsh.write(sys.argv[2])
except Exception as error:
    sys.exit(str(error))
"""


def meshed(path: Path) -> bytes:
    """The mesh of a script, in Gmsh's format."""
    if find_spec("gmsh") is None:
        raise InputError(
            "a .geo file needs Gmsh, which is not installed. Run `pip install 'heatseam[gmsh]'`, "
            "or mesh it yourself and give the .msh file."
        )
    with TemporaryDirectory() as folder:
        output = Path(folder) / "mesh.msh"
        command = [sys.executable, "-P", "-c", _SCRIPT, str(path.resolve()), str(output)]
        try:
            done = subprocess.run(
                command, stdin=subprocess.DEVNULL, capture_output=True, timeout=MAX_SECONDS
            )
        except subprocess.TimeoutExpired:
            raise InputError(
                f"Gmsh did not mesh it within {MAX_SECONDS} s. Mesh it yourself and give the .msh."
            ) from None
        if done.returncode or not output.exists():
            cause = done.stderr.decode(errors="replace").strip()[-500:] or "it gave no reason"
            raise InputError(f"Gmsh could not mesh it: {cause}. Open it in Gmsh to see more.")
        return output.read_bytes()
