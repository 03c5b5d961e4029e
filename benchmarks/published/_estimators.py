"""Table 8 of Tajdinian, Samet and Ali: the error of the phase angle, by estimator."""

import numpy as np

from ._common import CYCLE, run_waveform, table

ANGLES_DEG = range(0, 181, 30)
# The paper's errors in per cent, from 0° to 180°.
PAPER = {
    (10, "rls"): (1.8, 2.1, 1.7, 2.4, 1.6, 2.6, 2.3),
    (10, "kalman"): (2.1, 1.4, 1.9, 2.8, 2.1, 2.4, 1.8),
    (50, "rls"): (1.9, 2.4, 2.3, 1.5, 1.6, 1.9, 1.6),
    (50, "kalman"): (1.8, 1.9, 1.7, 1.8, 2.4, 2.3, 2.0),
    (100, "rls"): (2.1, 3.2, 2.7, 1.9, 2.8, 1.7, 2.9),
    (100, "kalman"): (2.0, 2.5, 1.9, 1.6, 1.5, 2.4, 2.7),
}


def error_deg(angle_deg: float, tau_ms: float, estimator: str) -> float:
    """Of eq. 22's signal, from its first full window."""
    time_ms = np.arange(32) * 20 / CYCLE
    signal = 10 * np.cos(np.pi * time_ms / 10 + np.radians(angle_deg)) + 10 * np.exp(-time_ms / tau_ms)
    outcome = run_waveform(np.r_[np.zeros(2 * CYCLE), signal], "phase-distance", estimator=estimator)
    return float(abs((outcome.traces["angle_deg_a"][-1] - angle_deg + 180) % 360 - 180))


def _cell(angle_deg: int, tau_ms: int, estimator: str, paper_pct: float) -> str:
    error = error_deg(angle_deg, tau_ms, estimator)
    return (f"{100 * error / angle_deg:.2f}" if angle_deg else f"{error:.2f}°") + f" ({paper_pct})"


def report() -> list[str]:
    rows = [
        (f"{angle}°", *(_cell(angle, *column, paper[row]) for column, paper in PAPER.items()))
        for row, angle in enumerate(ANGLES_DEG)
    ]
    return [table(("θ", *(f"{tau} ms, `{estimator}`" for tau, estimator in PAPER)), rows)]
