import threading

import pytest
import torch

from rfcardi.models import torch_threads


@pytest.fixture(params=["torch's", "a pool"])
def two_threads(request, monkeypatch):
    if request.param == "a pool":
        monkeypatch.setattr(torch_threads, "_openmp_parallel", lambda: None)
    before = torch.get_num_threads()
    torch.set_num_threads(2)
    yield
    torch.set_num_threads(before)


def test_each_job_runs_once_and_two_run_at_a_time(two_threads):
    both, places = threading.Barrier(2, timeout=10), []
    torch_threads.run_jobs([lambda: places.append(both.wait())] * 6)
    assert sorted(places) == [0, 0, 0, 1, 1, 1]


def test_a_jobs_error_reaches_the_caller(two_threads):
    with pytest.raises(ZeroDivisionError):
        torch_threads.run_jobs([lambda: None, lambda: 1 / 0])
