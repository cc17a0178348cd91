"""Settings: one declaration each, their validation, and presets."""

from .model import Settings

__all__ = ["Settings"]
