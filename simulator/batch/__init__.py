"""Many runs: which scenario each one is, who runs it, and the folder that keeps its result."""
