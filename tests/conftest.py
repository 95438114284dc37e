from types import SimpleNamespace

import numpy as np
import pytest

from ribsweep.cli import execute


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def random():
    """Seeded draws: `uniform(low, high, n)`, and `log(low, high, n)` for wide ranges."""
    generator = np.random.default_rng(20)
    return SimpleNamespace(
        uniform=generator.uniform,
        permutation=generator.permutation,
        log=lambda low, high, n: np.exp(generator.uniform(np.log(low), np.log(high), n)),
    )


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and checks its exit status."""

    def run(*words, status=0):
        found = execute([str(word) for word in words])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run
