"""What can be computed for any model: predictions, replays, curves, sweeps and maps."""
