"""Runs students' shaders against a lecturer's tests: `python -m framewright.marking`."""
