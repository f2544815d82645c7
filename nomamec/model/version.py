"""The package's version, which the build reads from here and checkpoints record."""

__version__ = "0.2.0"
