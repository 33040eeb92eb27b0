import gc
import weakref

import numpy as np

from heatseam.output.packing import packed


def test_packing_lets_go_of_the_arrays_without_a_collection():
    gc.disable()
    try:
        field = np.ones(3)
        watcher = weakref.ref(field)
        packed({"field": field})
        del field
        assert watcher() is None
    finally:
        gc.enable()
