"""The host's end of LiteX's bridges, and of the mailbox behind them.

LiteX's own clients will not do: they never learn of a lost write, the serial one waits for ever,
and the other listens on every interface.
"""
