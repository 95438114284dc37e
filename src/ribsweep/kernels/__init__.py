"""The physics, and nothing else."""
