"""Tests of the LiteX modules, the mailbox and the SoC."""
