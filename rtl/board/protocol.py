"""The numbers of the serial protocol, for both of its ends. docs/board.md describes it."""

import struct

BAUD = 3_000_000
"""The most that the board's FT231X can do."""

FLAG, ESCAPE, FLIP = 0x7E, 0x7D, 0x20
"""FLAG opens and closes a frame. Inside one, a FLAG or ESCAPE goes as ESCAPE, byte ^ FLIP."""

HEADER = struct.Struct("<IBBHI")
"""Token, sequence, code, count and argument. The payload and the CRC of both come after it."""
CRC_BYTES = 4
MOST_WORDS = 512
"""Of a payload: one block RAM."""

ATTACH, WRITE, READ, FLOW = range(4)
"""The code of a request."""
DONE, REFUSED, UNATTACHED = range(0x80, 0x83)
"""The code of a reply. None is a request's, so an echo cannot pass for a reply."""

FLOW_BITS = 1024
"""How long a FLOW lasts at most, in bit times."""
