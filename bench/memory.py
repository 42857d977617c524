"""What this process holds. It needs Linux."""

from pathlib import Path


def _kilobytes(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field))


def peak_gb() -> float:
    return _kilobytes("VmHWM") / 2**20


def resident_mb() -> float:
    return _kilobytes("VmRSS") / 2**10
