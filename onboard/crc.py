"""CRC-16/MCRF4XX, by table. Over a message and its CRC, it is 0."""

from array import array


def _entry(byte: int) -> int:
    for _ in range(8):
        byte = (byte >> 1) ^ 0x8408 if byte & 1 else byte >> 1
    return byte


TABLE = array("H", [_entry(byte) for byte in range(256)])


def crc16(data: bytearray, start: int, end: int) -> int:
    """The CRC of `data[start:end]`, without making that slice."""
    table = TABLE
    crc = 0xFFFF
    while start < end:
        crc = table[(crc ^ data[start]) & 0xFF] ^ (crc >> 8)
        start += 1
    return crc


def seal(frame: bytearray, start: int) -> None:
    """Put the CRC of the message that begins at `start` into the frame's last two bytes."""
    end = len(frame) - 2
    crc = crc16(frame, start, end)
    frame[end] = crc & 0xFF
    frame[end + 1] = crc >> 8
