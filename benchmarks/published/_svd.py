"""The 5 ms of Bhalja and others, as the time to detect a fault and as the time to trip."""

import numpy as np

from ._common import cases, first_ms, is_right, operate_ms, percent, run, table, times

FAULTS = {"terminal-fault": 300, "winding-earth-fault": 300}
OTHERS = ("inrush", "overexcitation", "through-fault-ct-sat")


def report() -> list[str]:
    found: dict[str, list[float]] = {"DSV above the paper's 0.5": [], "DSV above 0.1": [], "Trip": []}
    for case in cases("svd", FAULTS):
        outcome = run(case.settings, case.waveforms, "svd")
        dsv = np.max([outcome.traces[f"dsv_pu_{phase}"] for phase in "abc"], 0)
        dsv[: round(case.label.event_s * outcome.rate)] = 0
        figures = first_ms(case, dsv > 0.5), first_ms(case, dsv > 0.1), operate_ms(case, outcome)
        for column, figure in zip(found.values(), figures, strict=True):
            column.append(figure)
    rows = [(name, *times(ms), percent([not np.isnan(one) for one in ms])) for name, ms in found.items()]
    secure = [
        (kind, percent([is_right(c, run(c.settings, c.waveforms, "svd")) for c in cases("svd", {kind: 200})]))
        for kind in OTHERS
    ]
    return [
        table(("Time from inception", "Min (ms)", "Median", "Mean", "Max", "Reached (%)"), rows),
        table(("Kind", "Restrained (%)"), secure),
    ]
