"""The long checks of the safety kernel: coverage, mutation, fuzzing and a day of running."""
