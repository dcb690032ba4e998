"""The course around the library: exercises, grading, demos, the site and the analysis report."""
