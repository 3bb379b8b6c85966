"""What every layer runs on: argument checks, limits, threads, progress, deadlines, executors and atomic files."""
