"""BER elements for the parts of a frame that are built once, ahead of the trip path."""


def element(int tag, bytes content not None):
    cdef uint8_t header[4]
    if len(content) > 0xFFFF:
        raise ValueError("too long for a frame")
    return header[:put_header(header, tag, len(content)) - header] + content


def unsigned_element(int tag, uint32_t value):
    cdef uint8_t encoded[7]
    return encoded[:put_unsigned(encoded, tag, value) - encoded]
