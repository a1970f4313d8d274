"""What every stage stands on: the run, its progress, its batches and its version."""
