"""The spectrum that the source emits."""
