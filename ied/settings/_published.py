"""Settings of the four published schemes. docs/published-methods.md derives the defaults."""

from typing import Literal

from ied.settings._declare import Table, setting


class PhaseDistance(Table):
    # Where the normal densities of faults and other events cross: `python -m benchmarks.published
    # phase-distance`.
    threshold: float = setting(
        0.26, doc="Phase distance below which it trips.", low=0.01, high=0.9, ref="PDIF1.PdiSet"
    )
    estimator: Literal["rls", "kalman"] = setting(
        "rls", doc="Modified recursive least squares, or a Kalman filter.", ref="PDIF1.PdiEst"
    )
    # Three times the noise in a change of current at 30 dB.
    infeed_pu: float = setting(
        0.1,
        doc="Change of current that gives a side an angle. A high value turns the fast element off.",
        unit="pu",
        low=0.02,
        high=100,
        ref="PDIF1.PdiInfeed",
    )


class Quartering(Table):
    # Midway between the paper's two classes (0.18 and 0.98). Its own 0.8 lets inrush pass once a CT has
    # drooped.
    unidirectional_limit: float = setting(
        0.6, doc="Unidirectional index above which it holds back.", low=0.1, high=0.99, ref="PHAR1.UniDirSet"
    )
    # Midway between the paper's worst fault (0.05) and its mildest inrush (0.37). Its own 0.25 lets some
    # inrush through a saturated CT pass.
    similarity_limit: float = setting(
        0.2, doc="Similarity index above which it holds back.", low=0.01, high=0.9, ref="PHAR1.QsiSet"
    )


class Ratios(Table):
    # The first two are the paper's.
    current_ratio: float = setting(
        0.05, doc="Current ratio below which the sides count as alike.", low=0, high=0.5, ref="PDIF1.ARatSet"
    )
    one_sided_ratio: float = setting(
        0.9, doc="Current ratio above which one side counts as idle.", low=0.5, high=1, ref="PDIF1.ARatOneSet"
    )
    # Above the 1 % by which two sets of VTs may disagree. A least value lies below the paper's mean, 0.025.
    voltage_ratio: float = setting(
        0.015, doc="Voltage ratio that trips if it lasts a cycle.", low=0.005, high=0.16, ref="PDIF1.VRatSet"
    )
    # Inrush has at least 0.4 pu of these harmonics, weighted by their order, for each pu of fundamental,
    # and the winding that supplies it has a leakage reactance of at least 0.03 pu.
    pulsation: float = setting(
        0.012,
        doc="Harmonic voltage drop, for each pu of differential current, that marks inrush.",
        unit="pu",
        low=0,
        high=0.1,
        ref="PHAR1.VPlsSet",
    )


class Svd(Table):
    # The paper's 0.5 allows for taps and CT errors, which the slope does here. This clears the noise.
    dsv_pu: float = setting(
        0.1,
        doc="Difference of singular values that detects an event.",
        unit="pu",
        low=0.01,
        high=20,
        ref="PDIF1.DsvSet",
    )
    # Halfway between the paper's half wave (0.25) and its sinusoid (0.5).
    variance: float = setting(
        0.375, doc="Normalised variance above which it trips.", low=0.05, high=0.49, ref="PHAR1.VidSet"
    )
    # Half of what a sinusoid has around its crest.
    quarter_variance: float = setting(
        0.008,
        doc="Share of the variance that the flattest quarter cycle must have.",
        low=0,
        high=0.015,
        ref="PHAR1.VidQtrSet",
    )
