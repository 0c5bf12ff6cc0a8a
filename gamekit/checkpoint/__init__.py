"""The saved progress of a long analysis."""

from gamekit.checkpoint.file import Checkpoint

__all__ = ["Checkpoint"]
