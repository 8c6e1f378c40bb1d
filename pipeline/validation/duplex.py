"""The closed-form models against their papers."""

from .case import Case, Check, Tolerance, absolute, digits, relative

_SOURCE = "Rozenberg, Penkova, Ipatov and Bochkov"
_SHARES = (0.1, 0.5, 0.9)


def _crossovers(measure: str, tolerance: Tolerance, *values: float | None) -> list[Check]:
    pairs = zip(_SHARES, values, strict=True)
    return [Check(measure, {"S_C": share}, value, tolerance, "N") for share, value in pairs]


CASES = (
    Case(
        "test_cycle",
        _SOURCE,
        "test_cycle",
        _crossovers("test_cycle", relative(1e-12), 1, 5, 9),
        ["params.k=1"],
    ),
    Case(
        "hardware_only",
        f"{_SOURCE} (about 10), and the roots of their formulas",
        "hardware_only",
        _crossovers("pfh", absolute(0.5), 10, 10, 10)
        + _crossovers("pfh", digits(4), 9.983, 9.919, 9.912),
    ),
    Case(
        "architectures",
        f"{_SOURCE}, with software, up to N = 150",
        "architectures",
        _crossovers("pfh", digits(3), None, 114, 104),
        [
            *("params.k=1", "params.failure_rate=1e-5", "params.tau=1", "params.recovery_time=0"),
            *("params.beta=0.1", "architectures.distributed.beta=0.01"),
        ],
    ),
    Case(
        "with_software",
        f"{_SOURCE}: the roots of their formulas",
        "with_software",
        [
            Check("pfh", {"S_C": share}, value, digits(count), "N")
            for share, value, count in zip(_SHARES, (601.5, 113.76, 104.36), (4, 5, 5), strict=True)
        ],
    ),
    Case(
        "checked_duplex",
        "the paper on a duplex with checksums (3 digits), and its formulas as rebuilt (5 digits)",
        "checked_duplex",
        [
            Check("mttdf", {"failure_rate": rate, "checksum_bits": 32}, value, tolerance)
            for rate, printed, rebuilt in (
                (0.2245e-6, 3.18e15, 3.1792e15),
                (6.209e-6, 6.11e12, 6.1153e12),
                (20.9e-6, 5.46e11, 5.4652e11),
            )
            for value, tolerance in ((printed, digits(3, units=1)), (rebuilt, digits(5)))
        ],
        mark="reconstructed: the paper's formulas are lost from our copy",
    ),
)
