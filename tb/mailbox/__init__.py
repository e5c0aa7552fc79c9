"""Benches of the mailbox."""
