"""Every kind of case, by name."""

from ied.testset.plant._bay_kinds import BAY_KINDS
from ied.testset.plant._plain_kinds import PLAIN_KINDS
from ied.testset.plant._system_kinds import SYSTEM_KINDS

KINDS = PLAIN_KINDS | BAY_KINDS | SYSTEM_KINDS
