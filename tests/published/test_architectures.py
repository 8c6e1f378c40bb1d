"""From the command to the stored cube, against Rozenberg, Penkova, Ipatov and Bochkov.

The paper prints crossovers of 1, 5, 9; about 10; and none up to 150, 114, 104. The finer figures
are the roots of its formulas, solved by hand.
"""

import pytest

from cubes import load


def crossovers(command, study, measure, *where):
    assert command("run", study).code == 0
    words = ("crossover", f"cubes/{study}.zarr", measure, "--along", "N", *where)
    return [record["crossover"] for record in command(*words, "--format", "json").json]


def test_test_cycles_are_equal_at_1_5_and_9(command):
    assert crossovers(command, "test_cycle", "test_cycle", "k=1") == [1, 5, 9]


def test_hardware_alone_changes_winner_near_10(command):
    found = crossovers(command, "hardware_only", "pfh")
    assert found == pytest.approx([9.983, 9.919, 9.912], abs=5e-4)


def test_software_moves_the_change_past_100(command):
    first, *others = crossovers(command, "with_software", "pfh")
    assert first == pytest.approx(601.5, abs=0.05)
    assert others == pytest.approx([113.76, 104.36], abs=0.005)


def test_the_default_study_holds_the_published_case(command):
    where = "k=1 λ=1e-5 τ=1h recovery_time=0 beta_centralized=0.1 beta_distributed=0.01"
    first, *others = crossovers(command, "architectures", "pfh", *where.split())
    assert first is None
    assert others == pytest.approx([113.76, 104.36], abs=0.005)
    assert "at N = 113.76" in command("run").out


def test_checked_duplex(command):
    assert command("run", "checked_duplex").code == 0
    mttdf = load("cubes/checked_duplex.zarr").mttdf.sel(checksum_bits=32).values.ravel()
    assert mttdf == pytest.approx([3.1792e15, 6.1153e12, 5.4652e11], rel=2e-5)
    assert mttdf == pytest.approx([3.18e15, 6.11e12, 5.46e11], rel=1e-3)  # as printed
