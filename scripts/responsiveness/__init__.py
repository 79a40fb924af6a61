"""The measurements that bench_viewer.py prints."""
