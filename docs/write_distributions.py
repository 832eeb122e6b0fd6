"""Rewrites distributions.md from the registry of families."""

from pathlib import Path

from mcrun.distributions.reference import reference_page

Path(__file__).with_name("distributions.md").write_text(reference_page(), encoding="utf-8", newline="\n")
