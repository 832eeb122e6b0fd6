"""Write and read a run folder."""
