"""The tournament queue, and the winner tree that it is made of."""
