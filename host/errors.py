"""The errors that users meet. Each message is one line that names the cause."""


class SpikeheapError(Exception):
    """Base of every error that spikeheap raises on purpose."""


class InputError(SpikeheapError, ValueError):
    """A file, option or parameter cannot be used, or a tool is missing. Exit status 2."""


class RunError(SpikeheapError, RuntimeError):
    """A run or one of its checks failed. Exit status 1."""


class MismatchError(RunError):
    """The simulated core and the golden model disagree."""
