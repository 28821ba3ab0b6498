"""The speed and accuracy benchmarks. docs/performance.md gives the method of each row."""
