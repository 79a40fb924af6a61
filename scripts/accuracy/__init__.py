"""The tables that bench_accuracy.py prints."""
