"""Result files: writing them block by block, resuming, and reading them back."""
