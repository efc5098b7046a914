"""The inputs and the work that benchmark.py times."""
