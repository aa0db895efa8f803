"""The `.Z` files of Unix `compress`, in which an ODB++ job may keep its larger files."""

LZW_MARK = b"\x1f\x9d"

_CLEAR = 256  # In block mode, the code that empties the table.
_NARROWEST = 9  # bits


def uncompress(data: bytes, most: int) -> bytes:
    """Stops soon after `most` bytes. Raises ValueError for a damaged file."""
    widest, has_blocks = data[2] & 0x1F, bool(data[2] & 0x80)
    if not _NARROWEST <= widest <= 16:
        raise ValueError("it is not in the format of compress")
    table = [bytes([byte]) for byte in range(256)] + [b""] * has_blocks
    result, previous, width, start = bytearray(), b"", _NARROWEST, 3
    while start < len(data) and len(result) < most:
        # Codes come in groups of eight. A change of width leaves the rest of its group unused.
        group = data[start : start + width]
        bits, start = int.from_bytes(group, "little"), start + width
        for k in range(8 * len(group) // width):
            code = bits >> k * width & (1 << width) - 1
            if code == _CLEAR and has_blocks:
                del table[_CLEAR + 1 :]
                previous, width = b"", _NARROWEST
                break
            if code >= len(table) + bool(previous):
                raise ValueError("its compressed data is damaged")
            string = table[code] if code < len(table) else previous + previous[:1]
            if previous and len(table) < 1 << widest:
                table.append(previous + string[:1])
            result += string
            previous = string
            if len(table) == 1 << width and width < widest:
                width += 1
                break
    return bytes(result)
