"""Run, resume, check and the rest: the only place that joins the rooms."""
