"""Benches, scoreboards and the regression. The folders mirror the source."""
