import numpy as np
import pytest
import torch

from rfcardi.datasets.labels import bumps
from rfcardi.errors import InputError
from rfcardi.inference.assembly import assemble, fill_missed
from rfcardi.tasks.cycles import CycleTask, middle_cycle
from rfcardi.tasks.ega import Eccentricity, align_gradients
from rfcardi.tasks.losses import hoyer_penalty, squared_error
from rfcardi.tasks.ssr import SsrTask


@pytest.mark.parametrize(("spikes", "expected"), [(1, 0), (16, 1 / 3), (100, 1), (0, 1)])
def test_hoyer_penalty_in_closed_form(spikes, expected):
    x = (-3.0 * (torch.arange(100) < spikes)).requires_grad_()
    penalty = hoyer_penalty(x)
    penalty.backward()
    assert penalty.item() == pytest.approx(expected, abs=1e-5) and x.grad.isfinite().all()


def test_unlabelled_samples_give_no_gradient():
    output = torch.tensor([1.0, 5.0], requires_grad=True)
    squared_error(output, torch.tensor([0.0, torch.nan])).backward()
    assert output.grad.tolist() == [1, 0]


@pytest.mark.parametrize(("distance", "expected"), [("l2", 5), ("mse", 0.25)])
def test_ssr_loss_is_equation_3_10(distance, expected):
    task = SsrTask(distance, 0.1, network=torch.nn.Identity(), optimizer={}, warmup=0)
    label = torch.zeros(1, 100)
    label[0, :2] = torch.tensor([3.0, 4.0])
    assert task.terms({"ecg": 0 * label}, {"ecg": label}).tolist() == pytest.approx([expected, 0.1])


def test_aligned_gradients_are_orthogonal_and_as_long_as_the_smallest_singular_value():
    torch.manual_seed(0)
    gradients = torch.randn(3, 50) * torch.tensor([[10], [1], [0.1]]) + torch.randn(50)
    left, values, right = torch.linalg.svd(gradients, full_matrices=False)
    aligned = align_gradients(gradients)
    torch.testing.assert_close(aligned @ aligned.T, values[-1] ** 2 * torch.eye(3), atol=0.01, rtol=1e-3)
    torch.testing.assert_close(aligned, values[-1] * left @ right, atol=1e-3, rtol=0)


def test_alignment_survives_zero_and_parallel_gradients():
    a, b = torch.eye(2, 5)
    assert not align_gradients(torch.zeros(3, 5)).any()
    torch.testing.assert_close(align_gradients(torch.stack([4 * a, 0 * a, b])), torch.stack([a, 0 * a, b]))
    torch.testing.assert_close(align_gradients(torch.stack([a, 2 * a, -a])), torch.stack([a, 2 * a, -a]))


def test_the_slowest_task_gains_weight_after_the_warm_up():
    eccentricity, weights = Eccentricity(2, warmup_epoch=2, temperature=1), []
    for step, losses in enumerate([[9, 1], [9, 1], [4, 2], [4, 2], [1, 2], [1, 2]]):
        eccentricity.observe(torch.tensor(losses), step, steps_per_epoch=2)
        weights.append(eccentricity.weights.tolist())
    assert weights[:5] == [[1, 1]] * 5
    assert weights[5] == pytest.approx(2 * np.exp([0.25, 1]) / np.exp([0.25, 1]).sum())


def test_a_cycle_cut_out_and_placed_again_is_the_ecg():
    beats_s = np.array([0.2, 1.0, 1.9, 2.6, 3.5])
    turn = np.interp(np.arange(800) / 200, beats_s, np.arange(5))
    ecg = np.cos(2 * np.pi * turn) + np.sin(4 * np.pi * turn)
    waves = torch.tensor(np.array([[ecg, ecg], [bumps(beats_s, 1, 800), bumps(beats_s[:3], 1, 800)]])).float()
    cycles, lengths_s = middle_cycle(*waves)
    assert lengths_s[0].item() == pytest.approx(0.35 * 0.9 + 0.65 * 0.7, abs=0.005)
    assert cycles[1].isnan().all() and lengths_s[1].isnan()
    np.testing.assert_allclose(
        assemble(cycles[:1].numpy(), np.array([2.0]), beats_s, 800)[40:700], ecg[40:700], atol=0.02
    )


def test_the_length_head_fills_a_missed_beat():
    beats_s, confidence = fill_missed(np.array([0, 0.8, 2.4, 3.6]), np.ones(4), np.full(4, 0.8))
    assert beats_s.tolist() == [0, 0.8, 1.6, 2.4, 3.6] and confidence[2] < 0.5


@pytest.mark.parametrize(("name", "expected"), [("mse", 0.25), ("cross_entropy", 0.693147)])
def test_the_anchor_heads_loss_can_be_chosen(name, expected):
    zeros = torch.zeros(1, 800)
    terms = CycleTask(anchor_loss=name).losses({"cycle": zeros[:, :200], "beat": zeros}, {"ecg": zeros, "beat": zeros})
    assert terms["beat"].item() == pytest.approx(expected)


@pytest.mark.parametrize("key", ["warmup_epoch", "temperature"])
def test_ega_refuses_a_setting_that_would_divide_by_zero(key):
    with pytest.raises(InputError, match=f"task.{key}=0"):
        CycleTask("ega", **{key: 0})
