"""Simulated hearts, chests and scenes with their ground truth."""

from rfcardi.simulate.scene import Scene, SimulatedCapture
from rfcardi.simulate.scene_echo import Sensor
from rfcardi.simulate.scene_files import write_captures, write_recordings

__all__ = ["Scene", "Sensor", "SimulatedCapture", "write_captures", "write_recordings"]
