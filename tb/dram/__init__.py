"""The DDR3 bridge: against a model of the banks, and with LiteDRAM itself."""
