"""The jobs behind the commands, as typed functions."""
