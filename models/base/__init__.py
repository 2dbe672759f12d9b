"""What everything else builds on: errors, parameters, jobs, charts, colours and statistics."""
