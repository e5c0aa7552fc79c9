"""The behavioural model that every engine and bench is checked against."""
