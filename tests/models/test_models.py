from importlib import resources

import numpy as np
import pytest
import torch
from scipy.integrate import solve_ivp
from torch.utils.flop_counter import FlopCounterMode

import rfcardi
from rfcardi.models import ecg_ode
from rfcardi.specs import build

MODELS = [f"model={path.name[:-5]}" for path in resources.files("rfcardi.conf").joinpath("model").iterdir()]


@pytest.mark.parametrize("choice", [*sorted(MODELS), "experiment=radarode", "experiment=radarode_mtl"])
def test_every_model_trains_and_predicts_any_length(choice, person, tiny, tmp_path):
    path = rfcardi.train([person(0), person(1)], tiny(choice, "trainer.max_steps=1"), tmp_path)
    model = rfcardi.load_model(path)
    for duration_s in (4, 5.37):
        prediction = model(person(2, duration_s, rate_hz=100))
        assert prediction.ecg.shape == (round(200 * duration_s),) and np.isfinite(prediction.ecg).all()


def test_rfcardi_has_the_papers_size():
    network = build(
        rfcardi.load_recipe("model=rfcardi", "model.deform=plain").model, traces=10, rows=71, samples=800
    ).eval()
    inputs = torch.zeros(1, 10, 71, 120)
    with FlopCounterMode(display=False) as counter, torch.no_grad():
        encoding = network.backbone(inputs)
        assert (encoding.shape, network.decoder(encoding)["ecg"].shape) == ((1, 512, 31), (1, 800))
    assert sum(p.numel() for p in network.backbone.parameters()) == pytest.approx(5.8e6, rel=0.05)
    assert counter.get_total_flops() == pytest.approx(2.6e9, rel=0.1)


def test_pulsenet_ignores_gain_and_the_order_and_repetition_of_traces():
    torch.manual_seed(0)
    network, inputs = build(rfcardi.load_recipe().model, traces=3, rows=1, samples=1600), torch.randn(1, 3, 1, 1600)
    for changed in (inputs.flip(1), inputs.repeat(1, 2, 1, 1), 50 * inputs):
        torch.testing.assert_close(network(changed), network(inputs), atol=1e-3, rtol=0)


def waves():
    generator = torch.Generator().manual_seed(0)
    defaults = torch.tensor([ecg_ode.AMPLITUDES, ecg_ode.WIDTHS_RAD, ecg_ode.ANGLES_RAD], dtype=torch.float64)
    return (defaults * (1 + 0.1 * torch.randn(3, 5, generator=generator))).unbind()


def test_ecg_model_equals_scipy_on_mcsharrys_three_equations():
    a, b, angles = (wave.numpy() for wave in waves())

    def slope(_, state):
        x, y, z = state
        pull, gap = 1 - np.hypot(x, y), np.angle(np.exp(1j * (np.arctan2(y, x) - angles)))
        return pull * x - 2 * np.pi * y, pull * y + 2 * np.pi * x, -(a * gap * np.exp(-(gap**2) / (2 * b**2))).sum() - z

    start = -2 * np.pi * ecg_ode.R_IN_CYCLE
    solved = solve_ivp(slope, (0, 1), [np.cos(start), np.sin(start), 0], t_eval=np.arange(200) / 200, max_step=0.002).y[
        2
    ]
    np.testing.assert_allclose(ecg_ode.integrate_cycle(*waves()), solved, atol=1e-4 * solved.max())


def test_ecg_model_passes_gradcheck():
    assert torch.autograd.gradcheck(ecg_ode.integrate_cycle, [wave.clone().requires_grad_() for wave in waves()])
