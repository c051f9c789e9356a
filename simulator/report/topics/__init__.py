"""What a run's report covers, one topic a file. `sections(run)` is empty where the run has nothing to show."""
