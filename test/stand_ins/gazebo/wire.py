"""As much of protobuf's wire format as the bridged messages need. Fields go by their numbers in gz/msgs/*.proto."""

import struct

_VARINT = 0
_DOUBLE = 1
_BYTES = 2
_FLOAT = 5


class Fields:
    """A decoded message. A field that was left out reads as zero or empty, as in protobuf."""

    def __init__(self, data):
        self._values = {}
        at = 0
        while at < len(data):
            key, at = _read_varint(data, at)
            value, at = _read_value(data, at, wire_type=key & 7)
            self._values.setdefault(key >> 3, []).append(value)

    def integer(self, number):
        return self._last(number, 0)

    def real(self, number):
        return self._last(number, 0.0)

    def text(self, number):
        return self._last(number, b"").decode()

    def message(self, number):
        return Fields(self._last(number, b""))

    def messages(self, number):
        return [Fields(data) for data in self._values.get(number, ())]

    def _last(self, number, default):
        values = self._values.get(number)
        return values[-1] if values else default


def integer(number, value):
    """Encode a field that holds an enum or a whole number that is not negative."""
    return _key(number, _VARINT) + _varint(value)


def double(number, value):
    """Encode a field of the type `double`."""
    return _key(number, _DOUBLE) + struct.pack("<d", value)


def single(number, value):
    """Encode a field of the type `float`."""
    return _key(number, _FLOAT) + struct.pack("<f", value)


def text(number, value):
    """Encode a field of the type `string`."""
    return message(number, value.encode())


def message(number, *fields):
    """Encode a field that holds a message, which is made of encoded `fields`."""
    data = b"".join(fields)
    return _key(number, _BYTES) + _varint(len(data)) + data


def _key(number, wire_type):
    return _varint(number << 3 | wire_type)


def _varint(value):
    """Encode a number in groups of seven bits, lowest first. The top bit of a byte says that another follows."""
    data = bytearray()
    while value > 0x7F:
        data.append(value & 0x7F | 0x80)
        value >>= 7
    data.append(value)
    return bytes(data)


def _read_varint(data, at):
    """Return the number that starts at the index `at`, and the index after it."""
    value = 0
    shift = 0
    while data[at] > 0x7F:
        value |= (data[at] & 0x7F) << shift
        shift += 7
        at += 1
    return value | data[at] << shift, at + 1


def _read_value(data, at, wire_type):
    """Return the value that starts at the index `at`, and the index after it."""
    if wire_type == _DOUBLE:
        return struct.unpack_from("<d", data, at)[0], at + 8
    if wire_type == _FLOAT:
        return struct.unpack_from("<f", data, at)[0], at + 4
    number, at = _read_varint(data, at)
    if wire_type == _VARINT:
        return number, at
    return data[at : at + number], at + number
