"""The bus and streams that all cores share, with the bench in the place of a core."""
