"""Runs a network on NumPy arrays. The torch process imports this, so it imports nothing slow."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from jaxtyping import Float

from rfcardi.inference import torch_process
from rfcardi.inference.devices import choose_device
from rfcardi.models.storage import read_parts, restore

if TYPE_CHECKING:
    import torch

    from rfcardi.models.network import Network

Inputs = Float[np.ndarray, "batch trace row frame"]


def forward(network: "Network", device: "torch.device", inputs: Inputs) -> dict[str, np.ndarray]:
    """The outputs, with `beat` as a probability."""
    import torch

    with torch.inference_mode():
        outputs = network(torch.from_numpy(inputs).to(device))
        return {name: (value.sigmoid() if name == "beat" else value).cpu().numpy() for name, value in outputs.items()}


@dataclass(frozen=True)
class RemoteNetwork:
    """A checkpoint's network that is opened and run in the torch process."""

    path: Path
    device: str | None

    def forward(self, inputs: Inputs) -> dict[str, np.ndarray]:
        return torch_process.call(_forward, self, inputs)

    def takes_any_traces(self) -> bool:
        return torch_process.call(_takes_any_traces, self)


def _forward(remote: RemoteNetwork, inputs: Inputs) -> dict[str, np.ndarray]:
    return forward(*_opened(remote), inputs)


def _takes_any_traces(remote: RemoteNetwork) -> bool:
    return _opened(remote)[0].any_traces


# A prediction may need the user's model and the bundled one.
@lru_cache(maxsize=2)
def _opened(remote: RemoteNetwork) -> "tuple[Network, torch.device]":
    description, weights = read_parts(remote.path, trust=False)
    card, device = description["rfcardi"], choose_device(remote.device)
    return restore(remote.path, card["model"], card["shape"], weights).eval().to(device), device
