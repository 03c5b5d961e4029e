"""What is simulated. Impedances are in per unit of the transformer's rating, at rated frequency."""

from dataclasses import dataclass, field
from functools import lru_cache
from math import inf
from typing import Literal

from ied.settings import Settings, TapChanger
from ied.testset.plant._instruments import Chain, Pulse

PHASE_TO_EARTH = "phase-to-earth"

Triple = tuple[float, float, float]


@dataclass
class Surge:
    """A damped sinusoid on one phase of a source."""

    phase: int
    start_s: float
    peak_pu: float
    hz: float
    decay_s: float


@dataclass
class OpenPole:
    """One phase of a source's line opens at its first current zero after `open_s`."""

    phase: int
    open_s: float
    close_s: float


@dataclass
class Source:
    impedance: complex
    zero_impedance: complex | None = None  # unset: as `impedance`
    level_pu: float = 1.0  # of the voltage that gives rated flux on the present tap
    lead_deg: float = 0.0  # on the transformer's own phase shift
    slip: tuple[float, float] | None = None  # from this time on, it gains this frequency
    direct: tuple[float, float] | None = None  # from this time on, its earthing has this voltage
    surge: Surge | None = None
    open_pole: OpenPole | None = None


@dataclass
class Converter:
    """A source of positive-sequence current that follows its bus's voltage. A plant may have one."""

    power_pu: float
    limit_pu: float = 1.2
    support: float = 2.0  # reactive current, over the voltage's distance from 0.9 to 1.1 pu
    response_s: float = 0.01


@dataclass
class Load:
    current_pu: float
    power_factor: float = 0.9
    earthed: bool = False
    on_s: float = -inf
    off_s: float = inf


@dataclass
class Closure:
    """A time for which a breaker is closed. Each pole opens at its first current zero after `open_s`."""

    close_s: float = -inf
    open_s: float = inf
    scatter_s: Triple = (0, 0, 0)  # infinite for a pole that takes no part
    resistance_pu: float = 0.0


@dataclass
class Cable:
    """Capacitance to earth inside the zone."""

    charging_pu: float
    r: float


@dataclass
class Bank:
    """Capacitors in star, on a breaker of their own at the bus."""

    size_pu: float
    r: float
    earthed: bool
    closures: list[Closure]


@dataclass
class Stroke:
    """Lightning on one phase of the bus."""

    phase: int
    start_s: float
    charge_pu_s: float


@dataclass
class Ct:
    knee: float = 1e6  # the symmetrical current, in per unit, that just saturates it
    remanence: float = 0.0  # as a fraction of the knee
    droop_s: float = 1e3  # the time constant with which it loses direct current
    sharpness: float = 200.0  # the core's current, in per unit, at twice the knee
    burden_x_r: float = 0.0
    ratio_error: float = 0.0


@dataclass
class Diameter:
    """A winding's second breaker and CT set, which join its terminals to a far bus.

    The two buses divide the side's source and loads, so that the transformer sees them as it would on one.
    """

    share: float = 0.5  # the far bus's
    passing_pu: float = 0.0  # what the sources drive in by the first breaker and out by this one
    closures: list[Closure] | None = None  # unset: the first breaker's, `late_s` later
    late_s: float = 0.0
    cts: list[Ct] = field(default_factory=lambda: [Ct(), Ct(), Ct()])
    chain: Chain = field(default_factory=Chain)


@dataclass
class Neutral:
    """A star point's way to earth, and the CT in it, which the winding's own merging unit samples."""

    impedance: complex = 0j
    ct: Ct = field(default_factory=Ct)
    pulse: Pulse | None = None


@dataclass
class Side:
    """A winding, and beyond its CTs and breaker a bus."""

    leakage: complex  # this winding's arm of the star equivalent
    tap: float = 1.0  # turns, over rated turns
    tap_change: tuple[float, float] | None = None  # time, new tap
    capacitance_pu: float = 0.001  # from each terminal to earth
    source: Source | None = None
    loads: list[Load] = field(default_factory=list)
    closures: list[Closure] = field(default_factory=lambda: [Closure()])
    cts: list[Ct] = field(default_factory=lambda: [Ct(), Ct(), Ct()])
    vts: Literal["terminals", "bus"] | None = "terminals"
    vt_connection: str = PHASE_TO_EARTH  # as the setting `voltage_connection`
    chain: Chain = field(default_factory=Chain)
    cable: Cable | None = None
    arrester_pu: float = 0.0  # the protective level of arresters at the terminals
    grading_pu: float = 0.0  # capacitance across the breaker
    bank: Bank | None = None
    stroke: Stroke | None = None
    converter: Converter | None = None
    rectifier: tuple[float, float] | None = None  # from this time on, the harmonics of this much load
    diameter: Diameter | None = None
    neutral: Neutral | None = None  # an autotransformer's is its first side's


@dataclass
class Core:
    knee_pu: float = 1.2
    saturated_x: float = 0.2  # without the winding's leakage
    magnetising_pu: float = 0.005
    loss_pu: float = 0.002
    remanence_pu: Triple = (0, 0, 0)  # only for a core that starts dead
    zero_x: float | None = None  # the air path of a three-limb core's zero-sequence flux
    retentivity_pu: float = 0.0  # the flux at which its hysteresis loop passes no current


@dataclass
class Arc:
    """Mayr's arc. Its cooling power is `power_pu + voltage_pu * |current|`."""

    time_s: float
    power_pu: float
    voltage_pu: float = 0.0


@dataclass
class Fault:
    # Only a fault on a bus is outside the zone. `winding` is from a point of the coil to earth.
    # An autotransformer's first coil is the series one, and its second the common one.
    place: Literal["bus", "far bus", "terminal", "winding", "turns"]
    side: int
    phases: tuple[int, ...]
    start_s: float
    earthed: bool = True
    resistance_pu: float = 1e-3  # in each phase
    fraction: float = 0.5  # of the coil, from its neutral end
    arc: Arc | None = None
    clear_s: float = inf


@dataclass
class Neighbour:
    """A transformer of the same vector group that is switched onto a bus."""

    side: int | None  # unset: onto every bus, in parallel
    closure: Closure
    core: Core
    size: float = 1.0  # its rating over ours
    inside: bool = False  # at the terminals, and so within the zone


@dataclass
class Supply:
    """What all sources do together."""

    frequency_hz: float
    angle_deg: float = 0.0  # of the first winding's phase A, as a sine, at time 0
    # Corners, as (time, value), of the added frequency in Hz and of the factor on the voltage.
    drift_hz: tuple[tuple[float, float], ...] = ((0, 0),)
    swell: tuple[tuple[float, float], ...] = ((0, 1),)
    fifth_pu: float = 0.0
    unbalance_pu: float = 0.0
    acb: bool = False  # the phases peak in the order A, C, B


@dataclass
class Plant:
    settings: Settings
    sides: list[Side]
    supply: Supply
    core: Core = field(default_factory=Core)
    faults: list[Fault] = field(default_factory=list)
    neighbour: Neighbour | None = None
    tap_changer: tuple[TapChanger, int] | None = None  # as the relay is told of it, and the position it hears
    steps_per_cycle: int = 150  # at least. The error in a reactance is then 0.06 %.

    @property
    def is_auto(self) -> bool:
        return "a" in self.settings.transformer.vector_group

    @property
    def ct_sets(self) -> list[tuple[int, Side | Diameter]]:
        """Each with its winding: every winding's first, then the second ones."""
        seconds = [(w, side.diameter) for w, side in enumerate(self.sides) if side.diameter]
        return [*enumerate(self.sides), *seconds]

    @property
    def neutrals(self) -> dict[int, Neutral]:
        return {w: side.neutral for w, side in enumerate(self.sides) if side.neutral}


@lru_cache(maxsize=1024)
def nameplate(mva: float, group: str, hz: int, kv: tuple[float, ...]) -> Settings:
    return Settings.model_validate(
        {
            "transformer": {"rated_mva": mva, "vector_group": group, "frequency_hz": hz},
            "winding": [{"rated_kv": value} for value in kv],
        }
    )
