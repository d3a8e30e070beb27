"""Machine-checked proofs about the braking curves and the supervisor: `make prove`. See docs/maintainers/proofs.md."""
