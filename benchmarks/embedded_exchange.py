"""Time one exchange of the embedded coupler: python benchmarks/embedded_exchange.py"""

import multiprocessing
import os
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from adapters.embedded import Participant

VERTICES = 100
CONFIGURATION = """<precice-configuration>
  <data:scalar name="From-A" /> <data:scalar name="From-B" />
  <mesh name="M" dimensions="2"> <use-data name="From-A" /> <use-data name="From-B" /> </mesh>
  <participant name="A"> <provide-mesh name="M" />
    <write-data name="From-A" mesh="M" /> <read-data name="From-B" mesh="M" /> </participant>
  <participant name="B"> <receive-mesh name="M" from="A" api-access="true" />
    <write-data name="From-B" mesh="M" /> <read-data name="From-A" mesh="M" /> </participant>
  <m2n:sockets acceptor="A" connector="B" />
  <coupling-scheme:serial-implicit> <participants first="A" second="B" />
    <max-time-windows value="500" /> <time-window-size value="1" /> <max-iterations value="4" />
    <exchange data="From-A" mesh="M" from="A" to="B" />
    <exchange data="From-B" mesh="M" from="B" to="A" />
    <absolute-convergence-measure data="From-B" mesh="M" limit="0.1" />
  </coupling-scheme:serial-implicit>
</precice-configuration>"""


def play(name: str, other: str) -> list[float]:
    """The seconds of each iteration, in which both participants read, write and advance."""
    participant, ids = Participant(name, "precice-config.xml", 0, 1), np.arange(VERTICES)
    if name == "A":
        participant.set_mesh_vertices("M", np.zeros((VERTICES, 2)))
    else:
        participant.set_mesh_access_region("M", [-1, 1, -1, 1])
    participant.initialize()
    seconds = []
    while participant.is_coupling_ongoing():
        start = time.perf_counter()
        participant.requires_writing_checkpoint()
        values = participant.read_data("M", f"From-{other}", ids, 1)
        participant.write_data("M", f"From-{name}", ids, values + 1)
        participant.advance(1)
        participant.requires_reading_checkpoint()
        seconds.append(time.perf_counter() - start)
    participant.finalize()
    return seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("precice-config.xml").write_text(CONFIGURATION)
        partner = multiprocessing.Process(target=play, args=("B", "A"))
        partner.start()
        print(f"median {1e3 * statistics.median(play('A', 'B')):.2f} ms per exchange")
        partner.join()
