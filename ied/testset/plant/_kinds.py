"""Every kind of case, by name."""

from dataclasses import replace

from ied.testset.plant._bay_kinds import BAY_KINDS
from ied.testset.plant._diameter_kinds import DIAMETER_KINDS
from ied.testset.plant._earth_kinds import EARTH_KINDS
from ied.testset.plant._lasting_kinds import LASTING_KINDS
from ied.testset.plant._parallel_kinds import PARALLEL_KINDS
from ied.testset.plant._plain_kinds import PLAIN_KINDS
from ied.testset.plant._system_kinds import SYSTEM_KINDS

FIELD_KINDS = PLAIN_KINDS | BAY_KINDS | SYSTEM_KINDS | PARALLEL_KINDS
# These are for the other functions as much as for the differential, whatever the ranges.
KINDS = FIELD_KINDS | {
    name: replace(kind, narrowed={**kind.narrowed, "every_function": True})
    for name, kind in (DIAMETER_KINDS | EARTH_KINDS | LASTING_KINDS).items()
}
