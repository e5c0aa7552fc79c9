"""A mailbox on a SoC's bus, through which a host drives a core over a link that loses packets."""
