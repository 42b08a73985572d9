"""Reads and writes the plugin's state inside a VST3 preset, the form in which hosts keep it."""

import json
import struct
from typing import Any

# The format's tag, its version and the class's identifier. The offset of the chunk list follows.
IDENTITY_BYTES = 40
HEADER_BYTES = IDENTITY_BYTES + 8


def read_state(preset: bytes) -> dict[str, Any]:
    (list_offset,) = struct.unpack_from("<q", preset, IDENTITY_BYTES)
    _, count = struct.unpack_from("<4si", preset, list_offset)
    entries = struct.iter_unpack("<4sqq", preset[list_offset + 8 :][: 20 * count])
    offset, size = next((offset, size) for name, offset, size in entries if name == b"Comp")
    state: dict[str, Any] = json.loads(preset[offset : offset + size])
    return state


def with_fields(preset: bytes, **fields: object) -> bytes:
    """The same parameters, with these saved fields and no others."""
    state = read_state(preset) | {"fields": {name: json.dumps(value) for name, value in fields.items()}}
    return with_state(preset[:IDENTITY_BYTES], state)


def preset_of(width: int, state: dict[str, Any]) -> bytes:
    """A preset for the class of that width."""
    class_id = (b"RoomwalkSofa%02dch" % width).hex().upper().encode()
    return with_state(struct.pack("<4si", b"VST3", 1) + class_id, state)


def with_state(identity: bytes, state: dict[str, Any]) -> bytes:
    chunk = json.dumps(state).encode()
    chunk_list = struct.pack("<4si4sqq", b"List", 1, b"Comp", HEADER_BYTES, len(chunk))
    return identity + struct.pack("<q", HEADER_BYTES + len(chunk)) + chunk + chunk_list
