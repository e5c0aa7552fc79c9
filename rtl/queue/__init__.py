"""The structured heap queue. Start at `shq`."""
