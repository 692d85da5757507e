"""Adds to a CRAM 3 file what the format allows and samtools never writes."""
import io
import struct
import zlib

FILE_DEFINITION = 26
SLICE_HEADER, CORE_DATA = 2, 5


def read_number(stream):
    """The bytes of an ITF-8 or a small LTF-8 number, and its value unless that is negative."""
    first = stream.read(1)
    more = min(4, 8 - (first[0] ^ 0xFF).bit_length())
    raw = first + stream.read(more)
    return raw, int.from_bytes(raw, "big") & ((1 << 7 * (more + 1)) - 1)


def number(value):
    return (0xE0000000 | value).to_bytes(4, "big") if value > 127 else bytes([value])


def with_crc(data):
    return data + struct.pack("<I", zlib.crc32(data))


def raw_block(kind, content):
    return with_crc(bytes([0, kind, 0]) + 2 * number(len(content)) + content)


def with_empty_last_slices(data):
    """Every container of reads ends in one more slice, which has no records."""
    stream = io.BytesIO(data)
    out = stream.read(FILE_DEFINITION)
    while stream.tell() < len(data):
        start = stream.tell()
        (length,) = struct.unpack("<i", stream.read(4))
        contig, position, span, records, counter, bases = (read_number(stream) for _ in range(6))
        blocks = read_number(stream)[1]
        landmarks = [read_number(stream)[1] for _ in range(read_number(stream)[1])]
        body = stream.read(4 + length)[4:]
        if records[1] == 0:
            out += data[start : stream.tell()]
            continue
        place = contig[0] + position[0] + span[0]
        # No records, one block, one content ID, no embedded reference and no checksum.
        header = place + b"\0" + counter[0] + b"\1\1\0" + b"\xff\xff\xff\xff\x0f" + bytes(16)
        body += raw_block(SLICE_HEADER, header) + raw_block(CORE_DATA, b"")
        counts = [blocks + 2, len(landmarks) + 1, *landmarks, length]
        fields = place + records[0] + counter[0] + bases[0] + b"".join(map(number, counts))
        out += with_crc(struct.pack("<i", len(body)) + fields) + body
    return out
