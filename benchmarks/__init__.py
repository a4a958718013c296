"""Speed and memory on seeded data. Run `python -m benchmarks [NAME...]`."""
