"""The numbers of the mailbox's protocol, for both of its ends. docs/litex.md describes it."""

ORIGIN = 0x9000_0000
"""Of the mailbox on a SoC's bus, in bytes. The other places here count words from it."""
PLACE_BITS = 11

TOKEN, TICKET, ORDER, ARGUMENT, BELL = range(507, 512)
"""A request's last words. Its payload ends just before them. BELL takes the CRC of all the rest."""
MOST_WORDS = 500
"""Of a request's payload, which then fits two Etherbone records."""

SEAL, NAME, OWNER, TURN, OUTCOME, USED, PAYLOAD = range(1018, 1025)
"""The reply. SEAL is the CRC of all that follows it."""
IDENTITY = 0x4D424F01
"""What NAME holds."""

FETCH, STORE, DIGEST = range(4, 7)
"""A request's code, beyond those of the serial protocol. Odd codes have a payload."""
CALIBRATING, BAD_MEMORY = range(0x83, 0x85)
"""What ATTACH may answer in place of DONE."""

HOLD_BITS = 15
"""A read waits for a request until that is 2 to the power of this many clocks old."""
FLOW_CLOCKS = 1024
