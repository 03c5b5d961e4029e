"""What each trouble of a stream means, and what to do about it."""

from cython_core._ring import Trouble

_EXPLANATIONS = {
    Trouble.NONE: "is being accepted",
    Trouble.IGNORED_TWIN: "has a twin that is ignored: simulated, or of another address, confRev or rate",
    Trouble.DAMAGED: "has a sender whose frames are sometimes malformed, and then dropped",
    Trouble.DUPLICATED: "has duplicated frames, which are dropped",
    Trouble.BRIDGED: "loses single samples, which are bridged",
    Trouble.REORDERED: "has frames out of order, which are sorted",
    Trouble.SILENT: "is not arriving; check its svID, the cable and the switch's VLANs",
    Trouble.LATE: "lags the other streams by more than [process_bus] max_skew_ms; check its clock and path",
    Trouble.LOST: "lost more samples than can be bridged; check the network's load",
    Trouble.JUMPED: "may be out of step, since a sample counter jumped; check the merging units' clocks",
    Trouble.MALFORMED: "is not arriving, but malformed frames are; look at them in Wireshark",
    Trouble.SIMULATED: "arrives only with the simulate flag; switch LPHD1.Sim on to accept it",
    Trouble.WRONG_ADDRESS: "arrives with another APPID, MAC or VLAN; correct app_id, mac or vlan_id",
    Trouble.WRONG_CONF_REV: "arrives with another confRev; check its data set, then set conf_rev and restart",
    Trouble.WRONG_LAYOUT: "lacks the channels named by stream_currents, each an INT32 with a quality",
    Trouble.BAD_QUALITY: "has invalid or questionable quality; check the merging unit",
    Trouble.TEST_QUALITY: "has test quality, which only the modes test and test/blocked accept",
    Trouble.OTHER_CLOCK: (
        "follows another clock than the first stream; on a test bench, "
        "set [process_bus] allow_unsynchronised = true"
    ),
    Trouble.UNSYNCHRONISED: (
        "is not synchronised (smpSynch is 0); on a test bench, set [process_bus] allow_unsynchronised = true"
    ),
    Trouble.CONFLICT: "has two senders, or differing samples for one instant; look for a twin with this svID",
    Trouble.WRONG_RATE: "has another rate than [process_bus] sample_rate; correct that setting",
}


def is_accepted(trouble: Trouble) -> bool:
    return trouble <= Trouble.REORDERED


def explain(sv_id: str, trouble: Trouble) -> str:
    return f"stream {sv_id} {_EXPLANATIONS[trouble]}"
