"""Speed, memory and quality. The methods are in docs/explanation/performance.md."""
