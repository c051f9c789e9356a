"""The functions that `simulator` exports. They join runs and studies to their reports."""
