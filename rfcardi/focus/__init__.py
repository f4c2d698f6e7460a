"""From a raw capture to the heart's signal."""
