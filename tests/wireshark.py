"""tshark's view of frames, and scapy's capture files."""

import json
import subprocess

from tests.support import tool


def dissect(frames, folder, *fields):
    """For each frame, a dict of these fields' values. Any complaint of Wireshark's fails the test."""
    from scapy.utils import RawPcapWriter

    path = folder / "frames.pcap"
    with RawPcapWriter(str(path), linktype=1) as writer:
        for frame in frames:
            writer.write(frame)
    complaints = ("_ws.expert", "_ws.malformed")
    command = [tool("tshark"), "-n", "-r", path, "-o", "sv.decode_data_as_phsmeas:TRUE", "-T", "json"]
    command += [word for field in (*fields, *complaints) for word in ("-e", field)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    layers = [packet["_source"]["layers"] for packet in json.loads(output)]
    assert len(layers) == len(frames)
    assert not [layer for layer in layers if layer.keys() & set(complaints)]
    return layers
