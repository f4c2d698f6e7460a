import numpy as np
import pytest
from scipy import ndimage

from rfcardi.signal.runs import run_slices


@pytest.mark.parametrize("text", ["0", "1", "0110", "1001", "1101011"])
def test_runs_are_scipys_labelled_objects(text):
    mask = np.array(list(text)) == "1"
    assert run_slices(mask) == [run for (run,) in ndimage.find_objects(ndimage.label(mask)[0])]
