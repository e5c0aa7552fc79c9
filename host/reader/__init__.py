"""The one reader of users' tables: edges, input spikes and curves, from files or Python objects."""
